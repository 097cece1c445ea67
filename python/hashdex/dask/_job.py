"""One build, from the draft folder to the published dictionary."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from distributed import Client, Future, as_completed

from .._errors import Error, InputError
from .._programs import STEPS, as_words, run
from .._reports import LoadSummary
from .._types import AnyPath, absolute
from ._access import require_readable
from ._cluster import connected
from ._progress import ProgressBar
from ._rejects import Rejects
from ._shipping import shipped
from ._tasks import Plan, Run, Shard, gather

# For a task that raises. Dask repeats those of a worker that dies besides.
RETRIES = 2

_MOST_DEFAULT_SHARDS = 1024

# Submits a task for each input, in the order in which their rows count. Each gives a Run, an
# InputError, or None if the input has no rows.
Scatter = Callable[[Client, Plan], list[Future]]


@dataclass(frozen=True)
class Job:
    out: AnyPath
    flags: Mapping[str, object]  # Those of `hashdex-steps start`.
    rejects: Rejects | None
    client: Client | str | None
    workers: int | None
    progress: bool | None

    def run(self, scatter: Scatter, default_shards: int) -> LoadSummary:
        shard_count = self.flags.get("shards")
        if shard_count is None:
            shard_count = min(max(default_shards, 1), _MOST_DEFAULT_SHARDS)
        words = as_words("start", {**self.flags, "shards": shard_count})
        started = run(STEPS, ["start", *words, "--", absolute(self.out)]).output
        work, draft, destination = map(os.fsdecode, started.split(b"\0"))
        plan = Plan(work, tuple(words), self.rejects is not None)
        try:
            if self.rejects:
                self.rejects.check(plan)
            with connected(self.client, self.workers, scratch=plan.work) as client:
                runs = self._read(client, plan, scatter)
                shards = self._write(client, plan, runs, int(str(shard_count)))
            parts = [each.rejects_path for each in runs if each.rejects_path]
            notes = self.rejects.write(plan, parts) if self.rejects else ()
            shard_list = plan.new_list((each.path, each.listing) for each in shards)
            plan.take_step("publish", [shard_list, draft, destination])
        finally:
            _remove(plan.work)
            _remove(draft)
        return _summary(runs, shards, notes)

    def _read(self, client: Client, plan: Plan, scatter: Scatter) -> list[Run]:
        results = self._await(client, "reading", scatter(client, plan))
        runs: list[Run] = [each for each in results if each is not None]
        _require_one_order_of_columns(runs)
        is_all_bad = any(each.rejected for each in runs) and not any(each.rows for each in runs)
        if is_all_bad and self.flags.get("replace"):
            raise InputError(
                "every row was rejected, so the dictionary was not replaced; check the flags"
            )
        return runs

    def _write(self, client: Client, plan: Plan, runs: Sequence[Run], count: int) -> list[Shard]:
        run_list = plan.new_list((each.path, each.source) for each in runs)
        sources = {each.stored_columns: each.source for each in runs}
        column_list = plan.new_list((source, stored) for stored, source in sources.items())
        task = shipped(partial(gather, plan, run_list, column_list))
        futures = client.map(task, range(count), pure=False, retries=RETRIES)
        return self._await(client, "writing shards", futures)

    def _await(self, client: Client, activity: str, futures: list[Future]) -> list[Any]:
        """Return the results in order. The first failure cancels the other tasks."""
        visible = sys.stderr.isatty() if self.progress is None else self.progress
        results = {}
        try:
            with ProgressBar(activity, len(futures), visible) as bar:
                for future in as_completed(futures, loop=client.loop):
                    result = results[future.key] = future.result()
                    if isinstance(result, (Error, str)):  # shipped() gives its refusal as text.
                        raise result if isinstance(result, Error) else InputError(result)
                    if result is not None:
                        require_readable(result.path)
                    future.release()  # Or Dask would repeat the task if its worker died.
                    bar.advance()
        finally:
            for future in futures:
                future.release()
        return [results[future.key] for future in futures]


def _require_one_order_of_columns(runs: Sequence[Run]) -> None:
    """Columns that go by position would mix up files that have the same ones in another order."""
    named = [each for each in runs if each.columns]
    for each in named[1:]:
        if each.columns != named[0].columns and sorted(each.columns) == sorted(named[0].columns):
            raise InputError(
                f"{each.source}: the columns are those of the first file in another order; name"
                " them with --key and --value"
            )


def _remove(folder: str) -> None:
    # Once its name is gone, tasks that still run can add nothing to it, and stop.
    doomed = folder + ".removed"
    try:
        os.rename(folder, doomed)
    except OSError:
        doomed = folder
    shutil.rmtree(doomed, ignore_errors=True)


def _summary(runs: Sequence[Run], shards: Sequence[Shard], notes: Sequence[str]) -> LoadSummary:
    accepted = sum(each.rows for each in runs)
    rejected = sum(each.rejected for each in runs)
    keys = sum(each.keys for each in shards)
    if any(each.stored_columns for each in runs) and not shards[0].has_columns:
        notes = *notes, "warning: the inputs differ in their columns, so the dictionary keeps none"
    return LoadSummary(
        rows=accepted + rejected,
        stored=keys,
        duplicates=accepted - keys,
        rejected=rejected,
        keys=keys,
        notes=(*(note for each in runs for note in each.notes), *notes),
    )
