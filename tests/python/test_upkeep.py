import os
import subprocess
import sys
from pathlib import Path

import pytest

import hashdex

WORDS = {b"key %d" % number: b"value %d" % number for number in range(2000)}


def test_compaction_frees_what_stats_call_reclaimable(index):
    index.update(dict.fromkeys(WORDS, b"x" * 100))
    index.update(WORDS)
    index.sync()
    before = index.stats()
    assert (before.keys, before.frozen, before.shards) == (2000, False, 0)
    assert before.reclaimable_bytes > 200_000
    index.compact()
    assert index.stats().file_bytes < before.file_bytes - 200_000
    assert index == WORDS


def test_a_backup_takes_writes_and_replaces_nothing(index):
    index.update(WORDS)
    index.backup(Path("copy.hdx"))
    with pytest.raises(FileExistsError):
        index.backup("copy.hdx")
    with hashdex.open("copy.hdx", "w") as copy:
        copy["new"] = "1"
        assert copy == {**WORDS, b"new": b"1"}


@pytest.mark.parametrize("shards", [None, 5])
def test_a_frozen_copy_reads_under_any_flag_and_is_followed_by_refresh(index, shards):
    index.update(WORDS)
    index.freeze("frozen", shards=shards, bloom_bits=8)
    with pytest.raises(hashdex.ReadOnlyError):
        hashdex.open("frozen", "n")
    with hashdex.open("frozen", "c") as frozen:
        frozen.warm()
        frozen.sync()
        assert frozen == WORDS and frozen.get_many([*WORDS, "no"]) == [*WORDS.values(), None]
        assert (frozen.stats().frozen, frozen.stats().shards) == (True, shards or 0)
        assert frozen.check() == hashdex.CheckReport(2000, 2000, ())
        with pytest.raises(hashdex.ReadOnlyError):
            frozen["a"] = "1"

        assert not frozen.refresh()
        index["new"] = "1"
        with pytest.raises(hashdex.ExistsError):
            index.freeze("frozen", shards=shards)
        index.freeze("frozen", shards=shards, replace=True)
        assert "new" not in frozen
        assert frozen.refresh()
        assert frozen["new"] == b"1" and frozen.get_many(["new"]) == [b"1"]


@pytest.mark.parametrize(
    "write",
    [
        "hashdex.open(path, 'n')",
        "index.backup(path)",
        "index.freeze(path, replace=True)",
        "index.freeze(path, shards=2, replace=True)",
        "hashdex.load(path, 'a.csv', replace=True)",
        "hashdex.load('new.hdx', 'a.csv', rejects=path)",
    ],
)
def test_nothing_replaces_a_file_inside_an_index_or_of_another_kind(index, write):
    index.freeze("sharded", shards=1)
    hashdex.open("other.hdx", "c").close()
    Path("other.hdx/empty").touch()
    Path("a.csv").write_text("word,meaning\na,1\nb,2\nshort\n")
    for path in [*Path("other.hdx").iterdir(), *Path("sharded").iterdir(), Path("a.csv")]:
        before = path.read_bytes()
        with pytest.raises(hashdex.Error):
            exec(write, {"hashdex": hashdex, "index": index, "path": path})
        assert path.read_bytes() == before


@pytest.mark.parametrize("shards", [-1, 0, 20_000, 2**40])
def test_the_number_of_shards_must_be_in_range(index, shards):
    with pytest.raises(hashdex.InputError):
        index.freeze("frozen", shards=shards)


def test_damage_is_an_error_and_never_a_miss(index):
    index.update(WORDS)
    index.freeze("shards", shards=3)
    os.remove("shards/shard-00001.hdf")
    with pytest.raises(hashdex.DamagedError, match="shard-00001.hdf"):
        hashdex.open("shards")

    index.close()
    [records] = Path("words.hdx").glob("records.segment-*")
    records.write_bytes(records.read_bytes().replace(b"value 1234", b"VALUE 1234"))
    with hashdex.open("words.hdx") as damaged:
        report = damaged.check()
        assert not report and "records" in report.problems[0]
        for use in damaged.get, lambda key: damaged.get_many([key] * 500), lambda _: list(damaged):
            with pytest.raises(hashdex.DamagedError):
                use("key 1234")


def test_the_package_carries_the_tool(index):
    index["a"] = "1"
    tool = [sys.executable, "-m", "hashdex"]
    assert subprocess.check_output([*tool, "get", "words.hdx", "a"]) == b"1\n"
    assert hashdex.__version__.encode() in subprocess.check_output([*tool, "--version"])
