"""Loading files and DataFrames with the tool's loader."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from ._programs import TOOL, Outcome, as_words, run
from ._reports import LoadSummary, Preview
from ._sources import Source, files_among, frame_among, is_pandas_frame
from ._types import AnyPath, absolute


def load(index: AnyPath, /, *files: Source, **flags: object) -> LoadSummary:
    """Load CSV or another format into a new or an existing index, as `hashdex load` does.

        hashdex.load("oui.hdx", "oui.csv", key="Assignment", on_duplicate="first")

    The files are paths, patterns such as "parts/*.csv", or lists of those. One pandas DataFrame
    may take their place; `key` and `value` are then labels of its columns.

    Each flag of that command is a keyword here. A switch takes True or False, and a flag that
    names several columns takes a list. The load is one commit: if it raises, the index is as it
    was. Shared handles may stay open, and their writes wait for it. Close any other writer first.
    """
    if flags.get("preview"):
        raise TypeError("load() always writes; to see how it would read, call hashdex.preview()")
    outcome = _run_loader(index, files, flags)
    counts = json.loads(outcome.output)
    names = "rows", "stored", "duplicates", "rejected", "keys"
    return LoadSummary(**{name: counts[name] for name in names}, notes=outcome.notes)


def preview(*files: Source, **flags: object) -> list[Preview]:
    """Return how load() would read each file, given the same keywords, and write nothing."""
    lines = _run_loader("unused", files, {**flags, "preview": True}).output.splitlines()
    return [_preview_from(json.loads(line)) for line in lines]


def _preview_from(found: dict[str, Any]) -> Preview:
    def part(record: dict[str, str], name: str) -> bytes:
        return record[name].encode() if name in record else bytes.fromhex(record[name + "_hex"])

    return Preview(
        file=found["file"],
        notes=tuple(found["notes"]),
        key_columns=tuple(found["key_columns"]),
        value_columns=tuple(found["value_columns"]),
        records=tuple((part(each, "key"), part(each, "value")) for each in found["records"]),
        rows=found["rows"],
        rejected=found["rejected"],
        complete=found["complete"],
    )


def _run_loader(index: AnyPath, sources: Sequence[Source], flags: Mapping[str, Any]) -> Outcome:
    def load_files(flags: Mapping[str, Any], *operands: str, folder: str | None = None) -> Outcome:
        words = ["load", "--json", *as_words("load", flags), "--", *operands]
        return run(TOOL, words, folder=folder)

    if isinstance(flags.get("ttl"), timedelta):
        flags = {**flags, "ttl": flags["ttl"].total_seconds()}
    frame = frame_among(sources)
    if frame is None:
        return load_files(flags, os.fsdecode(index), *files_among(sources))
    if not is_pandas_frame(frame):
        raise TypeError("a Dask DataFrame goes to hashdex.dask.from_dataframe; or call compute()")
    from ._frames import Layout

    if flags.get("rejects"):
        flags = {**flags, "rejects": absolute(flags["rejects"])}
    layout, source = Layout.of(frame, flags), "DataFrame"
    # Through a pipe, the death of this process would look like the end of the rows.
    with tempfile.TemporaryDirectory(prefix="hashdex-") as folder:
        layout.write(frame, os.path.join(folder, source), source)
        return load_files(layout.flags, absolute(index), source, folder=folder)
