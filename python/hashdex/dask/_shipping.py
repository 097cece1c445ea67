"""How a task gets from the client to a worker."""

import pickle
from collections.abc import Callable
from typing import Any

from .._native import version


def shipped(task: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a task so that only a worker with this version of the package unpickles it.

    Another worker returns a str that says so. The wrapper is a local function, which Dask sends
    with its code. So the scheduler, which unpickles all that passes through it, needs no hashdex.
    """
    pickled, wanted = pickle.dumps(task), version

    def hashdex_task(*arguments: Any) -> Any:
        import distributed

        try:
            import hashdex

            found = f"hashdex {hashdex.__version__}"
        except ImportError as error:
            found = f"no hashdex that it can import ({error})"
        if found == f"hashdex {wanted}":
            return pickle.loads(pickled)(*arguments)
        worker = distributed.get_worker().address
        return f"worker {worker} has {found}; install hashdex {wanted} on every worker"

    return hashdex_task
