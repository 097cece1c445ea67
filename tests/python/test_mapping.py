import gc
import random
import shelve
import sys
from collections.abc import MutableMapping

import pytest

import hashdex


def outcome(operation, mapping):
    try:
        return operation(mapping)
    except KeyError as error:
        return KeyError, error.args


def test_random_operations_agree_with_a_dict(index):
    assert isinstance(index, MutableMapping)
    model = {}
    chance = random.Random(1)
    for step in range(3000):
        key, value = chance.randbytes(chance.randrange(2)), chance.randbytes(chance.randrange(3))
        operation = chance.choice(
            [
                lambda m: m[key],
                lambda m: key in m,
                lambda m: m.get(key),
                lambda m: m.get(key, 7),
                lambda m: m.__setitem__(key, value),
                lambda m: m.__delitem__(key),
                lambda m: m.pop(key),
                lambda m: m.pop(key, None),
                lambda m: m.setdefault(key, value),
                lambda m: m.update({key: value, value: key}),
                lambda m: (key, value) in m.items(),
                lambda m: value in m.values(),
                lambda m: (len(m), bool(m)),
            ]
        )
        assert outcome(operation, index) == outcome(operation, model), step
    assert index == model and len(model) > 20
    assert index.keys() == model.keys()
    assert sorted(index.values()) == sorted(model.values())
    assert dict(index.popitem() for _ in range(len(model))) == model
    with pytest.raises(KeyError):
        index.popitem()
    index.update(a="1")
    assert index.popitem() == (b"a", b"1")
    index.update(a="1")
    index.clear()
    assert list(index) == []


def test_text_goes_in_as_utf8_and_bytes_come_back(index):
    index["Schlüssel"] = "🔑"
    index[bytearray(b"\0\xff")] = memoryview(b"a-b-")[::2]
    assert index == {"Schlüssel".encode(): "🔑".encode(), b"\0\xff": b"ab"}
    assert index.setdefault("new", "é") == b"\xc3\xa9"
    assert index.get("absent", default=1) == 1


@pytest.mark.parametrize("encoding", ["UTF8", "latin-1", "cp1252", "utf-16"])
def test_an_encoding_applies_both_ways(encoding):
    with hashdex.open("words.hdx", "c", encoding=encoding) as index:
        index.update({"Schlüssel": "clé", "plain": "ascii"})
        assert index == {"Schlüssel": "clé", "plain": "ascii"}
        assert index.get_many(["Schlüssel", "absent"]) == ["clé", None]
    with hashdex.open("words.hdx") as index:
        assert index["Schlüssel".encode(encoding)] == "clé".encode(encoding)


def test_a_value_that_cannot_be_decoded_raises_and_is_not_lost():
    with hashdex.open("words.hdx", "c", encoding="utf-8") as index:
        index["a"] = b"\xff"
        for use in index.get, index.pop, lambda key: index.get_many([key]):
            with pytest.raises(UnicodeDecodeError):
                use("a")
    with hashdex.open("words.hdx", "w", encoding="utf-8", errors="replace") as index:
        assert index.pop("a") == "\ufffd"


@pytest.mark.parametrize("bad", [1, None, ("a",), 1.5])
def test_other_types_are_refused(index, bad):
    for use in (
        lambda: index[bad],
        lambda: bad in index,
        lambda: index.get(bad),
        lambda: index.get_many(["a", bad]),
        lambda: index.__setitem__("a", bad),
        lambda: index.__setitem__(bad, "a"),
    ):
        with pytest.raises(TypeError, match="bytes or str"):
            use()
    assert len(index) == 0


def test_wrong_arguments_are_refused(index):
    for use in (
        lambda: index.get(),
        lambda: index.get("a", 1, 2),
        lambda: index.get("a", other=1),
        lambda: index.get_many("one key"),
        lambda: index.get_many(7),
    ):
        with pytest.raises(TypeError):
            use()


def test_a_key_past_the_limit_is_absent_and_cannot_be_stored(index):
    key = b"k" * 65_536
    assert key not in index and index.get_many([key]) == [None]
    with pytest.raises(hashdex.InputError, match="65,?535"):
        index[key] = b""


@pytest.mark.parametrize("count", [0, 1, 300, 10_000])
def test_get_many_answers_in_order_with_none_for_a_miss(index, count):
    model = {b"%d" % number: b"x" * (number % 5) for number in range(0, count, 2)}
    index.update(model)
    keys = [b"%d" % number for number in range(count)] * 2
    assert index.get_many(keys) == [model.get(key) for key in keys]
    assert index.get_many(key.decode() for key in keys) == [model.get(key) for key in keys]


def test_iteration_visits_a_snapshot(index):
    model = {b"%d" % number: b"old" for number in range(500)}
    index.update(model)
    seen = {}
    for key, value in index.items():
        if not seen:
            index.update(dict.fromkeys([*model, b"added"], b"new"))
            index.compact()
        seen[key] = value
        del index[key]
    assert seen == model and index == {b"added": b"new"}


def test_an_iterator_keeps_its_index_open_and_stays_exhausted(index):
    index["a"] = "1"
    keys = iter(hashdex.open("words.hdx"))
    assert (list(keys), list(keys)) == ([b"a"], [])


def test_popitem_holds_neither_the_handle_nor_its_files():
    index = hashdex.open("words.hdx", "c")
    index.update({b"%d" % number: bytes(1000) for number in range(3000)})
    index.popitem()
    index.clear()
    with open("/proc/self/maps") as mappings:
        assert [line for line in mappings if index.path in line and "(deleted)" in line] == []
    index.update(a="1", b="2")
    index.popitem()
    del index
    assert len(hashdex.open("words.hdx", "w")) == 1


@pytest.mark.parametrize("make", [iter, hashdex.Index.batch])
def test_the_collector_sees_a_cycle_through_an_iterator_or_a_batch(make):
    index = hashdex.open("words.hdx", "c")
    index.kept = make(index)
    del index
    gc.collect()
    hashdex.open("words.hdx", "w").close()


def test_lookups_keep_no_references(index):
    key, default = b"key" + bytes(1), object()
    before = sys.getrefcount(key), sys.getrefcount(default)
    assert index.get(key, default) is default
    index[key] = key
    assert key in index and index[key] == key and index.get_many([key] * 5000)
    assert (sys.getrefcount(key), sys.getrefcount(default)) == before
    references = sys.getrefcount(index[key])
    assert references == 1


def test_it_works_under_a_shelf():
    with shelve.Shelf(hashdex.open("shelf.hdx", "c"), writeback=True) as shelf:
        shelf["list"] = [1]
        shelf["list"].append({"é": 2})
        shelf["gone"] = None
        del shelf["gone"]
    with shelve.Shelf(hashdex.open("shelf.hdx")) as shelf:
        assert dict(shelf) == {"list": [1, {"é": 2}]}
