"""The columns of the table that an index was loaded from, and its rows."""

import json
import re
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Row: TypeAlias = dict[str, Any]

# The csv module would refuse long cells, and before Python 3.11 those with a zero byte.
_CELL = re.compile(r'(?:"([^"]*(?:""[^"]*)*)"|([^",]*))(,|\Z)')


@dataclass(frozen=True)
class Columns:
    """The names of the columns that make up the keys and the values, and how they do."""

    key: tuple[str, ...]
    value: tuple[str, ...]
    value_format: Literal["csv", "json"] = "csv"
    """One cell as it is and several as a row of CSV; or a JSON object."""
    repeated: bool = False
    """Each value is a JSON array, with an element for each row that had the key."""


def rows_of(columns: Columns, key: str, value: str) -> list[Row]:
    """Split a record into the rows that it came from. Raise ValueError if it does not fit."""
    is_json = columns.value_format == "json"
    if columns.repeated:
        parts = json.loads(value)
        if not isinstance(parts, list):
            raise ValueError("it is not a JSON array")
    else:
        parts = [json.loads(value) if is_json else value]
    split = _members if is_json else _cells
    names, key_cells = _distinct(columns.key + columns.value), _cells(key, columns.key)
    return [dict(zip(names, key_cells + split(part, columns.value))) for part in parts]


def _distinct(names: tuple[str, ...]) -> list[str]:
    """Add the column's number to a name that comes again, as the tool does in JSON."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        while name in taken:
            name += f"_{number}"
        taken[name] = None
    return list(taken)


def _members(found: object, names: tuple[str, ...]) -> list[Any]:
    if not isinstance(found, dict) or not found.keys() <= set(names):
        raise ValueError("it is not a JSON object with those members")
    return [found.get(name) for name in names]


def _cells(text: object, names: tuple[str, ...]) -> list[str]:
    if not isinstance(text, str):
        raise ValueError("an element of its array is not a string")
    cells = [text] if len(names) == 1 else _split(text) if text or names else []
    if len(cells) != len(names):
        raise ValueError(f"it has {len(cells)} cell{'s' * (len(cells) != 1)}, not {len(names)}")
    return cells


def _split(line: str) -> list[str]:
    cells, at = [], 0
    while found := _CELL.match(line, at):
        quoted, plain, comma = found.groups()
        cells.append(plain if quoted is None else quoted.replace('""', '"'))
        if not comma:
            return cells
        at = found.end()
    raise ValueError("it is not a row of CSV")
