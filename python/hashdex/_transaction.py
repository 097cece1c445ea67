"""Reads and writes that take effect together."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, AnyStr

from . import _native
from ._store import Store

if TYPE_CHECKING:
    from ._index import Index


class Transaction(_native.Transaction, Store[AnyStr]):
    """The index as a mapping, with the writes that an Index.transaction() block has made so far."""

    def __init__(self, index: "Index[AnyStr]") -> None:
        super().__init__(index)
        self._index: Index[AnyStr] = index
        self._encoding, self._errors, self._values = index._encoding, index._errors, index._values

    def __len__(self) -> int:
        change = sum((key in self) - (key in self._index) for key in self._touched_keys())
        return len(self._index) + change

    def __iter__(self) -> Iterator[AnyStr]:
        return map(self._decode_key, self._stored_keys())

    def clear(self) -> None:
        """Delete every key."""
        for key in self._stored_keys():
            with suppress(KeyError):  # It may have just expired.
                del self[key]

    def _stored_keys(self) -> Iterator[bytes]:
        # No other writer has a turn meanwhile, so the index differs only in the touched keys.
        touched = self._touched_keys()
        scan = _native.Scan(self._index, _native.Yield.STORED_KEYS)
        yield from (key for key in scan if key not in touched and key in self)
        yield from (key for key in touched if key in self)
