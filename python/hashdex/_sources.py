"""What load() and the distributed build take as input."""

import glob
import os
import sys
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import Any, Protocol, TypeAlias

from ._errors import InputError
from ._types import AnyPath


class DataFrame(Protocol):
    """That of pandas or of Dask, which this package does not import unless it is given one."""

    @property
    def dtypes(self) -> Any:
        ...


Source: TypeAlias = AnyPath | Iterable[AnyPath] | DataFrame


def is_pandas_frame(source: object) -> bool:
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_among(sources: Sequence[Source]) -> Any:
    """Return the DataFrame, of pandas or of Dask, if that is all that was given; or else None."""
    if len(sources) != 1:
        return None
    kind = type(sources[0])
    is_dask_frame = hasattr(kind, "to_delayed") and hasattr(kind, "iterrows")
    return sources[0] if is_dask_frame or is_pandas_frame(sources[0]) else None


def files_among(sources: Sequence[Source]) -> list[str]:
    """Return the names of the files in order, with lists and patterns expanded."""
    files = [file for source in sources for name in _names(source) for file in _matches(name)]
    if not files:
        raise InputError("there is nothing to load; name one or more files")
    for file in filter(_is_parquet, files):
        raise InputError(
            f"{file}: this is Parquet; read it with pandas.read_parquet and load that DataFrame, or"
            " with dask.dataframe.read_parquet and call hashdex.dask.from_dataframe"
        )
    return files


def _names(source: Any) -> Iterator[str]:
    if isinstance(source, (str, bytes, os.PathLike)):
        return iter([os.fsdecode(source)])
    if hasattr(source, "dtypes") or not isinstance(source, Iterable):
        raise TypeError(
            f"this {type(source).__name__} cannot be loaded; give files, or one DataFrame alone"
        )
    names = map(os.fsdecode, source)
    return iter(sorted(names)) if isinstance(source, Set) else names  # The last value wins.


def _matches(name: str) -> list[str]:
    if glob.escape(name) == name or os.path.lexists(name):
        return [name]
    if found := sorted(glob.glob(name, recursive=True)):
        return found
    raise InputError(f"{name}: no file matches this pattern")


def _is_parquet(path: str) -> bool:
    if os.path.isdir(path):
        return path.rstrip("/").endswith(".parquet")
    if not os.path.isfile(path):  # Reading a pipe would use it up.
        return False
    try:
        with open(path, "rb") as file:
            return file.read(5) == b"PAR1\x15"
    except OSError:
        return False  # The loader says what is wrong.
