import json
import os

import dask.dataframe
import numpy
import pandas
import pytest

import hashdex
from hashdex.dask import build, from_dataframe


@pytest.fixture(autouse=True)
def objects_stay_objects():
    with dask.config.set({"dataframe.convert-string": False}):
        yield


def frame_from(*partitions):
    """The first partition gives the frame its types."""
    return dask.dataframe.from_delayed(
        [dask.delayed(pandas.DataFrame)(each) for each in partitions],
        meta=pandas.DataFrame(partitions[0])[:0],
        verify_meta=False,
    )


def frame_of(partitions=3, **columns):
    return dask.dataframe.from_pandas(pandas.DataFrame(columns), npartitions=partitions)


def test_any_text_survives_and_later_partitions_win(client, contents):
    texts = ["\ufeffé", "", " a ", "# a", "a,b", '"', "\\", "x\r\ny\rz", "\0", "word", "007", "NA"]
    frame = frame_of(word=texts * 2, meaning=["old"] * len(texts) + texts)
    summary = from_dataframe(frame, "out", shards=2, client=client)
    assert contents("out") == {text: text for text in texts}
    assert (summary.rows, summary.duplicates) == (2 * len(texts), len(texts))


def test_columns_are_chosen_by_name_and_empty_partitions_are_skipped(client, contents):
    frame = frame_of(note=["a", None, "c,d"], size=[1.5, 2.0, 3.0], id=[7, 8, 9])
    frame = frame[frame.id > 7]
    from_dataframe(frame, "csv", shards=1, client=client, key="id")
    assert contents("csv") == {"8": ",2.0", "9": '"c,d",3.0'}
    from_dataframe(
        frame, "json", shards=1, client=client, key="id", value="note", value_format="json"
    )
    assert json.loads(contents("json")["9"]) == {"note": "c,d"}
    from_dataframe(frame, "keys", shards=1, client=client, key=["id", "size"], value=[])
    assert contents("keys") == {"8,2.0": "", "9,3.0": ""}


def test_a_long_array_is_stored_whole(client, contents):
    vector = numpy.random.default_rng(1).random(1536)
    from_dataframe(frame_of(1, word=["a"], vector=[vector]), "out", shards=1, client=client)
    assert json.loads(contents("out")["a"]) == vector.tolist()


@pytest.mark.parametrize("length", [3, 1536])
def test_an_array_that_dask_has_turned_into_its_printout_is_refused(client, contents, length):
    vector = numpy.random.default_rng(1).random(length)
    # This is what a Dask that converts objects makes of the arrays.
    frame = frame_of(1, word=["a"], vector=pandas.Series([str(vector)], dtype="string"))
    with dask.config.set({"dataframe.convert-string": True}):
        with pytest.raises(hashdex.InputError, match="column 'vector', row 1: .*convert-string"):
            from_dataframe(frame, "out", client=client)
    from_dataframe(frame, "out", client=client)
    assert contents("out") == {"a": str(vector)}


def test_a_timestamp_has_one_spelling_whatever_its_neighbours(client, contents):
    midnight, noon = pandas.Timestamp("2024-01-01"), pandas.Timestamp("2024-01-01 12:00")
    frame = frame_from({"at": [midnight], "n": [1]}, {"at": [midnight, noon], "n": [2, 3]})
    from_dataframe(frame, "out", shards=1, client=client)
    assert contents("out") == {"2024-01-01 00:00:00": "2", "2024-01-01 12:00:00": "3"}


def test_the_frames_type_decides_where_a_null_has_made_integers_floats(client, contents):
    whole, holed = {"word": ["a"], "n": [6]}, {"word": ["b", "c"], "n": [7, None]}
    from_dataframe(frame_from(whole, holed), "integers", shards=1, client=client)
    assert contents("integers") == {"a": "6", "b": "7", "c": ""}
    from_dataframe(frame_from(holed, whole), "floats", shards=1, client=client)
    assert contents("floats") == {"a": "6.0", "b": "7.0", "c": ""}
    rounded = {"word": ["b", "c"], "n": [2**60 + 1, None]}
    with pytest.raises(hashdex.InputError, match="^partition 1: column 'n', row 1: .*Int64"):
        from_dataframe(frame_from(whole, rounded), "rounded", shards=1, client=client)


def test_both_functions_take_both_kinds_of_frame_and_need_no_number_of_shards(client):
    table = pandas.DataFrame({"size": [1, 2], "word": [b"\xff", b"b"]})
    from_dataframe(table, "plain", key="word", client=client)
    build("built", table, key="word", client=client)
    build("parted", dask.dataframe.from_pandas(table, npartitions=2), key="word", client=client)
    for path, shards in ("plain", 1), ("built", 1), ("parted", 2):
        with hashdex.open(path) as index:
            assert (index, index.stats().shards) == ({b"\xff": b"1", b"b": b"2"}, shards)
    with pytest.raises(TypeError, match="from_dataframe"):
        hashdex.load("loaded", frame_of(word=["a"]))


@pytest.mark.parametrize(
    "words, options, message",
    [
        (["a", "b", "c", None], {}, "^partition 1: row 2 has no key"),
        (["a", "b", "c", "k" * 70_000], {}, "^partition 1: line 3"),
        (["a", "b", "c", "a"], {"on_duplicate": "error"}, "^partition 1: line 3: duplicate"),
        (["a", "b", "c", {"d"}], {}, "^partition 1: column 'word', row 2: .*set"),
        (["a", "b", "c", "d"], {"key": "absent"}, "column named 'absent'"),
    ],
    ids=["no key", "long key", "duplicate", "set", "no column"],
)
def test_a_bad_frame_fails_the_job(client, words, options, message):
    frame = frame_of(2, word=words, meaning=range(4))
    with pytest.raises(hashdex.InputError, match=message):
        from_dataframe(frame, "out", shards=2, client=client, **options)
    assert os.listdir() == []
