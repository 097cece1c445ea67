"""What an index and a transaction both offer."""

import operator
from collections.abc import MutableMapping
from typing import TYPE_CHECKING, Any, AnyStr, TypeVar, cast, overload

from ._errors import InputError
from ._types import ABSENT, Absent, Data, TimeToLive, in_seconds
from ._values import Values

if TYPE_CHECKING:
    from ._native import Store as _NativeStore
else:
    _NativeStore = object

Default = TypeVar("Default")

_NOT_GIVEN: Any = object()


class Store(MutableMapping[AnyStr, AnyStr], _NativeStore):
    """A mapping whose writes are atomic, also those that depend on what it holds."""

    _encoding: str | None
    _errors: str
    _values: Values | None

    if TYPE_CHECKING:  # These are native, for speed.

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

        def __setitem__(self, key: Data, value: Data | AnyStr, /) -> None:
            ...

        def __delitem__(self, key: Data, /) -> None:
            ...

    def set(self, key: Data, value: Data | AnyStr, ttl: TimeToLive | None = None) -> None:
        """Store the value. The key expires after ttl seconds, or without a ttl never."""
        self._put(key, value, in_seconds(ttl))

    def ttl(self, key: Data) -> float | None:
        """Return the seconds until the key expires, None if it never does, or raise KeyError."""
        return self._ttl(key)

    def set_ttl(self, key: Data, ttl: TimeToLive | None) -> bool:
        """Let the key expire in ttl seconds, or for None never. Return whether it is present."""
        return self._set_ttl(key, in_seconds(ttl))

    def insert(self, key: Data, value: Data | AnyStr, ttl: TimeToLive | None = None) -> bool:
        """Store the value if the key is absent, and return whether it did."""
        return self._insert(key, value, in_seconds(ttl))

    def compare_exchange(
        self,
        key: Data,
        expected: Data | AnyStr | Absent | None,
        desired: Data | AnyStr | Absent | None,
    ) -> bool:
        """If the key's value is expected, make it desired. Return whether it did.

        ABSENT stands for no value, on either side. So does None, unless the values are objects.
        """
        if self._values is None:
            expected, desired = (ABSENT if each is None else each for each in (expected, desired))
        return self._compare_exchange(key, expected, desired, ABSENT)

    def increment(self, key: Data, by: int = 1) -> int:
        """Add to a value that is a decimal integer of 64 bits, and return the sum.

        An absent key counts as 0. A key that is to expire still does so at the same time.
        """
        if not -(2**63) <= operator.index(by) < 2**63:
            raise InputError(f"by={by} does not fit in a signed integer of 64 bits")
        if not self._values_may_be_digits():
            raise InputError(
                "increment() stores ASCII digits, which this handle could not read back; open the "
                'index with values="json", or with none and an encoding such as UTF-8'
            )
        return self._increment(key, by)

    def _values_may_be_digits(self) -> bool:
        if self._values is not None:
            return self._values == "json"
        return self._encoding is None or b"-1".decode(self._encoding, "replace") == "-1"

    def setdefault(self, key: Data, default: Data | AnyStr = _NOT_GIVEN, /) -> AnyStr:
        """Store default if the key is absent, and return the key's value.

        Without a default it stores an empty value, or None where the values are objects.
        """
        empty = None if self._values else b""
        while (value := self.get(key, _NOT_GIVEN)) is _NOT_GIVEN:
            self._insert(key, empty if default is _NOT_GIVEN else default, None)
        return cast(AnyStr, value)

    @overload
    def pop(self, key: Data, /) -> AnyStr:
        ...

    @overload
    def pop(self, key: Data, /, default: Default) -> AnyStr | Default:
        ...

    def pop(self, key: Data, /, default: Any = _NOT_GIVEN) -> Any:
        """Delete the key and return its value; or else default, if one is given."""
        if (value := self._take(key, default)) is _NOT_GIVEN:
            raise KeyError(key)
        return value

    def _decode_key(self, stored: bytes) -> AnyStr:
        key = stored if self._encoding is None else stored.decode(self._encoding, self._errors)
        return cast(AnyStr, key)
