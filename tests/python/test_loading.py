import csv
import os
import signal
import threading
from pathlib import Path

import pandas
import pytest

import hashdex


def contents():
    with hashdex.open("words.hdx", encoding="utf-8") as index:
        return dict(index)


def test_a_real_file_loads_as_the_csv_module_reads_it():
    file = "/usr/share/ieee-data/oui.csv"
    summary = hashdex.load("words.hdx", file, key=2, value="Organization Name", exact=True)
    with open(file, newline="", encoding="utf-8") as text:
        rows = [(row["Assignment"], row["Organization Name"]) for row in csv.DictReader(text)]
    assert contents() == dict(rows)
    assert (summary.rows, summary.keys) == (len(rows), len(dict(rows)))
    assert any("separator: comma" in note for note in summary.notes)


def test_keywords_are_the_tools_flags():
    Path("-a.csv").write_text("k;one;two\nk;1;2\nshort\n")
    summary = hashdex.load(
        Path("words.hdx"),
        "-a.csv",
        header=False,
        delimiter=";",
        value=[3, 2],
        on_duplicate="first",
        rejects=Path("-bad.csv"),
        replace=False,
        skip=0,
        encoding=None,
    )
    assert contents() == {"k": "two,one"}
    assert str(summary) == "3 rows read = 1 stored + 1 duplicate + 1 rejected"
    assert str(summary) in summary.notes
    assert Path("-bad.csv").read_text() == "short\n"


@pytest.mark.parametrize(
    "files",
    [["*.csv"], [Path("?.csv")], [["1.csv", Path("2.csv")]], [("1.*",), b"[2].csv"], ["**/*.csv"]],
    ids=str,
)
def test_files_may_be_patterns_lists_and_paths(files):
    Path("2.csv").write_text("word,meaning\na,late\nb,2\n")
    Path("1.csv").write_text("word,meaning\na,early\nc,3\n")
    assert hashdex.load("words.hdx", *files).rows == 4
    assert contents() == {"a": "late", "b": "2", "c": "3"}


def test_a_name_that_exists_is_no_pattern_and_a_pattern_must_match():
    Path("a[1].csv").write_text("word,meaning\na,1\n")
    Path("a1.csv").write_text("word,meaning\nb,2\n")
    hashdex.load("words.hdx", Path().glob("*].csv"))
    for nothing in "*.tsv", []:
        with pytest.raises(hashdex.InputError, match="no file|nothing to load"):
            hashdex.load("words.hdx", nothing, replace=True)
    assert contents() == {"a": "1"}


def test_a_parquet_file_is_pointed_to_from_dataframe():
    os.mkdir("parts.parquet")
    Path("parts.parquet/part.0").write_bytes(b"PAR1\x15\x04" + bytes(40) + b"PAR1")
    for path in "parts.parquet", "parts.parquet/part.0":
        with pytest.raises(hashdex.InputError, match="read_parquet.*from_dataframe"):
            hashdex.load("words.hdx", path)


def test_a_dataframe_loads_with_the_flags_that_apply_to_it():
    frame = pandas.DataFrame({"size": [1, 2, 3], 0: ["a", "b", "a"], "note": ["x", None, "z"]})
    summary = hashdex.load("words.hdx", frame, key=0, on_duplicate="first", value_format="json")
    assert contents() == {"a": '{"size":"1","note":"x"}', "b": '{"size":"2","note":""}'}
    assert str(summary) == "3 rows read = 2 stored + 1 duplicate + 0 rejected"
    assert hashdex.load("words.hdx", frame[:0]).keys == 2
    with pytest.raises(TypeError, match="delimiter"):
        hashdex.load("words.hdx", frame, delimiter=";")
    for wrong in [frame, "a.csv"], [frame["note"]]:
        with pytest.raises(TypeError, match="DataFrame"):
            hashdex.load("words.hdx", *wrong)


def test_failures_are_exceptions_with_the_tools_message(index):
    Path("a.csv").write_text('word,meaning\na,1\nb,2\nc,"3"x\n')
    with pytest.raises(hashdex.BusyError):
        hashdex.load("words.hdx", "a.csv")
    index.close()
    with pytest.raises(hashdex.InputError, match="^a.csv: line 4"):
        hashdex.load("words.hdx", "a.csv")
    for wrong in {"colour": "red"}, {"exact": "yes"}, {"key": True}:
        with pytest.raises(TypeError):
            hashdex.load("words.hdx", "a.csv", **wrong)
    assert contents() == {}


def test_ctrl_c_stops_a_load_and_leaves_nothing():
    os.mkfifo("endless.csv")

    def feed():
        with pytest.raises(BrokenPipeError), open("endless.csv", "wb", buffering=0) as pipe:
            pipe.write(b"word,meaning\n" + b"a,1\n" * 100_000)
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                pipe.write(b"a,1\n" * 1000)

    feeder = threading.Thread(target=feed)
    with pytest.raises(KeyboardInterrupt):
        feeder.start()
        hashdex.load("words.hdx", "endless.csv")
    feeder.join()
    assert os.listdir() == ["endless.csv"]
