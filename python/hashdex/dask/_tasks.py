"""What runs on the workers. Each task has a process of hashdex-steps do the work on the rows.

Dask may run a task twice, even at the same time. So every attempt writes files of a new name, and
the job uses only those that a finished attempt has named in its result.
"""

import json
import os
import tempfile
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from distributed import get_worker

from .._errors import InputError
from .._programs import STEPS, Outcome, run
from ._access import require_writable


@dataclass(frozen=True)
class Plan:
    """What the tasks of one job share."""

    work: str  # The folder of scratch files. The job ends by taking it away.
    flags: tuple[str, ...]
    keeps_rejects: bool

    def new_path(self, kind: str) -> str:
        require_writable(self.work)
        return os.path.join(self.work, f"{uuid.uuid4().hex}.{kind}")

    def new_list(self, pairs: Iterable[tuple[str, str]]) -> str:
        """Write a list as hashdex-steps reads it: each word ends with a zero byte."""
        path = self.new_path("list")
        with open(path, "xb") as file:
            file.writelines(os.fsencode(word) + b"\0" for pair in pairs for word in pair)
        return path

    def take_step(
        self, step: str, operands: Sequence[str], flags: Sequence[str] = (), folder: str = "/"
    ) -> Outcome:
        words = [step, *self.flags, *flags, "--", *operands]
        return run(STEPS, words, folder=folder, is_wanted=lambda: os.path.isdir(self.work))


@dataclass(frozen=True)
class Run:
    """The rows of one input, dealt to their shards."""

    source: str  # What messages call the input.
    path: str
    rows: int
    rejected: int
    rejects_path: str | None
    columns: tuple[str, ...]
    stored_columns: str  # What a shard is to keep of them, in hexadecimal.
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Shard:
    path: str
    keys: int
    listing: str  # Its size and checksums, for the manifest.
    has_columns: bool


# The tasks return an InputError rather than raise it, since a retry could not help.


def scatter(plan: Plan, folder: str, source: str) -> Run | InputError:
    """Parse one file into a run. Its path is relative to the folder, to show as it was given."""
    path = plan.new_path("run")
    rejects = plan.new_path("rejects") if plan.keeps_rejects else None
    flags = ["--rejects", rejects] if rejects else []
    try:
        outcome = plan.take_step("scatter", [path, source], flags, folder)
    except InputError as error:
        return error
    found = json.loads(outcome.output)
    columns = tuple(found["columns"]), found["stored_columns"]
    return Run(source, path, found["rows"], found["rejected"], rejects, *columns, outcome.notes)


def gather(plan: Plan, run_list: str, column_list: str, number: int) -> Shard | InputError:
    """Write one shard from its rows in all the runs."""
    path = plan.new_path("hdf")
    # An index that takes writes belongs on a local disk.
    with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as scratch:
        operands = [path, run_list, column_list, scratch]
        try:
            outcome = plan.take_step("gather", operands, ["--shard", str(number)])
        except InputError as error:
            return error
    found = json.loads(outcome.output)
    return Shard(path, found["keys"], found["listing"], found["has_columns"])
