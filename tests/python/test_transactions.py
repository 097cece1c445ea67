"""Transactions, and the single writes that depend on what the index holds."""

import asyncio
from collections.abc import MutableMapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

import hashdex
from hashdex import ABSENT


@pytest.fixture(params=["index", "transaction"])
def within(request):
    """Gives an index itself, or a transaction of it."""
    return nullcontext if request.param == "index" else hashdex.Index.transaction


def test_a_transaction_is_a_mapping_that_only_its_own_reads_see(index):
    before = {b"kept": b"1", b"changed": b"2", b"deleted": b"3"}
    after = {b"kept": b"1", b"changed": b"two", b"new": b"3", b"default": b"4"}
    index.update(before)
    with index.transaction() as t:
        assert isinstance(t, MutableMapping) and t == before
        t.update(changed="two", new=t.pop("deleted"), brief="")
        del t["brief"]
        assert t.setdefault("default", "4") == b"4" and t.get("deleted", 7) == 7
        for use in t.__getitem__, t.__delitem__, t.pop:
            with pytest.raises(KeyError, match="deleted"):
                use("deleted")
        assert t == after and len(t) == 4 and sorted(t) == sorted(after)
        assert index == before == hashdex.open("words.hdx")
    assert index == after
    with index.transaction() as t:
        t["last"] = "5"
        t.clear()
        assert not t
    assert index == {}
    for use in lambda: t["kept"], lambda: t.set("a", "1"), lambda: len(t), lambda: list(t):
        with pytest.raises(hashdex.ClosedError, match="`with` block"):
            use()


def test_an_exception_rolls_it_back(index):
    with pytest.raises(ZeroDivisionError), index.transaction() as t:
        t["a"] = "1"
        1 / 0
    index["b"] = "2"
    assert index == {b"b": b"2"}


def test_closing_the_index_rolls_it_back_and_says_so(index):
    with pytest.raises(hashdex.ClosedError), index.transaction() as t:
        t["a"] = "1"
        index.close()
    assert hashdex.open("words.hdx", "w") == {}


@pytest.mark.parametrize("durable", [False, True])
@pytest.mark.parametrize(
    "misuse",
    [
        "index['b'] = '2'",
        "del index['old']",
        "index.update(b='2')",
        "index.increment('b')",
        "index.clear()",
        "index.compact()",
        "index.transaction().__enter__()",
        "t.__enter__()",
    ],
)
def test_misuse_inside_one_is_an_error_that_leaves_it_open(durable, misuse):
    with hashdex.open("words.hdx", "c", durable=durable) as index:
        index["old"] = "0"
        with index.transaction() as t:
            with pytest.raises(hashdex.InputError, match="do not nest"):
                exec(misuse, {"index": index, "t": t})
            t["a"] = "1"
        assert index == {b"old": b"0", b"a": b"1"}


def test_it_needs_a_writer_and_no_open_batch(index):
    with pytest.raises(hashdex.ReadOnlyError), hashdex.open("words.hdx").transaction():
        pass
    with pytest.raises(hashdex.InputError, match="open batch"), index.batch(), index.transaction():
        pass


def test_another_task_gets_an_error_rather_than_block_the_loop(index):
    async def write():
        index["b"] = "2"

    async def main():
        with index.transaction():
            await asyncio.create_task(write())

    with pytest.raises(hashdex.InputError, match="transaction open"):
        asyncio.run(main())


def test_the_transactions_of_threads_are_serializable(index):
    def add(_):
        with index.transaction() as t:
            t["n"] = str(int(t.get("n", 0)) + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(400)))
    assert index["n"] == b"400"


def test_insert_and_compare_exchange(index, within):
    with within(index) as store:
        assert store.insert("a", "1") and not store.insert("a", "2")
        assert not store.compare_exchange("a", "2", "3")
        assert not store.compare_exchange("a", None, "3")
        assert store.compare_exchange("a", b"1", "")
        assert not store.compare_exchange("b", "", "4") and store.compare_exchange("b", None, "4")
        assert store.compare_exchange("c", ABSENT, "5") and store.compare_exchange("c", "5", None)
    assert index == {b"a": b"", b"b": b"4"}


@pytest.mark.parametrize("values", ["json", "pickle"])
def test_compare_exchange_compares_objects_and_takes_none_for_one(values, within):
    with hashdex.open("objects.hdx", "c", values=values) as index:
        index["a"] = {"x": 1, "y": [2]}
        with within(index) as store:
            assert not store.compare_exchange("a", {"x": 1}, 0)
            assert store.compare_exchange("a", {"y": [2], "x": 1}, None)
            assert not store.compare_exchange("a", ABSENT, 0)
            assert not store.compare_exchange("b", None, 0)
            assert store.compare_exchange("b", ABSENT, 1) and store.compare_exchange("b", 1, ABSENT)
        assert index == {b"a": None} and index.get_together(["a", "b"], 7) == [None, 7]


def test_increment(index, within):
    index.update(text="one", most=str(2**63 - 1))
    with within(index) as store:
        assert [store.increment("n"), store.increment("n", -5)] == [1, -4]
        for key, by in ("text", 1), ("most", 1), ("n", 2**63):
            with pytest.raises(hashdex.InputError):
                store.increment(key, by)
        with pytest.raises(TypeError):
            store.increment("n", 0.5)
    assert index == {b"n": b"-4", b"text": b"one", b"most": b"9223372036854775807"}


def test_increment_stores_nothing_that_the_handle_could_not_read():
    with hashdex.open("numbers.hdx", "c", values="json") as index:
        index["n"] = 6
        assert index.increment("n") == index["n"] == 7
    for reading in {"values": "pickle"}, {"encoding": "utf-16"}:
        with hashdex.open("numbers.hdx", "n", **reading) as index:
            with pytest.raises(hashdex.InputError, match="ASCII digits"):
                index.increment("n")
            assert len(index) == 0
