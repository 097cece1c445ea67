"""The one spelling of each type of cell in a DataFrame, which docs/python.md lists.

It depends on the cell and on its column's type, and on nothing else: neither on the other rows
nor on the version of pandas. Only code that has been given a DataFrame imports this.
"""

import datetime
import decimal
import fractions
import ipaddress
import json
import math
import pathlib
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy
import pandas

# Python's str() of these is exact, and is their usual spelling.
_SPELLED_BY_STR = (
    datetime.date,
    datetime.time,
    decimal.Decimal,
    fractions.Fraction,
    uuid.UUID,
    pathlib.PurePath,
    ipaddress.IPv4Address,
    ipaddress.IPv6Address,
    pandas.Period,
)
_NESTED = (list, tuple, Mapping, numpy.ndarray, numpy.void)
_JSON = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"))

_ROUNDED = (
    "a missing value has turned integers into floats, and this one is too large to be sure of;"
    ' make the column with the type "Int64", or with "Float64" if it does hold floats'
)


class InexactCell(ValueError):
    """The next cell cannot be kept exactly. The message gives the cause and the remedy."""


def spell_column(column: Any, declared: Any) -> Iterator[bytes]:
    """Yield the spelling of each cell of a Series.

    `declared` is the column's dtype in the whole frame. A partition's own may differ, since numpy
    has no integer that is missing and takes to floats where there is one.
    """
    if isinstance(column.dtype, pandas.CategoricalDtype):
        names, codes = list(column.cat.categories), column.cat.codes.tolist()
        return (b"" if code < 0 else _spell(names[code]) for code in codes)
    kind, declared_kind = column.dtype.kind, declared.kind
    is_numpy = isinstance(column.dtype, numpy.dtype)
    if is_numpy and kind in "iu" and declared_kind != "f":
        return map(b"%d".__mod__, column)
    if kind in "iu" and declared_kind == "f":
        return _spelled(column, lambda cell: _spell(_as_float(int(cell))))
    if kind == "f" and declared_kind in "iu":
        return _spelled(column, _spell_former_integer)
    if kind == "f" and is_numpy and _were_integers(column.to_numpy()):
        return _spelled(column, lambda cell: _spell(_unrounded(cell)))
    if kind == "f":
        width = getattr(column.dtype, "numpy_dtype", column.dtype).type
        return _spelled(column, lambda cell: _spell(width(cell)))
    return _spelled(column, _spell)


def _spelled(column: Any, spell: Callable[[Any], bytes]) -> Iterator[bytes]:
    cells = zip(column, column.isna().tolist())
    return (b"" if is_missing else spell(cell) for cell, is_missing in cells)


def _were_integers(floats: Any) -> bool:
    """Whether an array looks as integers do once numpy has made room for a missing one."""
    is_missing = numpy.isnan(floats)
    present = floats[~is_missing]
    return bool(floats.dtype == float and is_missing.any() and (present == present.round()).all())


def _unrounded(number: float) -> float:
    if 2**53 <= abs(number) <= 2**64:
        raise InexactCell(_ROUNDED)
    return number


def _spell_former_integer(cell: float) -> bytes:
    return _spell(int(_unrounded(cell)) if float(cell).is_integer() else cell)


def _as_float(integer: int) -> float:
    if float(integer) != integer:
        raise InexactCell(
            f'the column is of floats, and none equals {integer}; make it with the type "Int64"'
        )
    return float(integer)


def _spell(cell: Any) -> bytes:
    if isinstance(cell, (bytes, bytearray, memoryview)):
        return bytes(cell)
    try:
        return (cell if type(cell) is str else _text(cell)).encode()
    except UnicodeEncodeError as error:
        raise InexactCell(f"the text is not valid Unicode: {error}") from None
    except RecursionError:
        raise InexactCell("it contains itself, or is nested too deeply; flatten it") from None


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return str.__str__(cell)
    if isinstance(cell, float):
        return float.__repr__(cell)
    if isinstance(cell, (bool, numpy.bool_)):
        return str(bool(cell))
    if isinstance(cell, (datetime.timedelta, numpy.timedelta64)):  # The second is an integer too.
        return _duration(cell)
    if isinstance(cell, (int, numpy.integer)):
        return str(int(cell))
    if isinstance(cell, (numpy.float16, numpy.float32)):
        return repr(float(numpy.format_float_scientific(cell, unique=True)))
    if isinstance(cell, (complex, numpy.complex64)):
        return repr(complex(cell))
    if isinstance(cell, numpy.datetime64):
        return _text(_exactly(pandas.Timestamp, cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(sep=" ")
    if isinstance(cell, _SPELLED_BY_STR):
        return str(cell)
    if isinstance(cell, pandas.Interval):
        ends = f"{_text(cell.left)}, {_text(cell.right)}"
        return "(["[cell.closed_left] + ends + ")]"[cell.closed_right]
    if isinstance(cell, _NESTED):
        return _JSON.encode(_for_json(cell))
    raise InexactCell(
        f"there is no exact spelling for {type(cell).__name__} here; convert it to text"
    )


def _exactly(kind: Any, time: Any) -> Any:
    """Convert a time of numpy's, which has more units and a wider range, to one of pandas's."""
    try:
        if (converted := kind(time)).to_numpy() == time:
            return converted
    except (ValueError, OverflowError, TypeError):
        pass
    raise InexactCell(f"pandas cannot hold {time!r}; convert it to text")


def _duration(cell: Any) -> str:
    span = _exactly(pandas.Timedelta, cell) if isinstance(cell, numpy.timedelta64) else cell
    minutes, seconds = divmod(span.seconds, 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    fraction = f".{span.microseconds:06}{getattr(span, 'nanoseconds', 0):03}"
    fraction = fraction.removesuffix("000").removesuffix(".000000")
    return f"{span.days} days {'+' * (span.days < 0)}{clock}{fraction}"


def _for_json(cell: Any) -> Any:
    if isinstance(cell, Mapping):
        if not all(isinstance(name, str) for name in cell):
            raise InexactCell("JSON names members only by text; convert the keys")
        return {name: _for_json(member) for name, member in cell.items()}
    if isinstance(cell, numpy.ndarray):
        return _array_for_json(cell)
    if isinstance(cell, (list, tuple)):
        return [_for_json(element) for element in cell]
    if isinstance(cell, numpy.void):
        return _for_json(dict(zip(cell.dtype.names, cell)) if cell.dtype.names else bytes(cell))
    if pandas.isna(cell) is True:
        return None
    if isinstance(cell, (float, numpy.float16, numpy.float32)):
        if math.isinf(cell):
            raise InexactCell("JSON has no infinity; replace it, or store the array's bytes")
        return float(cell)
    if isinstance(cell, (bool, numpy.bool_)):
        return bool(cell)
    if isinstance(cell, (int, numpy.integer)) and not isinstance(cell, numpy.timedelta64):
        return int(cell)
    return _text(cell)


def _array_for_json(array: Any) -> Any:
    if array is numpy.ma.masked:
        return None
    kind = array.dtype.kind
    if kind in "biu" or (kind == "f" and array.itemsize <= 8 and numpy.isfinite(array).all()):
        return array.tolist()
    if kind == "f" and _were_integers(array):
        for number in array[~numpy.isnan(array)]:
            _unrounded(number)
    return [_for_json(element) for element in array] if array.ndim else _for_json(array[()])
