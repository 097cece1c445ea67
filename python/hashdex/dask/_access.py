"""Checks that the client and the workers can use each other's files."""

import os
import pwd

from .._errors import StorageError, error_for

_REMEDY = (
    "run the client and the workers as one user; or else with umask 002 and a common group, which"
    " owns the folder of the output and has its setgid bit"
)


def require_writable(folder: str) -> None:
    """For a worker, and the job's folder of scratch files."""
    try:
        os.stat(folder)
    except PermissionError:
        pass
    except OSError:
        raise StorageError(
            f"{folder}: a worker cannot see this folder; all workers must share the filesystem,"
            " under the same paths"
        ) from None
    if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
        raise error_for(
            "permission_denied",
            f"{folder}: a worker that runs as user {_name(os.getuid())} may not write here;"
            f" {_REMEDY}",
        )


def require_readable(path: str) -> None:
    """For the client, and a file that a worker has written."""
    if os.path.exists(path) and not os.access(path, os.R_OK):
        raise error_for(
            "permission_denied",
            f"{path}: a worker that runs as user {_name(os.stat(path).st_uid)} wrote this, and"
            f" user {_name(os.getuid())} may not read it; {_REMEDY}",
        )


def _name(user: int) -> str:
    try:
        return pwd.getpwuid(user).pw_name
    except KeyError:
        return str(user)
