"""What dbm's `mode` and flag "n" mean for an index, which is a directory and not a file."""

import os
import stat
from contextlib import suppress

from . import _native
from ._errors import Error, InputError, translated

_ALL_READ_AND_WRITE = 0o666


def prepare_directory(path: str, flag: str, mode: int) -> int | None:
    """Make the directory of a new index, if it is to be less open than the umask alone makes it.

    Return the mode for restrict_files, or None if the library's own way will do. The directory
    comes first, so that nobody whom the mode shuts out can open a file meanwhile.
    """
    if not 0 <= mode <= 0o7777:
        raise InputError(f"{mode:#o} is not a mode; give permissions such as 0o600")
    if flag not in ("c", "n"):
        return None
    try:
        if flag == "n":
            mode &= _remove_placeholder(path)
        mode = (mode | stat.S_IRUSR | stat.S_IWUSR) & _ALL_READ_AND_WRITE
        if mode == _ALL_READ_AND_WRITE:
            return None
        directory_mode = mode | (mode & 0o444) >> 2  # Whoever may read may enter.
        try:
            os.mkdir(path, directory_mode)
        except FileExistsError:
            if not os.path.isdir(path) or set(os.listdir(path)) - {"lost+found"}:
                return None
            _restrict(path, directory_mode | stat.S_ISGID | stat.S_ISVTX)
    except OSError as error:
        raise error if isinstance(error, Error) else translated(error) from None
    return mode


def restrict_files(path: str, mode: int) -> None:
    """Apply the mode to a new index's files. Those that it gets later take after these."""
    for entry in os.scandir(path):
        if entry.is_file(follow_symlinks=False):
            with suppress(FileNotFoundError):  # Another writer may be at work already.
                _restrict(entry.path, mode)


def _remove_placeholder(path: str) -> int:
    """Remove an empty file, such as mkstemp makes, and return the permissions that it allowed."""
    with suppress(FileNotFoundError, NotADirectoryError):
        found = os.lstat(path)
        if stat.S_ISREG(found.st_mode) and found.st_size == 0:
            _native.require_outside_indexes(os.fsencode(path))
            os.remove(path)
            return found.st_mode
    return _ALL_READ_AND_WRITE


def _restrict(path: str, mode: int) -> None:
    present = stat.S_IMODE(os.stat(path).st_mode)
    if present & ~mode:
        os.chmod(path, present & mode)
