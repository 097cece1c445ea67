"""Builds sharded dictionaries on a Dask cluster, whose workers share a filesystem.

    python -m hashdex.dask OUT FILE... [--shards N] [--scheduler ADDRESS]

Each input is parsed by one task, which deals its rows to the shards in a scratch file. Each shard
is then written by one task. Dask schedules those tasks, and repeats the ones that are lost.
"""

from ._cluster import local_cluster
from ._dataframes import from_dataframe
from ._files import build

__all__ = ["build", "from_dataframe", "local_cluster"]
