"""Building from a DataFrame, of Dask or of pandas."""

import dataclasses
import os
import shutil
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import dask
from distributed import Client, Future

from .._errors import InputError
from .._reports import LoadSummary
from .._sources import frame_among, is_pandas_frame
from .._types import AnyPath
from ._job import RETRIES, Job
from ._shipping import shipped
from ._tasks import Plan, Run, scatter

if TYPE_CHECKING:  # It needs pandas, which a build from files does not.
    from .._frames import Layout

_ROWS_PER_PARTITION = 1_000_000  # Into which a pandas DataFrame is cut.

# Numbers in brackets with no commas, and a point: a fraction, or the dots of what was left out.
_ARRAY_PRINTOUT = r"\[[-+0-9enaif\s\[\]]*\.[-+0-9enaif.\s\[\]]*\]"


def from_dataframe(
    frame: Any,
    out: AnyPath,
    *,
    shards: int | None = None,
    key: Hashable | list[Hashable] | None = None,
    value: Hashable | list[Hashable] | None = None,
    value_format: Literal["csv", "json"] = "csv",
    on_duplicate: str = "last",
    bloom_bits: int = 0,
    replace: bool = False,
    compress: bool = False,
    client: Client | str | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> LoadSummary:
    """Build a sharded dictionary from the rows of a Dask or a pandas DataFrame, in their order.

    shards  By default one for each partition, or for each million rows of a pandas DataFrame.
    key     The key's column or columns; by default the first. For the index, call reset_index().
    value   The value's column or columns; by default all the others.

    Each type of cell has one spelling, and a missing value is empty. A missing key is an error,
    and so is a cell that cannot be kept exactly. The other arguments are those of build().
    """
    if frame_among([frame]) is None:
        raise TypeError(f"this {type(frame).__name__} is not a DataFrame of Dask or of pandas")
    flags = {
        "key": key,
        "value": value,
        "value_format": value_format,
        "on_duplicate": on_duplicate,
        "shards": shards,
        "bloom_bits": bloom_bits,
        "replace": replace,
        "compress": compress,
    }
    return build_from_frame(frame, Job(out, flags, None, client, workers, progress))


def build_from_frame(frame: Any, job: Job) -> LoadSummary:
    from .._frames import Layout

    layout = Layout.of(frame, job.flags)
    if is_pandas_frame(frame):
        partitions, submit = -(-len(frame) // _ROWS_PER_PARTITION), _submit_slices
    else:
        partitions, submit = frame.npartitions, _submit_partitions
    job = dataclasses.replace(job, flags=layout.flags)
    return job.run(partial(submit, frame, layout), default_shards=partitions)


def _submit_partitions(frame: Any, layout: "Layout", client: Client, plan: Plan) -> list[Future]:
    # Unless it is told not to, Dask turns each column of objects into text as it makes a frame.
    # Those of its versions that do not know the setting leave them alone.
    is_converting = dask.config.get("dataframe.convert-string", False) is not False
    texts = [name for name, dtype in layout.dtypes.items() if is_converting and dtype == "string"]
    task = dask.delayed(shipped(partial(_scatter_partition, plan, layout, texts)), pure=False)
    tasks = [task(number, part) for number, part in enumerate(frame.to_delayed())]
    return list(client.compute(tasks, retries=RETRIES))


def _submit_slices(frame: Any, layout: "Layout", client: Client, plan: Plan) -> list[Future]:
    """The rows are here, and reach the workers better through files than through the scheduler.

    A Dask DataFrame would not do either: making one turns cells of any type into text.
    """
    task, futures = shipped(partial(scatter, plan)), []
    for number, first in enumerate(range(0, len(frame), _ROWS_PER_PARTITION)):
        written = _write(plan, layout, number, frame.iloc[first:first + _ROWS_PER_PARTITION])
        futures.append(client.submit(task, *written, pure=False, retries=RETRIES))
    return futures


def _write(plan: Plan, layout: "Layout", number: int, partition: Any) -> tuple[str, str]:
    """Return the new file's folder, and its name, by which messages call it."""
    folder, source = plan.new_path("partition"), f"partition {number}"
    os.mkdir(folder)
    layout.write(partition, os.path.join(folder, source), source)
    return folder, source


def _scatter_partition(
    plan: Plan, layout: "Layout", texts: list[Hashable], number: int, partition: Any
) -> Run | InputError | None:
    if len(partition) == 0:
        return None
    try:
        for name in texts:
            _refuse_printouts(partition[name], f"partition {number}: column {name!r}")
        folder, source = _write(plan, layout, number, partition)
    except InputError as error:
        return error
    try:
        return scatter(plan, folder, source)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _refuse_printouts(column: Any, place: str) -> None:
    is_printout = column.str.fullmatch(_ARRAY_PRINTOUT, na=False)
    if is_printout.any():
        raise InputError(
            f"{place}, row {is_printout.argmax() + 1}: Dask seems to have turned an array into its"
            ' printout, which loses digits; call dask.config.set({"dataframe.convert-string":'
            " False}) before you make the frame"
        )
