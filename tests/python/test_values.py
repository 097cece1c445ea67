"""Values that are Python objects."""

import pickle

import numpy
import pytest

import hashdex

OBJECTS = {"none": None, "zero": 0, "text": "é\ud800", "nested": {"a": [1.5, True, 2**70]}}


@pytest.fixture(params=["json", "pickle"])
def objects(request):
    with hashdex.open("objects.hdx", "c", encoding="utf-8", values=request.param) as opened:
        yield opened


def test_objects_pass_through_every_method(objects):
    objects.update(OBJECTS)
    assert dict(objects.items()) == OBJECTS and None in objects.values()
    assert ("none", None) in objects.items()
    assert objects.get_many([*OBJECTS, "absent"] * 100, default=7) == [*OBJECTS.values(), 7] * 100
    objects["set"] = [1]
    with objects.batch() as batch:
        batch["batched"] = {"b": None}
    assert (objects.pop("set"), objects.pop("batched")) == ([1], {"b": None})
    assert dict(objects.popitem() for _ in OBJECTS) == OBJECTS


def test_none_is_a_value_and_not_a_miss(objects):
    assert objects.setdefault("none") is None
    assert objects["none"] is objects.get("none", 1) is objects.setdefault("none", 1) is None
    assert objects.pop("none") is None
    with pytest.raises(KeyError):
        objects.pop("none")


def test_numpy_arrays_come_back_whole(objects):
    vector = numpy.random.default_rng(1).random((2, 1536), dtype=numpy.float32)
    objects["a"] = {"vector": vector, "count": numpy.int64(2**60 + 1)}
    found = objects["a"]
    assert numpy.array_equal(found["vector"], vector) and found["count"] == 2**60 + 1


def test_a_value_that_cannot_be_encoded_changes_nothing(objects):
    with pytest.raises(TypeError, match="generator"):
        objects.update(a=1, b=(each for each in "b"))
    assert len(objects) == 0


@pytest.mark.parametrize("bad", [float("nan"), b"bytes", numpy.array([1], "datetime64[ns]")])
def test_json_refuses_what_it_cannot_say(bad):
    with hashdex.open("objects.hdx", "c", values="json") as objects:
        with pytest.raises((TypeError, ValueError)):
            objects["a"] = [bad]


def test_json_is_compact_utf8_whatever_the_encoding_of_the_keys():
    with hashdex.open("objects.hdx", "c", encoding="latin-1", values="json") as objects:
        objects["é"] = {"é": [1, None]}
    assert hashdex.open("objects.hdx") == {b"\xe9": '{"é":[1,null]}'.encode()}


def test_only_the_caller_chooses_pickle_and_a_value_of_another_kind_is_not_lost():
    with hashdex.open("objects.hdx", "c", values="pickle") as objects:
        objects["a"] = {1}
    stored = hashdex.open("objects.hdx")["a"]
    assert pickle.loads(stored) == {1}
    with hashdex.open("objects.hdx", "w", values="json") as objects, pytest.raises(ValueError):
        objects.pop("a")
    with pytest.raises(hashdex.InputError, match="'json'"):
        hashdex.open("objects.hdx", "n", values="yaml")
    reader = hashdex.open("objects.hdx", values="pickle")
    assert pickle.loads(pickle.dumps(reader)) == {b"a": {1}}
