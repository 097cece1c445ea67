"""How the cells of a DataFrame are spelled."""

import datetime
import decimal
import os
import uuid

import numpy
import pandas
import pytest
from pandas import Series, Timedelta, Timestamp

import hashdex

NOON = datetime.datetime(2024, 1, 2, 12)

SPELLINGS = [
    (Series(["é", " a,\n\"", "", None]), ["é", " a,\n\"", "", ""]),
    (Series(["a", None], dtype="string"), ["a", ""]),
    (Series([b"\xff\0\r\"", bytearray(b"\xef\xbb\xbf")]), [b"\xff\0\r\"", b"\xef\xbb\xbf"]),
    (Series([2**64 - 1], dtype="uint64"), ["18446744073709551615"]),
    (Series([2**60 + 1, None], dtype="Int64"), ["1152921504606846977", ""]),
    (Series([2**70, numpy.int8(-7), numpy.nan], dtype=object), [str(2**70), "-7", ""]),
    (Series([2**60 + 1, None], dtype="category"), ["1152921504606846977", ""]),
    (Series([True, False]), ["True", "False"]),
    (Series([True, None], dtype="boolean"), ["True", ""]),
    (Series([7, 0.1, 1e18, -0.0, -numpy.inf, None]), ["7.0", "0.1", "1e+18", "-0.0", "-inf", ""]),
    (Series([1e18, None], dtype="Float64"), ["1e+18", ""]),
    (Series([0.1, 1e10], dtype="float32"), ["0.1", "10000000000.0"]),
    (Series([0.1, None], dtype="Float32"), ["0.1", ""]),
    (Series([1 + 2j]), ["(1+2j)"]),
    (Series([decimal.Decimal("1.10"), uuid.UUID(int=1)]), ["1.10", str(uuid.UUID(int=1))]),
    (Series([Timestamp("2024-01-02"), None]), ["2024-01-02 00:00:00", ""]),
    (
        Series([Timestamp("2024-01-02 00:00:00.5"), Timestamp("2024-01-02 00:00:00.000000001")]),
        ["2024-01-02 00:00:00.500000", "2024-01-02 00:00:00.000000001"],
    ),
    (Series([Timestamp(NOON, tz="Europe/Berlin")]), ["2024-01-02 12:00:00+01:00"]),
    (
        Series([NOON, NOON.date(), NOON.time(), numpy.datetime64(NOON)], dtype=object),
        ["2024-01-02 12:00:00", "2024-01-02", "12:00:00", "2024-01-02 12:00:00"],
    ),
    (
        Series([Timedelta(days=1), Timedelta(-1), Timedelta(seconds=61.5), None]),
        ["1 days 00:00:00", "-1 days +23:59:59.999999999", "0 days 00:01:01.500000", ""],
    ),
    (
        Series([datetime.timedelta(1), numpy.timedelta64(1, "D")], dtype=object),
        ["1 days 00:00:00", "1 days 00:00:00"],
    ),
    (Series(pandas.period_range("2024-01", periods=1, freq="M")), ["2024-01"]),
    (pandas.cut(Series([1]), [0, 5]), ["(0, 5]"]),
    (
        Series([[1, None, "é"], (True, numpy.nan), {"a": {"at": NOON}}, []]),
        ['[1,null,"é"]', "[true,null]", '{"a":{"at":"2024-01-02 12:00:00"}}', "[]"],
    ),
    (
        Series([numpy.eye(2, dtype=int), numpy.array([0.1, numpy.nan], "float32"), None]),
        ["[[1,0],[0,1]]", "[0.10000000149011612,null]", ""],
    ),
    (
        Series([numpy.array([NOON], "datetime64[ns]"), numpy.array([(1, 2)], "i4,i4"), None]),
        ['["2024-01-02 12:00:00"]', '[{"f0":1,"f1":2}]', ""],
    ),
]


def load(column, **flags):
    frame = pandas.DataFrame({"row": range(len(column)), "cell": column})
    hashdex.load("cells.hdx", frame, **flags)
    return hashdex.open("cells.hdx").get_many(map(str, frame.row))


@pytest.mark.parametrize("column, spellings", SPELLINGS)
def test_each_type_has_its_spelling(column, spellings):
    assert load(column) == [each.encode() if isinstance(each, str) else each for each in spellings]


@pytest.mark.parametrize(
    "column, flags",
    [
        (Series([None, {1, 2}]), {}),
        (Series([None, object()]), {}),
        (Series([None, "\ud800"], dtype=object), {}),
        (Series([None, [b"bytes"]]), {}),
        (Series([None, [numpy.inf]]), {}),
        (Series([None, {1: "key"}]), {}),
        (Series([None, numpy.array([2**60 + 1, numpy.nan])]), {}),
        (Series([None, 2**60 + 1]), {}),
        (Series([None, numpy.longdouble(1) / 3], dtype=object), {}),
        (Series([None, b"\xff"]), {"value_format": "json"}),
    ],
)
def test_what_cannot_be_kept_exactly_is_refused_by_column_and_row(column, flags):
    with pytest.raises(hashdex.InputError, match="column 'cell', row 2: "):
        load(column, **flags)
    assert os.listdir() == []
