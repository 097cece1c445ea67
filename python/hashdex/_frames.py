"""Hands the rows of a DataFrame to the loader, as CSV of which nothing is to be guessed."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ._cells import InexactCell, spell_column
from ._errors import InputError, translated

_AS_WRITTEN: dict[str, object] = {
    "format": "csv",
    "delimiter": ",",
    "quote": '"',
    "skip": 0,
    "exact": True,
    "max_row_mib": 4096,
}
_FOR_FILES_ONLY = {
    *_AS_WRITTEN,
    *("encoding", "header", "comment", "comments", "backslash", "max_fields", "quotes", "ragged"),
}


@dataclass(frozen=True)
class Layout:
    """Which columns of a frame make the key and the value, and how."""

    keys: list[Hashable]
    values: list[Hashable]
    dtypes: dict[Hashable, Any]  # Those of the whole frame.
    flags: dict[str, object]  # For the loader.

    @classmethod
    def of(cls, frame: Any, flags: Mapping[str, object]) -> "Layout":
        """Take a pandas or a Dask DataFrame, and the keywords of a load."""
        given = {name: setting for name, setting in flags.items() if setting is not None}
        for keyword in given:
            if keyword.removeprefix("no_") in _FOR_FILES_ONLY:
                raise TypeError(f"{keyword} says how to read a file, and a DataFrame is none")
        names = list(frame.columns)
        keys = _as_list(given.pop("key", names[:1]))
        values = _as_list(given.pop("value", [name for name in names if name not in keys]))
        for name in keys + values:
            if names.count(name) != 1:
                raise InputError(f"the frame needs one column named {name!r}; it has {names}")
        if not keys:
            raise InputError("the key has no column; for the index, call reset_index()")
        is_json = given.get("value_format") == "json"
        needs_text = is_json or given.get("on_duplicate") == "all" or "normalize" in given
        given |= _AS_WRITTEN
        given["encoding"] = "utf-8" if needs_text else "binary"
        # The loader would skip a header that is blank, and take the first row for it.
        given["header"] = any(str(name).strip() for name in keys + values)
        if is_json and not given["header"]:
            raise InputError("JSON needs the names of the columns, which are blank; rename them")
        given["key"] = list(range(1, len(keys) + 1))
        dtypes = {name: dtype for name, dtype in zip(names, frame.dtypes) if name in keys + values}
        return cls(keys, values, dtypes, given)

    def write(self, rows: Any, path: str, source: str) -> None:
        """Write a pandas DataFrame to a new file. Messages call it `source`."""
        is_missing = rows[self.keys].isna().any(axis="columns")
        if is_missing.any():
            row = is_missing.argmax() + 1
            raise InputError(f"{source}: row {row} has no key; use dropna() or fillna()")
        columns = [self._cells(rows, name, source) for name in self.keys + self.values]
        try:
            with open(path, "xb") as file:
                if self.flags["header"]:
                    names = (str(name).encode() for name in self.keys + self.values)
                    file.write(_line(*(name.replace(b'"', b'""') for name in names)))
                file.writelines(map(_line, *columns))
        except InputError:
            raise
        except OSError as error:
            error.filename = path
            raise translated(error) from None

    def _cells(self, rows: Any, name: Hashable, source: str) -> Iterator[bytes]:
        done, needs_text = 0, self.flags["encoding"] != "binary"
        try:
            for cell in spell_column(rows[name], self.dtypes[name]):
                if needs_text:
                    _require_text(cell)
                yield cell.replace(b'"', b'""')
                done += 1
        except InexactCell as error:
            raise InputError(f"{source}: column {name!r}, row {done + 1}: {error}") from None


def _as_list(names: Any) -> list[Hashable]:
    return names if isinstance(names, list) else [names]


def _line(*cells: bytes) -> bytes:
    return b'"%b"\n' % b'","'.join(cells)


def _require_text(cell: bytes) -> None:
    try:
        cell.decode()
    except UnicodeDecodeError:
        raise InexactCell(
            "these bytes are not UTF-8, which JSON and normalizing need; encode them as text"
        ) from None
