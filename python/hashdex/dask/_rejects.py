"""The file of bad rows, which the client joins from those of the tasks."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass

from .._errors import InputError, StorageError
from ._tasks import Plan


@dataclass(frozen=True)
class Rejects:
    """The tool's own rules decide what it may replace, and who may read it."""

    path: str  # These are absolute.
    out: str
    inputs: Sequence[str]

    def check(self, plan: Plan) -> None:
        """The file is written at the end, so a bad path should show at the start."""
        try:
            if not self._is_stream():
                self._take_step(plan)
        except StorageError as error:
            raise InputError(f"--rejects cannot write there: {error}") from None

    def write(self, plan: Plan, parts: Sequence[str]) -> tuple[str, ...]:
        """Return the notes on what became of an older file."""
        if not self._is_stream():
            return self._take_step(plan, "--parts", plan.new_list((part, "") for part in parts))
        with open(self.path, "ab") as stream:
            for path in parts:
                with open(path, "rb") as part:
                    shutil.copyfileobj(part, stream)
        return ()

    def _is_stream(self) -> bool:
        """Another process would not find our descriptors, and trying a pipe would end it."""
        if self.path.startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")):
            return True
        is_stored = os.path.isfile(self.path) or os.path.isdir(self.path)
        return os.path.exists(self.path) and not is_stored

    def _take_step(self, plan: Plan, *flags: str) -> tuple[str, ...]:
        operands = [self.out, *self.inputs]
        return plan.take_step("rejects", operands, ["--rejects", self.path, *flags]).notes
