"""Building from files."""

import os
from collections.abc import Sequence
from functools import partial

from distributed import Client, Future

from .._errors import InputError
from .._reports import LoadSummary
from .._sources import Source, files_among, frame_among
from .._types import AnyPath, absolute
from ._dataframes import build_from_frame
from ._job import RETRIES, Job
from ._rejects import Rejects
from ._shipping import shipped
from ._tasks import Plan, scatter

_BYTES_PER_SHARD = 64 * 2**20


def build(
    out: AnyPath,
    /,
    *files: Source,
    shards: int | None = None,
    client: Client | str | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    rejects: AnyPath | None = None,
    **flags: object,
) -> LoadSummary:
    """Build a sharded dictionary that holds what hashdex.load would make of the files.

    files     Paths, patterns such as "parts/*.csv", or lists of those; or else one DataFrame, as
              for from_dataframe().
    shards    By default one for each 64 MiB of the files.
    client    A Dask client or a scheduler's address. The default is Dask's current client, or
              else a local cluster for this call.
    workers   Start a local cluster of so many processes.
    progress  Whether to show a bar. By default it does so on a terminal.
    flags     As for hashdex.load, those that say how to read, with on_duplicate and rejects; and
              bloom_bits, replace and compress as for Index.freeze.

    If it raises, `out` is as it was. One task parses each file, so give many.
    """
    def job(inputs: Sequence[str]) -> Job:
        file = None if rejects is None else Rejects(absolute(rejects), absolute(out), inputs)
        return Job(out, {**flags, "shards": shards}, file, client, workers, progress)

    if (frame := frame_among(files)) is not None:
        return build_from_frame(frame, job([os.devnull]))
    sources = files_among(files)
    paths = [absolute(source) for source in sources]
    for path, source in zip(paths, sources):
        if source == "-":
            raise InputError("the workers cannot read standard input; save it to a file first")
        if not os.path.isfile(path):
            cause = "it is not a regular file" if os.path.exists(path) else "there is no such file"
            raise InputError(f"{source}: {cause}; name files that the workers can read and reread")

    def submit(client: Client, plan: Plan) -> list[Future]:
        folders = ["/" if os.path.isabs(source) else os.getcwd() for source in sources]
        task = shipped(partial(scatter, plan))
        return list(client.map(task, folders, sources, pure=False, retries=RETRIES))

    size_bytes = sum(map(os.path.getsize, paths))
    return job(paths).run(submit, default_shards=-(-size_bytes // _BYTES_PER_SHARD))
