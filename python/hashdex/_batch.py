"""Writes that take effect together."""

from collections.abc import Mapping
from typing import Any

from . import _native
from ._types import Data, Pairs, TimeToLive, in_seconds


class Batch(_native.Batch):
    """Puts and deletions that wait in memory for the end of an Index.batch() block.

    Deleting a key that is absent at the commit does nothing.
    """

    def __init__(self, handle: _native.Handle) -> None:
        super().__init__(handle)
        self._index = handle  # Or a subclass's __del__ could close it.

    def set(self, key: Data, value: Any, ttl: TimeToLive | None = None) -> None:
        """Add a put of a key that expires ttl seconds from now, or without a ttl never."""
        self._put(key, value, in_seconds(ttl))

    def update(self, other: Pairs[Any] = (), /, **named: Any) -> None:
        """Add puts as dict.update does."""
        pairs: Any = other
        if isinstance(pairs, Mapping):
            pairs = pairs.items()
        elif hasattr(other, "keys"):
            source = pairs
            pairs = ((key, source[key]) for key in source.keys())
        for key, value in pairs:
            self[key] = value
        for key, value in named.items():
            self[key] = value
