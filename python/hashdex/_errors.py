"""The exceptions. Each has the library's message, which names the cause and the remedy."""

import errno


class Error(OSError):
    """The base of all errors. A write that raises one has changed no key or value."""


class InputError(Error, ValueError):
    """A bad argument or row, or a path that holds no index that this release can read."""


class ClosedError(Error, ValueError):
    """The index was used after close(), or another thread closed it during the call."""


class ReadOnlyError(Error):
    """A write to an index that is frozen, or was opened with flag "r"."""


class BusyError(Error):
    """Another writer has the index."""


class DamagedError(Error):
    """A file fails its checks, or a shard is missing."""


class StorageError(Error):
    """The system refused: the disk is full, say, or permission is denied."""


class NotFoundError(StorageError, FileNotFoundError):
    """Nothing is at the path."""


class ExistsError(StorageError, FileExistsError):
    """The path had to be new."""


_CLASSES: dict[str, type[Error]] = {
    "invalid_argument": InputError,
    "not_an_index": InputError,
    "unsupported_version": InputError,
    "duplicate_key": InputError,
    "closed": ClosedError,
    "read_only": ReadOnlyError,
    "busy": BusyError,
    "damaged": DamagedError,
    "not_found": NotFoundError,
    "already_exists": ExistsError,
}

_NUMBERS = {
    "not_found": errno.ENOENT,
    "already_exists": errno.EEXIST,
    "no_space": errno.ENOSPC,
    "permission_denied": errno.EACCES,
}


def translated(error: OSError) -> Error:
    """Make the exception for a call of the system that the package made itself."""
    code = next((code for code, number in _NUMBERS.items() if number == error.errno), "io")
    return error_for(code, f"{error.filename}: {error.strerror}")


def error_for(code: str, message: str) -> Error:
    """Make the exception for the name of one of the library's error codes."""
    kind = _CLASSES.get(code, StorageError)
    return kind(_NUMBERS[code], message) if code in _NUMBERS else kind(message)
