import time
from datetime import timedelta
from pathlib import Path

import pytest

import hashdex


def about(seconds):
    return pytest.approx(seconds - 30, abs=30.01)


@pytest.mark.parametrize("block", ["__enter__", "batch", "transaction"])
def test_a_key_is_absent_from_its_deadline_for_every_way_of_reading(block):
    with hashdex.open("cache.hdx", "c", values="pickle") as index:
        index["brief"] = "older"
    with getattr(hashdex.open("cache.hdx", "w", values="pickle"), block)() as writes:
        writes.set("brief", 1, ttl=0.02)
        writes.set("long", {2}, ttl=timedelta(hours=1))
        writes.set("permanent", 3)
    time.sleep(0.03)
    with hashdex.open("cache.hdx", values="pickle") as index:
        assert dict(index.items()) == {b"long": {2}, b"permanent": 3}
        assert "brief" not in index and index.get("brief") is None
        assert index.get_many(["brief"]) == index.get_together(["brief"]) == [None]
        assert index.ttl("long") == about(3600) and index.ttl("permanent") is None
        with pytest.raises(KeyError, match="brief"):
            index.ttl("brief")


@pytest.mark.parametrize("block", ["__enter__", "transaction"])
def test_the_time_left_can_be_changed_and_only_increment_keeps_it(index, block):
    with getattr(index, block)() as store:
        assert store.insert("n", "1", ttl=1000) and not store.insert("n", "5", ttl=1)
        assert store.increment("n") == 2 and store.ttl("n") == about(1000)
        assert store.set_ttl("n", 900 * 365 * 86400) and store.ttl("n") == about(900 * 365 * 86400)
        assert store.set_ttl("n", None) and store.ttl("n") is None
        store.set("n", "3", 1000)
        store["n"] = "4"
        assert store.ttl("n") is None
        assert store.set_ttl("n", 0) and not store.set_ttl("n", 1000)
        assert store.pop("n", None) is None and store.insert("n", "new")


def test_compaction_reclaims_expired_keys_and_a_backup_keeps_deadlines(index):
    index.set("brief", "1", ttl=0)
    index.set("long", "2", ttl=1000)
    index.compact()
    index.backup("copy.hdx")
    assert len(index) == 1
    assert index.ttl("long") == about(1000) == hashdex.open("copy.hdx").ttl("long")


@pytest.mark.parametrize("ttl", [-1, float("nan"), float("inf"), 10**400, timedelta(-1), "5", True])
def test_a_bad_time_to_live_is_refused(index, ttl):
    index["a"] = "1"
    error = TypeError if isinstance(ttl, (str, bool)) else hashdex.InputError
    for write in index.set, index.insert, lambda key, _, ttl: index.set_ttl(key, ttl):
        with pytest.raises(error):
            write("a", "2", ttl)
    with index.batch() as batch, pytest.raises(error):
        batch.set("a", "2", ttl)
    assert index == {b"a": b"1"} and index.ttl("a") is None


@pytest.mark.parametrize("shards", [None, 2])
def test_freezing_makes_a_key_permanent_only_if_told_to(index, shards):
    index.set("a", "1", ttl=1000)
    with pytest.raises(hashdex.InputError, match="drop_deadlines"):
        index.freeze("frozen", shards=shards)
    index.freeze("frozen", shards=shards, drop_deadlines=True)
    assert hashdex.open("frozen").ttl("a") is None


@pytest.mark.parametrize("ttl", [3600, timedelta(hours=1)])
def test_a_load_takes_a_time_to_live(ttl):
    Path("words.csv").write_text("word,meaning\nKern,kernel\nFaden,thread\n")
    hashdex.load("words.hdx", "words.csv", ttl=ttl)
    assert hashdex.open("words.hdx").ttl("Kern") == about(3600)
