"""The kinds of argument that the package takes."""

import os
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias, TypeVar

from ._errors import InputError

Data: TypeAlias = bytes | bytearray | memoryview | str
AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

Value = TypeVar("Value", covariant=True)


class HasKeys(Protocol[Value]):
    """What dict.update takes for a mapping."""

    def keys(self) -> Iterable[Any]:
        ...

    def __getitem__(self, key: Any, /) -> Value:
        ...


Pairs: TypeAlias = HasKeys[Value] | Iterable[tuple[Data, Value]]


def absolute(path: AnyPath) -> str:
    """Return a path to the same place that holds whatever the working directory becomes."""
    text = os.fsdecode(path)
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    # Unlike abspath, this keeps "link/.." for the system to resolve.
    return text if os.path.isabs(text) else os.path.join(os.getcwd(), text)
