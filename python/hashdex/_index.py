"""An open index as a mapping."""

import codecs
import os
import time
from collections.abc import ItemsView, Iterable, Iterator, ValuesView
from contextlib import suppress
from itertools import islice
from typing import Any, AnyStr, Literal, TypeAlias, overload

from . import _native
from ._batch import Batch
from ._columns import Columns, Row, rows_of
from ._creating import prepare_directory, restrict_files
from ._errors import BusyError, InputError
from ._reports import CheckReport, Stats
from ._store import Default, Store
from ._transaction import Transaction
from ._types import ABSENT, AnyPath, Data, Pairs, absolute
from ._values import Values, codec_for

Flag: TypeAlias = Literal["r", "w", "c", "n"]

_MOST_KEYS_TO_POP = 2**20


class Index(_native.Handle, Store[AnyStr]):
    """A persistent mapping, which open() returns.

    Each write is one commit, which survives the death of the process. Iteration visits a snapshot
    in no particular order, so the loop may write. Any number of threads may share an index. One
    that is shared or cannot write may also be pickled, and used in a forked child.
    """

    def __init__(
        self,
        path: AnyPath,
        flag: Flag = "r",
        mode: int = 0o666,
        *,
        encoding: str | None = None,
        errors: str = "strict",
        values: Values | None = None,
        durable: bool = False,
        wait: float = 0,
        auto_compact: bool = True,
        shared: bool = False,
        compress: bool | None = None,
    ) -> None:
        """See open()."""
        self._path = absolute(path)
        self._flag = flag
        self._encoding = None if encoding is None else codecs.lookup(encoding).name
        self._errors = errors
        self._values = values
        self._writing = dict(durable=durable, wait=wait, auto_compact=auto_compact, shared=shared)
        self._keys_to_pop: list[bytes] = []
        self._keys_per_scan = 16
        text = _native.Codec(self._encoding, errors)
        super().__init__(text, text if values is None else codec_for(values))

        # Bad arguments must fail before flag "n" empties the index.
        codecs.lookup_error(errors)
        "".encode(self._encoding or "utf-8")
        if flag not in ("r", "w", "c", "n"):
            raise InputError(f"the flag must be 'r', 'w', 'c' or 'n', not {flag!r}")
        file_mode = prepare_directory(self._path, flag, mode)
        self._open_within(wait, (durable, auto_compact, shared, compress))
        try:
            if file_mode is not None:
                restrict_files(self._path, file_mode)
            if flag == "n":
                self._clear()
            if compress is not None and self._is_writer():
                self._set_compression(compress)
        except BaseException:
            self._close()
            raise

    def _open_within(self, seconds: float, settings: tuple[bool, bool, bool, bool | None]) -> None:
        # The library could wait too, but would not answer Ctrl-C.
        deadline = time.monotonic() + seconds
        while True:
            try:
                return self._open(os.fsencode(self._path), self._flag, *settings, seconds)
            except BusyError:
                if not time.monotonic() < deadline:
                    raise
            time.sleep(0.01)

    @property
    def path(self) -> str:
        """The absolute path at which it was opened."""
        return self._path

    @property
    def closed(self) -> bool:
        """Whether close() has been called."""
        return self._is_closed()

    def close(self) -> None:
        """Sync, and let the next writer in. Long calls in other threads raise ClosedError."""
        self._close()

    def __enter__(self) -> "Index[AnyStr]":
        self._require_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if not hasattr(self, "_keys_to_pop"):  # A debugger may ask before __init__ is done.
            return object.__repr__(self)
        return f"<{'closed ' * self.closed}hashdex.Index {self._path!r}, flag {self._flag!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        self._require_open()
        reading: tuple[Any, ...] = self._path, self._encoding, self._errors, self._values
        if not self._is_writer():
            return _unpickle, reading
        if not self._writing["shared"]:
            raise TypeError("the only writer cannot be pickled; use shared=True, or flag 'r'")
        return _unpickle, (*reading, self._writing)

    # Reading

    @overload
    def get_many(self, keys: Iterable[Data]) -> list[AnyStr | None]:
        ...

    @overload
    def get_many(self, keys: Iterable[Data], default: Default) -> list[AnyStr | Default]:
        ...

    def get_many(self, keys: Iterable[Data], default: Any = None) -> list[Any]:
        """Return the keys' values in order, with default for a miss. It is several times faster."""
        return self._get_many(_many(keys, "get_many"), default)

    @overload
    def get_together(self, keys: Iterable[Data]) -> list[AnyStr | None]:
        ...

    @overload
    def get_together(self, keys: Iterable[Data], default: Default) -> list[AnyStr | Default]:
        ...

    def get_together(self, keys: Iterable[Data], default: Any = None) -> list[Any]:
        """Do as get_many(), but all as of one commit, however busy the writers are."""
        return self._get_together(_many(keys, "get_together"), default)

    def columns(self) -> Columns | None:
        """Return the columns of the table that it was loaded from, if they have names."""
        if (found := self._columns()) is None:
            return None
        key, value = (tuple(map(self._as_text, names)) for names in found[:2])
        return Columns(key, value, found[2], found[3])

    def row(self, key: Data) -> Row:
        """Return the key's row of that table, as a dict from the names of the columns to text."""
        rows = self.rows(key)
        if len(rows) != 1:
            raise InputError(f"the key {key!r} has {len(rows)} rows; call rows() for them all")
        return rows[0]

    def rows(self, key: Data) -> list[Row]:
        """Return all the key's rows. After a load with on_duplicate="all" there may be several."""
        if (columns := self.columns()) is None:
            raise InputError(f"{self._path}: it has no columns; load a table that has a header")
        stored_key, value = map(self._as_text, self._stored_item(key))
        try:
            return rows_of(columns, stored_key, value)
        except ValueError as error:
            raise InputError(
                f"{self._path}: the record of {key!r} does not fit the columns: {error}; read it "
                "with get()"
            ) from None

    def _as_text(self, stored: bytes) -> str:
        return stored.decode(self._encoding or "utf-8", self._errors)

    def __len__(self) -> int:
        return self._size()

    def __iter__(self) -> Iterator[AnyStr]:
        return _Scan(self, _native.Yield.KEYS)

    def values(self) -> ValuesView[AnyStr]:
        """Return a view of the values. Each iteration visits one snapshot."""
        return _Values(self)

    def items(self) -> ItemsView[AnyStr, AnyStr]:
        """Return a view of the keys and values. Each iteration visits one snapshot."""
        return _Items(self)

    # Writing

    def popitem(self) -> tuple[AnyStr, AnyStr]:
        """Delete some key, and return it with its value."""
        while True:
            stored = self._next_key_to_pop()
            key = self._decode_key(stored)
            if (value := self._take(stored, ABSENT)) is not ABSENT:
                return key, value

    def _next_key_to_pop(self) -> bytes:
        # Each scan passes over all that has been deleted, and one that stayed open would keep those
        # records on the disk. So a scan is short-lived, and lists twice as many keys as the last.
        with suppress(IndexError):
            return self._keys_to_pop.pop()
        keys: list[bytes] = [*islice(_Scan(self, _native.Yield.STORED_KEYS), self._keys_per_scan)]
        if not keys:
            raise KeyError("the index is empty")
        self._keys_to_pop = keys[:0:-1]
        self._keys_per_scan = min(2 * len(keys), _MOST_KEYS_TO_POP)
        return keys[0]

    def clear(self) -> None:
        """Delete every key, as one synced commit, and free their space."""
        self._clear()

    def update(self, other: Pairs[Data | AnyStr] = (), /, **named: Data | AnyStr) -> None:
        """Store what dict.update would, as one commit: all of it, or nothing."""
        with self.batch() as batch:
            batch.update(other, **named)

    def batch(self) -> Batch:
        """Collect writes, and commit them as one when the block ends, unless it raises.

            with index.batch() as batch:
                batch["new"] = index["old"]
                del batch["old"]

        Until then nobody sees them, not even the block. It may not write past the batch, though
        other threads and tasks may.
        """
        return Batch(self)

    def transaction(self) -> Transaction[AnyStr]:
        """Read and write several keys, and commit all when the block ends, unless it raises.

            with index.transaction() as t:
                t["to"] = t.pop("from")

        Reads through it see its own writes. Other writers wait for the block's end, so keep it
        short. Readers do not wait.
        """
        return Transaction(self)

    # Upkeep

    def sync(self) -> None:
        """Make every write so far survive power loss. For a reader it does nothing."""
        if self._is_writer():
            self._sync()
        else:
            self._require_open()

    def compact(self, *, compress: bool | None = None) -> None:
        """Free the space of deleted, overwritten and expired records. Other threads carry on.

        compress turns compression on or off, for the present values and for later ones.
        """
        if compress is not None:
            self._set_compression(compress)
        self._compact()

    def stats(self) -> Stats:
        """Return the counts and sizes."""
        return Stats(**self._stats())

    def check(self) -> CheckReport:
        """Verify every record and the table. The report is false if it lists problems."""
        records, keys, problems = self._check()
        return CheckReport(records, keys, tuple(problems))

    def backup(self, destination: AnyPath) -> None:
        """Copy a snapshot to a new, compact index, which takes writes even if this is frozen."""
        self._backup(os.fsencode(absolute(destination)))

    def freeze(
        self,
        destination: AnyPath,
        *,
        shards: int | None = None,
        bloom_bits: int = 0,
        replace: bool = False,
        compress: bool | None = None,
        drop_deadlines: bool = False,
    ) -> None:
        """Write a snapshot as one immutable file, or as a folder of so many shards.

        bloom_bits adds a Bloom filter of that many bits a key. The destination must not exist,
        unless replace is set and it is of the same kind. By default it compresses if the index
        does. A key that is to expire is refused, unless drop_deadlines lets it become permanent.
        """
        for name, number in ("shards", shards), ("bloom_bits", bloom_bits):
            if number is not None and not 0 <= number < 2**32:
                raise InputError(f"{name}={number} is out of range")
        path = os.fsencode(absolute(destination))
        self._freeze(path, shards, bloom_bits, replace, compress, drop_deadlines)

    def refresh(self) -> bool:
        """Go over to another index that has been renamed to the path, and say if there was one."""
        return self._refresh()

    def warm(self) -> None:
        """Read the whole index into the page cache."""
        self._warm()


class _Scan(_native.Scan):
    __slots__ = ("_index",)

    def __init__(self, index: Index[Any], what: _native.Yield) -> None:
        super().__init__(index, what)
        self._index = index  # Or a subclass's __del__ could close it.


# The default views would look each key up again, and so mix the snapshot with later writes.
class _Values(ValuesView[AnyStr]):
    _mapping: Index[AnyStr]

    def __iter__(self) -> Iterator[AnyStr]:
        return _Scan(self._mapping, _native.Yield.VALUES)

    def __contains__(self, value: object) -> bool:
        return any(each == value for each in self)


class _Items(ItemsView[AnyStr, AnyStr]):
    _mapping: Index[AnyStr]

    def __iter__(self) -> Iterator[tuple[AnyStr, AnyStr]]:
        return _Scan(self._mapping, _native.Yield.ITEMS)


def _many(keys: Iterable[Data], method: str) -> Iterable[Data]:
    if isinstance(keys, (str, bytes, bytearray, memoryview)):
        raise TypeError(f"{method}() takes many keys; for one, use get()")
    return keys


def _unpickle(
    path: str,
    encoding: str | None,
    errors: str,
    values: Values | None = None,
    writing: dict[str, Any] | None = None,
) -> Index[Any]:
    flag: Flag = "w" if writing else "r"
    return Index(path, flag, encoding=encoding, errors=errors, values=values, **(writing or {}))
