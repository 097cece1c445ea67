import csv
import dataclasses
import gzip
import os
import random
from pathlib import Path

import pytest

import hashdex
from hashdex.dask import build


def write_tables():
    """Writes three files whose keys repeat, and returns their names and all their rows."""
    chance = random.Random(1)
    pieces = ["a", "é", ",", '"', "\n", "\r\n", "x,y\nz,w\n"]
    names, rows = ["one.csv", "two.csv.gz", "three.csv"], []
    for name, delimiter in zip(names, ",;\t"):
        own = [
            (f"k{chance.randrange(900)}", "".join(["<", *chance.choices(pieces, k=3), ">"]))
            for _ in range(500)
        ]
        with (gzip.open if name.endswith("gz") else open)(
            name, "wt", newline="", encoding="utf-8"
        ) as file:
            csv.writer(file, delimiter=delimiter).writerows([("word", "meaning"), *own])
        rows += own
    return names, rows


def counts(summary):
    return dataclasses.replace(summary, notes=())


def test_quoted_line_breaks_survive_and_the_last_value_wins_across_files(client, contents):
    names, rows = write_tables()
    summary = build("out", *names, shards=5, client=client, bloom_bits=8)
    assert contents("out") == dict(rows)
    assert (summary.rows, summary.keys) == (1500, len(dict(rows)))
    assert any(note.startswith("two.csv.gz: separator: semicolon") for note in summary.notes)
    assert sorted(os.listdir("out")) == ["manifest", *(f"shard-0000{n}.hdf" for n in range(5))]


@pytest.mark.parametrize(
    "flags",
    [
        {"on_duplicate": "first"},
        {"on_duplicate": "all"},
        {"key": ["meaning", 1], "value": "word"},
        {"header": False, "value_format": "json", "on_duplicate": "all"},
    ],
    ids=str,
)
def test_the_result_equals_that_of_load(client, contents, flags):
    names, _ = write_tables()
    summary = build("out", *names, shards=3, client=client, **flags)
    assert counts(summary) == counts(hashdex.load("loaded.hdx", *names, **flags))
    assert contents("out") == contents("loaded.hdx")


def test_files_may_be_patterns_and_lists_and_shards_has_a_default(client, contents):
    _, rows = write_tables()
    build(Path("out"), ["one.*", Path("two.csv.gz")], "th*.csv", client=client)
    assert contents("out") == dict(rows)
    assert hashdex.open("out").stats().shards == 1


@pytest.mark.parametrize(
    "second, flags, message",
    [
        ('word,meaning\nc,"3\n3"\nd,4\ne,"5"x\n', {}, "^b.csv: line 5"),
        ("word,meaning\nc,3\nb,4\n", {"on_duplicate": "error"}, '^b.csv: line 3: duplicate key'),
        ("meaning,word\nthree,c\n", {"header": True}, "^b.csv: .*another order"),
    ],
    ids=["bad row", "duplicate", "order of columns"],
)
def test_bad_input_fails_the_job_and_publishes_nothing(client, contents, second, flags, message):
    Path("a.csv").write_text("word,meaning\na,1\nb,2\n")
    Path("b.csv").write_text(second)
    with pytest.raises(hashdex.InputError, match=message):
        build("out", "a.csv", "b.csv", shards=2, client=client, **flags)
    assert sorted(os.listdir()) == ["a.csv", "b.csv"]


def test_a_dictionary_is_replaced_only_on_request_and_only_by_a_job_that_succeeds(client, contents):
    Path("a.csv").write_text("word,meaning\na,1\n")
    Path("b.csv").write_text("word,meaning\nb,2\n")
    build("out", "a.csv", shards=2, client=client)
    os.chmod("out", 0o700)
    with pytest.raises(hashdex.InputError, match="exists already"):
        build("out", "b.csv", shards=1, client=client)
    with pytest.raises(hashdex.InputError, match="duplicate"):
        build("out", "b.csv", "b.csv", shards=1, client=client, replace=True, on_duplicate="error")
    assert contents("out") == {"a": "1"}
    build("out", "b.csv", shards=1, client=client, replace=True)
    assert contents("out") == {"b": "2"}
    assert os.stat("out").st_mode & 0o777 == 0o700


@pytest.mark.parametrize(
    "files, options, message",
    [
        ([], {}, "nothing to load"),
        (["absent.csv"], {}, "no such file"),
        (["-"], {}, "standard input"),
        (["."], {}, "not a regular file"),
        (["a.csv"], {"shards": 0}, "--shards"),
        (["a.csv"], {"bloom_bits": 65}, "--bloom-bits"),
        (["a.csv"], {"on_duplicate": "best"}, "--on-duplicate"),
        (["a.csv"], {"rejects": "absent/bad.csv"}, "absent/bad.csv"),
        (["a.csv"], {"workers": 0}, "0 workers"),
    ],
)
def test_bad_arguments_fail_before_any_work(files, options, message):
    Path("a.csv").write_text("word,meaning\na,1\n")
    with pytest.raises(hashdex.InputError, match=message):
        build("out", *files, **{"shards": 2, **options})
    assert os.listdir() == ["a.csv"]
