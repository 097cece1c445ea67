"""The job's file of rejects follows the rules of the tool's."""

import os
from pathlib import Path

import pytest

import hashdex
from hashdex.dask import build


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    Path("a.csv").write_text("word,meaning\na,1\nb,2\nshort a\n")
    Path("b.csv").write_text("word,meaning\nc,3\nd,4\nshort b\n")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_bad_rows_are_set_aside_in_order_and_the_file_can_be_reused(client):
    os.chmod("b.csv", 0o600)
    for out in "out", "again":
        summary = build(out, "a.csv", "b.csv", shards=2, client=client, rejects="bad.csv")
        assert (summary.keys, summary.rejected) == (4, 2)
        assert Path("bad.csv").read_text() == "short a\nshort b\n"
    assert os.stat("bad.csv").st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "path", ["./a.csv", "b.csv", "words.hdf", "words.hdx/records", "words.hdx/new", "link", "out"]
)
def test_they_replace_no_input_no_other_kind_of_file_and_nothing_in_an_index(client, index, path):
    index.freeze("words.hdf")
    index.close()
    os.symlink("words.hdx/records", "link")
    before = files()
    with pytest.raises(hashdex.InputError, match=path.removeprefix("./")):
        build("out", "a.csv", client=client, rejects=path)
    assert files() == before


def test_other_text_is_kept(client):
    Path("notes").write_text("mine\n")
    summary = build("out", "a.csv", client=client, rejects="notes")
    assert (Path("notes").read_text(), Path("notes.~1~").read_text()) == ("short a\n", "mine\n")
    assert any("notes.~1~" in note for note in summary.notes)


def test_a_job_that_fails_writes_none(client):
    with pytest.raises(hashdex.InputError, match="duplicate"):
        build("out", "a.csv", "a.csv", client=client, rejects="bad.csv", on_duplicate="error")
    assert sorted(os.listdir()) == ["a.csv", "b.csv"]


def test_they_may_go_to_a_descriptor(client):
    reading, writing = os.pipe()
    with open(reading) as rejects:
        with open(writing):
            build("out", "a.csv", client=client, rejects=f"/dev/fd/{writing}")
        assert rejects.readline() == "short a\n"
