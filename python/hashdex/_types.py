"""The kinds of argument that the package takes."""

import enum
import numbers
import os
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, Final, Protocol, TypeAlias, TypeVar

from ._errors import InputError

Data: TypeAlias = bytes | bytearray | memoryview | str
AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
TimeToLive: TypeAlias = float | timedelta

Value = TypeVar("Value", covariant=True)


class HasKeys(Protocol[Value]):
    """What dict.update takes for a mapping."""

    def keys(self) -> Iterable[Any]:
        ...

    def __getitem__(self, key: Any, /) -> Value:
        ...


Pairs: TypeAlias = HasKeys[Value] | Iterable[tuple[Data, Value]]


class Absent(enum.Enum):
    """Stands for a key that has no value, where None could be one."""

    ABSENT = enum.auto()

    def __repr__(self) -> str:
        return "hashdex.ABSENT"


ABSENT: Final = Absent.ABSENT


def in_seconds(ttl: object) -> float | None:
    """Return a time to live as the library takes it. The library checks its range."""
    if ttl is None or type(ttl) is float:
        return ttl
    if isinstance(ttl, timedelta):
        return ttl.total_seconds()
    if isinstance(ttl, bool) or not isinstance(ttl, (int, numbers.Real)):
        raise TypeError(f"ttl must be a number of seconds, a timedelta or None, not {ttl!r}")
    try:
        return float(ttl)
    except OverflowError:
        return float("inf")


def absolute(path: AnyPath) -> str:
    """Return a path to the same place that holds whatever the working directory becomes."""
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    # Unlike abspath, this keeps "link/.." for the system to resolve.
    return text if os.path.isabs(text) else os.path.join(os.getcwd(), text)
