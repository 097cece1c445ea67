from pathlib import Path

import pandas
import pytest

import hashdex

TABLE = 'id,name,city\n1,Bo,"Rome, IT"\n2,"Al ""Jr""\nLee",\n'
ROWS = [
    {"id": "1", "name": "Bo", "city": "Rome, IT"},
    {"id": "2", "name": 'Al "Jr"\nLee', "city": ""},
]


@pytest.fixture(autouse=True)
def table(in_own_folder):
    Path("people.csv").write_text(TABLE)


def test_a_preview_shows_the_reading_and_writes_nothing():
    Path("raw.csv").write_bytes(b"a,\xff\nb,2\n")
    [people] = hashdex.preview("people.csv", value="city", rejects="rejects.csv")
    assert people.records == ((b"1", b"Rome, IT"), (b"2", b""))
    assert (people.key_columns, people.value_columns) == (("id",), ("city",))
    assert (people.file, people.rows, people.rejected) == ("people.csv", 2, 0) and people.complete
    assert "comma" in people.notes[0]
    [raw] = hashdex.preview("raw.csv", encoding="binary", header=False)
    assert raw.records == ((b"a", b"\xff"), (b"b", b"2"))
    assert hashdex.preview(pandas.DataFrame(ROWS), value="city")[0].records == people.records
    with pytest.raises(hashdex.InputError, match="town"):
        hashdex.preview("people.csv", key="town")
    with pytest.raises(TypeError, match="hashdex.preview"):
        hashdex.load("people.hdx", "people.csv", preview=True)
    assert sorted(path.name for path in Path().iterdir()) == ["people.csv", "raw.csv"]


@pytest.mark.parametrize("source", ["people.csv", pandas.DataFrame(ROWS)], ids=["file", "frame"])
@pytest.mark.parametrize("value_format", ["csv", "json"])
def test_rows_come_back_from_the_index_and_its_copies(source, value_format):
    hashdex.load("people.hdx", source, value_format=value_format)
    with hashdex.open("people.hdx") as index:
        index.freeze("frozen")
        index.freeze("sharded", shards=2)
    for path in "people.hdx", "frozen", "sharded":
        with hashdex.open(path) as index:
            assert index.columns() == hashdex.Columns(("id",), ("name", "city"), value_format)
            assert [index.row("1"), *index.rows(b"2")] == ROWS
            with pytest.raises(KeyError):
                index.row("3")


def test_a_key_of_several_columns_and_a_value_of_one():
    hashdex.load("people.hdx", "people.csv", key=["id", "city"], value="name")
    with hashdex.open("people.hdx") as index:
        assert [index.row(key) for key in sorted(index)] == ROWS


@pytest.mark.parametrize("value_format", ["csv", "json"])
def test_a_key_may_have_several_rows(value_format):
    Path("people.csv").write_text(TABLE + "1,Cy,Oslo\n")
    hashdex.load("people.hdx", "people.csv", on_duplicate="all", value_format=value_format)
    with hashdex.open("people.hdx") as index:
        assert index.rows("1") == [ROWS[0], {"id": "1", "name": "Cy", "city": "Oslo"}]
        assert index.row("2") == ROWS[1]
        with pytest.raises(hashdex.InputError, match="2 rows"):
            index.row("1")


@pytest.mark.parametrize("value_format", ["csv", "json"])
@pytest.mark.parametrize("value", ["one", "a,b,c", '"open,b', '"a"b,c', '{"age":"7"}', "[1]"])
def test_a_value_that_does_not_fit_is_refused(value_format, value):
    hashdex.load("people.hdx", "people.csv", value_format=value_format)
    with hashdex.open("people.hdx", "w") as index:
        index["1"] = value
        with pytest.raises(hashdex.InputError, match="does not fit"):
            index.row("1")


def test_a_repeated_name_hides_no_cell():
    Path("people.csv").write_text("id,name,name\n1,Bo,Lee\n")
    hashdex.load("people.hdx", "people.csv", header=True)
    assert hashdex.open("people.hdx").row("1") == {"id": "1", "name": "Bo", "name_3": "Lee"}


@pytest.mark.parametrize("labels", [[1, 0], ["", " "], ["a", "b"], ["#", 'x,"y"\n']])
def test_the_labels_of_a_frame_cost_it_no_row(labels):
    rows = [["a", "b"], ["c", "1"], ["Total", "1"]]
    hashdex.load("frame.hdx", pandas.DataFrame(rows, columns=labels))
    assert hashdex.open("frame.hdx", encoding="utf-8") == dict(rows)


def test_an_index_without_columns_says_so(index):
    index["a"] = "1"
    assert index.columns() is None
    with pytest.raises(hashdex.InputError, match="no columns"):
        index.row("a")
