"""open(), and what a type checker is to make of its arguments."""

from typing import Any, overload

from ._index import Flag, Index
from ._types import AnyPath
from ._values import Values


@overload
def open(
    path: AnyPath,
    flag: Flag = ...,
    mode: int = ...,
    *,
    encoding: None = ...,
    errors: str = ...,
    values: None = ...,
    durable: bool = ...,
    wait: float = ...,
    auto_compact: bool = ...,
    shared: bool = ...,
    compress: bool | None = ...,
) -> Index[bytes]:
    ...


@overload
def open(
    path: AnyPath,
    flag: Flag = ...,
    mode: int = ...,
    *,
    encoding: str,
    errors: str = ...,
    values: None = ...,
    durable: bool = ...,
    wait: float = ...,
    auto_compact: bool = ...,
    shared: bool = ...,
    compress: bool | None = ...,
) -> Index[str]:
    ...


@overload
def open(
    path: AnyPath,
    flag: Flag = ...,
    mode: int = ...,
    *,
    encoding: str | None = ...,
    errors: str = ...,
    values: Values,
    durable: bool = ...,
    wait: float = ...,
    auto_compact: bool = ...,
    shared: bool = ...,
    compress: bool | None = ...,
) -> Index[Any]:
    ...


def open(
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
) -> Index[Any]:
    """Open an index, a frozen file or a sharded dictionary.

    flag          "r" reads; "w" also writes; "c" also creates the index if it is absent; "n" also
                  empties it if it is there.
    mode          The permissions of a new index, less the umask.
    encoding      Keys and values come back as str, and str goes in, in this encoding. Without one
                  they come back as bytes, and str goes in as UTF-8.
    errors        As for str.encode and bytes.decode.
    values        With "json" or "pickle" the values are objects, stored in that form. Unpickling
                  can run any code, so use "pickle" only on an index whose writers you trust.
    durable       Each write survives power loss, at the cost of one sync.
    wait          How many seconds to wait for another writer, before raising BusyError.
    auto_compact  Let writes free the space of deleted, overwritten and expired records.
    shared        Take turns with other shared handles, in any process, rather than be the only
                  writer. The handle may then be pickled, and used in a forked child.
    compress      Whether values are compressed from now on. The index keeps this setting.
    """
    return Index(
        path,
        flag,
        mode,
        encoding=encoding,
        errors=errors,
        values=values,
        durable=durable,
        wait=wait,
        auto_compact=auto_compact,
        shared=shared,
        compress=compress,
    )
