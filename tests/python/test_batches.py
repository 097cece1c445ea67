import asyncio
import itertools
import sys
import threading

import pytest

import hashdex


def test_a_batch_takes_effect_at_its_end_in_order(index):
    index["old"] = "1"
    with index.batch() as batch:
        batch["new"] = index["old"]
        del batch["old"], batch["absent"]
        batch.update([("twice", "first")], twice="second")
        assert index == {b"old": b"1"}
    assert index == {b"new": b"1", b"twice": b"second"}
    with pytest.raises(hashdex.ClosedError):
        batch["late"] = "lost"


def test_a_batch_that_raises_changes_nothing(index):
    with pytest.raises(ZeroDivisionError), index.batch() as batch:
        batch["a"] = "1"
        1 / 0
    index["b"] = "2"
    assert index == {b"b": b"2"}


@pytest.mark.parametrize("bad", [("b", 2), ("b",), ("k" * 70_000, "")])
def test_an_update_that_fails_changes_nothing(index, bad):
    with pytest.raises((TypeError, ValueError)):
        index.update([("a", "1"), bad])
    assert len(index) == 0


def test_update_takes_what_a_dict_does(index):
    class Keyed:
        def keys(self):
            return ["b"]

        def __getitem__(self, key):
            return key * 2

    index.update({"a": "1"}, other="2", self="3")
    index.update(Keyed())
    index.update(index)
    index.update()
    assert index == {b"a": b"1", b"other": b"2", b"self": b"3", b"b": b"bb"}


def test_a_write_past_the_open_batch_is_refused_but_other_threads_may_write(index):
    with index.batch():
        for write in (
            lambda: index.__setitem__("a", "1"),
            lambda: index.pop("a"),
            lambda: index.setdefault("a", "1"),
            lambda: index.update(a="1"),
            index.clear,
        ):
            with pytest.raises(hashdex.InputError, match="open batch"):
                write()
        other = threading.Thread(target=index.update, args=[{"b": "2"}])
        other.start()
        other.join()
    assert index == {b"b": b"2"}


def test_other_tasks_may_write_while_one_awaits_inside_a_batch(index):
    async def write(key):
        index[key] = "1"
        with index.batch() as batch:
            batch[key * 2] = "2"
            await asyncio.sleep(0)

    async def main():
        earlier = asyncio.create_task(write("a"))
        with index.batch() as batch:
            await asyncio.gather(earlier, write("b"))
            with pytest.raises(hashdex.InputError, match="open batch"):
                index["c"] = "3"
            batch["d"] = "4"

    asyncio.run(main())
    assert sorted(index) == [b"a", b"aa", b"b", b"bb", b"d"]


@pytest.mark.parametrize(
    "write",
    [
        "index.update(a='1')",
        "with index.batch() as b: b['a'] = '1'",
        "with index.transaction() as t: t.increment('a')",
    ],
)
def test_an_interrupt_at_any_point_leaves_no_block_open(index, write):
    """Python runs the handlers of signals as functions begin and as calls return."""
    interrupts = []  # Like an interactive session, this keeps their frames alive.
    for point in itertools.count():
        events = itertools.count()

        def interrupt(frame, event, argument):
            is_point = event in ("call", "return", "c_return")
            if is_point and argument is not sys.setprofile and next(events) == point:
                raise KeyboardInterrupt

        try:
            sys.setprofile(interrupt)
            exec(write, {"index": index})
            break
        except KeyboardInterrupt as error:
            interrupts.append(error)
        finally:
            sys.setprofile(None)
        index["b"] = "2"
    assert len(interrupts) > 3


def test_a_reader_never_sees_part_of_an_update(index):
    keys = [b"%d" % number for number in range(200)]
    index.update(dict.fromkeys(keys, "0"))

    def write():
        for number in range(100):
            index.update(dict.fromkeys(keys, str(number)))

    writer = threading.Thread(target=write)
    writer.start()
    with hashdex.open("words.hdx") as reader:
        while writer.is_alive():
            assert len(set(reader.values())) == 1
        assert set(reader.values()) == {b"99"}
