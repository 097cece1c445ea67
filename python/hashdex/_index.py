"""An open index as a mapping."""

import codecs
import os
import time
from collections.abc import ItemsView, Iterable, Iterator, MutableMapping, ValuesView
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, AnyStr, Literal, TypeAlias, TypeVar, cast, overload

from . import _native
from ._batch import Batch
from ._creating import prepare_directory, restrict_files
from ._errors import BusyError, InputError
from ._reports import CheckReport, Stats
from ._types import AnyPath, Data, Pairs, absolute
from ._values import Values, codec_for

Flag: TypeAlias = Literal["r", "w", "c", "n"]
Default = TypeVar("Default")

_ABSENT: Any = object()  # Unlike None, this cannot be a value.
_MOST_KEYS_TO_POP = 2**20


class Index(_native.Handle, MutableMapping[AnyStr, AnyStr]):
    """A persistent mapping, which open() returns.

    Each write is one commit, which survives the death of the process. Iteration visits a snapshot
    in no particular order, so the loop may write. Any number of threads may share an index. One
    that cannot write may also be pickled, and used in a forked child.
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
    ) -> None:
        """See open()."""
        self._path = absolute(path)
        self._flag = flag
        self._encoding = None if encoding is None else codecs.lookup(encoding).name
        self._errors = errors
        self._values = values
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
        self._open_within(wait, durable, auto_compact)
        try:
            if file_mode is not None:
                restrict_files(self._path, file_mode)
            if flag == "n":
                self._clear()
        except BaseException:
            self._close()
            raise

    def _open_within(self, seconds: float, durable: bool, auto_compact: bool) -> None:
        # The library could wait too, but would not answer Ctrl-C.
        deadline = time.monotonic() + seconds
        while True:
            try:
                return self._open(os.fsencode(self._path), self._flag, durable, auto_compact)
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
        if self._is_writer():
            raise TypeError("an index that is open for writing cannot be pickled; use flag 'r'")
        return _unpickle, (self._path, self._encoding, self._errors, self._values)

    # Reading

    if TYPE_CHECKING:  # These three are native, for speed.

        def __getitem__(self, key: Data, /) -> AnyStr:
            ...

        def __contains__(self, key: object, /) -> bool:
            ...

        @overload
        def get(self, key: Data, /) -> AnyStr | None:
            ...

        @overload
        def get(self, key: Data, /, default: Default) -> AnyStr | Default:
            ...

        def get(self, key: Data, /, default: Any = None) -> Any:
            ...

    @overload
    def get_many(self, keys: Iterable[Data]) -> list[AnyStr | None]:
        ...

    @overload
    def get_many(self, keys: Iterable[Data], default: Default) -> list[AnyStr | Default]:
        ...

    def get_many(self, keys: Iterable[Data], default: Any = None) -> list[Any]:
        """Return the keys' values in order, with default for a miss. It is several times faster."""
        if isinstance(keys, (str, bytes, bytearray, memoryview)):
            raise TypeError("get_many() takes many keys; for one, use get()")
        return self._get_many(keys, default)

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

    if TYPE_CHECKING:  # These too are native.

        def __setitem__(self, key: Data, value: Data | AnyStr, /) -> None:
            ...

        def __delitem__(self, key: Data, /) -> None:
            ...

    def setdefault(self, key: Data, default: Data | AnyStr = _ABSENT, /) -> AnyStr:
        """Store default if the key is absent, atomically, and return the key's value.

        Without a default it stores an empty value, or None where the values are objects.
        """
        while (value := self.get(key, _ABSENT)) is _ABSENT:
            self._insert(key, (None if self._values else b"") if default is _ABSENT else default)
        return cast(AnyStr, value)

    @overload
    def pop(self, key: Data, /) -> AnyStr:
        ...

    @overload
    def pop(self, key: Data, /, default: Default) -> AnyStr | Default:
        ...

    def pop(self, key: Data, /, default: Any = _ABSENT) -> Any:
        """Delete the key and return its value, atomically; or else default, if one is given."""
        if (value := self._take(key, default)) is _ABSENT:
            raise KeyError(key)
        return value

    def popitem(self) -> tuple[AnyStr, AnyStr]:
        """Delete some key, and return it with its value."""
        while True:
            stored = self._next_key_to_pop()
            key = stored if self._encoding is None else stored.decode(self._encoding, self._errors)
            if (value := self._take(stored, _ABSENT)) is not _ABSENT:
                return cast(AnyStr, key), value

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

    # Upkeep

    def sync(self) -> None:
        """Make every write so far survive power loss. For a reader it does nothing."""
        if self._is_writer():
            self._sync()
        else:
            self._require_open()

    def compact(self) -> None:
        """Free the space of deleted and overwritten records. Other threads carry on."""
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
    ) -> None:
        """Write a snapshot as one immutable file, or as a folder of so many shards.

        bloom_bits adds a Bloom filter of that many bits a key. The destination must not exist,
        unless replace is set and it is of the same kind.
        """
        for name, number in ("shards", shards), ("bloom_bits", bloom_bits):
            if number is not None and not 0 <= number < 2**32:
                raise InputError(f"{name}={number} is out of range")
        self._freeze(os.fsencode(absolute(destination)), shards, bloom_bits, replace)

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


def _unpickle(
    path: str, encoding: str | None, errors: str, values: Values | None = None
) -> Index[Any]:
    return Index(path, encoding=encoding, errors=errors, values=values)
