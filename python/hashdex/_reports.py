"""What stats(), check(), load() and preview() return."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stats:
    """The counts that an index keeps up to date."""

    keys: int
    slots: int
    tombstones: int
    overflow_keys: int
    load_factor: float
    file_bytes: int
    """The sum of the next three."""
    records_bytes: int
    table_bytes: int
    overflow_bytes: int
    reclaimable_bytes: int
    """About what compact() would free."""
    format_version: int
    generation: int
    frozen: bool
    shards: int
    """0 unless it is a sharded dictionary."""
    needs_recovery: bool
    """The files await recovery, which this read-only handle did in its own memory."""
    compaction_failure: str
    """Why the latest automatic compaction failed, if it did."""
    compressed: bool = False
    """Whether values are compressed as they are written."""


@dataclass(frozen=True)
class CheckReport:
    """What check() verified and found. It is true if the index is sound."""

    records: int
    keys: int
    problems: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.problems


@dataclass(frozen=True)
class Preview:
    """How load() would read one file."""

    file: str
    notes: tuple[str, ...]
    key_columns: tuple[str, ...]
    """Empty if the file does not name its columns, like the next."""
    value_columns: tuple[str, ...]
    records: tuple[tuple[bytes, bytes], ...]
    """The first ten keys and values, and the last."""
    rows: int
    rejected: int
    complete: bool
    """False if it stopped before the end of the file, after a million rows."""


@dataclass(frozen=True)
class LoadSummary:
    """What became of the rows of a load: rows = stored + duplicates + rejected."""

    rows: int
    stored: int
    duplicates: int
    rejected: int
    keys: int
    """In the index afterwards."""
    notes: tuple[str, ...] = ()
    """What the loader said: the separator and header that it found, what it skipped, and so on."""

    def __str__(self) -> str:
        return (
            f"{self.rows:,} row{'s' * (self.rows != 1)} read = {self.stored:,} stored"
            f" + {self.duplicates:,} duplicate{'s' * (self.duplicates != 1)}"
            f" + {self.rejected:,} rejected"
        )
