"""Threads and signals. A long call is seen from outside by the files that it has begun."""

import glob
import itertools
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import hashdex


@contextmanager
def during_long_call(index, action):
    """Yields a call that takes seconds, and has another thread do the action once it has begun.

    That thread can only get there if the call has released the GIL.
    """

    def watch():
        while not glob.glob("shards.partial-*"):
            pass
        action()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    yield lambda: index.freeze("shards", shards=16_384)
    watcher.join()
    assert glob.glob("shards*") == []


@contextmanager
def handling(number, handler):
    previous = signal.signal(number, lambda *_: handler())
    try:
        yield lambda: os.kill(os.getpid(), number)
    finally:
        signal.signal(number, previous)


def test_ctrl_c_abandons_a_long_call(index):
    index["a"] = "1"
    with during_long_call(index, lambda: os.kill(os.getpid(), signal.SIGINT)) as call:
        with pytest.raises(KeyboardInterrupt):
            call()
    assert index == {b"a": b"1"}


def test_ctrl_c_stops_get_many(index):
    keys = itertools.repeat(b"a", 50_000_000)
    with handling(signal.SIGALRM, lambda: signal.default_int_handler(0, None)):
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.01)
            index.get_many(keys)
    assert next(keys, None) is not None


def test_closing_from_another_thread_abandons_a_long_call(index):
    with during_long_call(index, index.close) as call, pytest.raises(hashdex.ClosedError):
        call()
    hashdex.open("words.hdx", "w").close()


def test_a_signal_handler_may_close_the_index_that_it_interrupted(index):
    with handling(signal.SIGUSR1, index.close) as send, during_long_call(index, send) as call:
        with pytest.raises(hashdex.ClosedError):
            call()
    hashdex.open("words.hdx", "w").close()


def test_a_signal_handler_that_writes_gets_an_error_and_no_deadlock(index):
    with handling(signal.SIGUSR1, index.clear) as send, during_long_call(index, send) as call:
        with pytest.raises(hashdex.BusyError, match="signal handler"):
            call()


def releases_the_gil(call):
    """Whether another thread gets to run during the calls, though Python never makes them yield."""
    ran, may_run = [], threading.Event()
    other = threading.Thread(target=lambda: ran.append(may_run.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        may_run.set()
        return any(call() and ran for _ in range(500))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_only_the_lookup_of_a_large_value_releases_the_gil(index):
    large = bytes(range(256)) * 20_000
    index.update(small="1", large=large)
    assert not releases_the_gil(lambda: index["small"])
    assert releases_the_gil(lambda: index["large"])
    assert releases_the_gil(lambda: index.get_many(["large"]))
    keys = ["large", "large", "small", "large", "absent", "small"]
    assert list(map(index.get, keys)) == [large, large, b"1", large, None, b"1"]
    assert not releases_the_gil(lambda: index["small"])
    assert hashdex.open("words.hdx", encoding="latin-1")["large"] == large.decode("latin-1")


@pytest.mark.parametrize("shared", [False, True])
def test_a_short_write_keeps_the_gil_unless_it_syncs(shared):
    def put_and_delete(value):
        index["a"] = value
        index.set("b", value, ttl=60)
        del index["a"]
        return True

    with hashdex.open("words.hdx", "c", shared=shared) as index:
        put_and_delete("The first write marks the index as in use, with a sync.")
        assert not releases_the_gil(lambda: put_and_delete("1"))
        large = bytes(2**20)
        assert releases_the_gil(lambda: put_and_delete(large))
    with hashdex.open("words.hdx", "c", shared=shared, durable=True) as index:
        assert releases_the_gil(lambda: put_and_delete("1"))


def test_setdefault_and_pop_are_atomic_among_threads(index):
    keys = [b"%d" % number for number in range(2000)]
    with ThreadPoolExecutor(3) as pool:
        seen = list(pool.map(lambda own: [index.setdefault(key, own) for key in keys], "abc"))
        assert seen[0] == seen[1] == seen[2]
        taken = pool.map(lambda _: [key for key in keys if index.pop(key, None)], range(3))
        assert sorted(itertools.chain(*taken)) == sorted(keys)


def test_closing_among_busy_threads_only_raises(run_python):
    output = run_python(
        """
        import sys, threading
        sys.setswitchinterval(0.0001)
        keys = [b"%d" % number for number in range(1000)]
        uses = [
            lambda: index[b"7"], lambda: index.get_many(keys), lambda: list(index.items()),
            lambda: index.update(zip(keys, keys)), lambda: index.compact(), lambda: index.check(),
        ]
        endings = []

        def repeat(use):
            try:
                use()
                begun.wait()
                while True:
                    use()
            except hashdex.ClosedError:
                endings.append(use)

        for _ in range(10):
            index = hashdex.open("words.hdx", "c")
            index.update(zip(keys, keys))
            begun = threading.Barrier(len(uses) + 1)
            threads = [threading.Thread(target=repeat, args=[use]) for use in uses]
            for thread in threads:
                thread.start()
            begun.wait()
            index.close()
            for thread in threads:
                thread.join()
        print(len(endings), bool(hashdex.open("words.hdx").check()))
        """
    )
    assert output == "60 True\n"


def test_the_interpreter_exits_cleanly_while_daemon_threads_write(run_python):
    run_python(
        """
        import threading, time
        index = hashdex.open("words.hdx", "c")

        def write():
            while True:
                index["a"] = "1"

        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.05)

        threading.Thread(target=write, daemon=True).start()
        while "a" not in index:
            pass
        time.keep = Slow()
        """
    )
    assert hashdex.open("words.hdx")["a"] == b"1"
