"""A persistent hash index that maps byte strings to byte strings, in the manner of dbm.

    with hashdex.open("words.hdx", "c", encoding="utf-8") as words:
        words["Puffer"] = "buffer"

`load` fills an index from CSV and other files. `hashdex.dask` builds a sharded dictionary on a
cluster.
"""

from ._batch import Batch
from ._columns import Columns
from ._errors import (
    BusyError,
    ClosedError,
    DamagedError,
    Error,
    ExistsError,
    InputError,
    NotFoundError,
    ReadOnlyError,
    StorageError,
)
from ._index import Index
from ._loading import load, preview
from ._native import version as _version
from ._opening import open
from ._reports import CheckReport, LoadSummary, Preview, Stats
from ._transaction import Transaction
from ._types import ABSENT

__version__ = _version

error = Error  # The name that the dbm modules use.

__all__ = [
    "ABSENT",
    "Batch",
    "BusyError",
    "CheckReport",
    "ClosedError",
    "Columns",
    "DamagedError",
    "Error",
    "ExistsError",
    "Index",
    "InputError",
    "LoadSummary",
    "NotFoundError",
    "Preview",
    "ReadOnlyError",
    "Stats",
    "StorageError",
    "Transaction",
    "error",
    "load",
    "open",
    "preview",
]

# Tracebacks, help and pickles then use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
