"""Writers that take turns."""

import http.client
import multiprocessing
import pickle
import random
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import hashdex

FORK = multiprocessing.get_context("fork")
PAGE = Path(__file__).resolve().parents[2] / "docs" / "python.md"


def open_shared(**settings):
    return hashdex.open("shared.hdx", "c", shared=True, **settings)


@contextmanager
def in_children(count, work):
    children = [FORK.Process(target=work, args=[number], daemon=True) for number in range(count)]
    for child in children:
        child.start()
    yield children
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0] * count


@contextmanager
def turn_taken(index):
    """Another thread has a transaction open, until the block ends or calls what this yields."""
    has_begun, may_end = threading.Event(), threading.Event()

    def hold():
        with index.transaction():
            has_begun.set()
            may_end.wait()

    holder = threading.Thread(target=hold)
    holder.start()
    has_begun.wait()
    try:
        yield may_end.set
    finally:
        may_end.set()
        holder.join()


@contextmanager
def ctrl_c_after(seconds):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        assert caught.value.__context__ is None  # The call did not fail first.
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_shared_writers_and_an_exclusive_one_shut_each_other_out():
    with open_shared() as first, open_shared() as second:
        first["a"], second["b"] = "1", "2"
        assert first == second == {b"a": b"1", b"b": b"2"}
        with pytest.raises(hashdex.BusyError):
            hashdex.open("shared.hdx", "w")
    with hashdex.open("shared.hdx", "w"), pytest.raises(hashdex.BusyError):
        open_shared()


@pytest.mark.parametrize("mode", [0o666, 0o600])
def test_processes_may_race_to_create_the_index(mode):
    start = FORK.Barrier(4)

    def count(number):
        start.wait()
        with open_shared(mode=mode) as index:
            for _ in range(500):
                index.increment("n")

    with in_children(4, count):
        pass
    assert hashdex.open("shared.hdx")["n"] == b"2000"


def test_forked_children_move_amounts_while_a_reader_sees_one_total():
    accounts = [f"account {number}" for number in range(20)]

    def move(seed):
        chance = random.Random(seed)
        for _ in range(300):
            with index.transaction() as t:
                source, target = chance.sample(accounts, 2)
                t[source] -= 3
                t[target] += 3
        index[f"done {seed}"] = True
        if seed % 2:
            index.close()

    with open_shared(values="json") as index:
        index.update(dict.fromkeys(accounts, 100))
        with hashdex.open("shared.hdx", values="json") as reader, in_children(4, move) as children:
            while any(child.is_alive() for child in children):
                assert sum(reader.get_together(accounts)) == 2000
        assert len(index) == 24 and len(set(index.get_many(accounts))) > 1
        index["parent"] = True
        assert index.check()


def test_a_transaction_stays_with_the_parent():
    has_tried = FORK.Event()

    def write():
        with pytest.raises(hashdex.InputError, match="fork|parent"):
            t["child"] = "1"
        t.__exit__(Exception, None, None)
        has_tried.set()
        index.increment("n")

    child = FORK.Process(target=write, daemon=True)
    with open_shared() as index:
        with index.transaction() as t:
            t["n"] = "10"
            child.start()
            assert has_tried.wait(60)
        child.join()
        assert child.exitcode == 0 and index == {b"n": b"11"}


def test_a_child_that_is_killed_in_a_transaction_leaves_no_trace():
    def die():
        index["committed"] = "1"
        with index.transaction() as t:
            t["lost"] = "2"
            signal.raise_signal(signal.SIGKILL)

    with open_shared() as index:
        child = FORK.Process(target=die)
        child.start()
        child.join()
        index["later"] = "3"
        assert child.exitcode == -signal.SIGKILL
        assert index == {b"committed": b"1", b"later": b"3"} and index.check()


def test_a_shared_handle_pickles_and_never_empties_the_index_again():
    with hashdex.open("shared.hdx", "n", shared=True, encoding="utf-8", values="json") as index:
        index["n"] = 1
        with pickle.loads(pickle.dumps(index)) as copy:
            copy["list"] = [1]
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert pool.apply(hashdex.Index.increment, (index, "n")) == 2
        assert index == {"n": 2, "list": [1]}


@pytest.mark.parametrize("durable", [False, True])
@pytest.mark.parametrize(
    "write",
    [
        "index['a'] = '1'",
        "index.update(a='1')",
        "index.transaction().__enter__()",
        "open_shared(wait=60)",
    ],
)
def test_ctrl_c_ends_the_wait_for_a_turn(write, durable):
    with open_shared() as other, open_shared(durable=durable, wait=60) as index:
        with turn_taken(other), ctrl_c_after(0.02):
            exec(write, {"index": index, "open_shared": open_shared})
        index["b"] = "2"
        assert index == {b"b": b"2"}


def test_ctrl_c_ends_the_wait_for_another_threads_transaction(index):
    with turn_taken(index), ctrl_c_after(0.02):
        index["a"] = "1"


def test_a_write_waits_as_long_as_it_is_allowed_and_lets_other_threads_run():
    with open_shared() as other, open_shared() as hasty, open_shared(wait=60) as patient:
        with ThreadPoolExecutor(1) as pool, turn_taken(other) as end:
            patient_write = pool.submit(patient.set, "patient", "1")
            with pytest.raises(hashdex.BusyError, match="transaction open"):
                hasty["hasty"] = "1"
            time.sleep(0.3)
            end()
            patient_write.result()
        assert other == {b"patient": b"1"}


def test_a_load_works_beside_a_shared_handle():
    Path("words.csv").write_text("word,meaning\nKern,kernel\nFaden,thread\n")
    with open_shared() as index:
        index["own"] = "1"
        hashdex.load("shared.hdx", "words.csv")
        index["later"] = index["Kern"]
        assert len(index) == 4


def ask_server(path):
    with closing(http.client.HTTPConnection("localhost")) as connection:
        connection.sock = socket.socket(socket.AF_UNIX)
        connection.sock.settimeout(60)
        connection.sock.connect("server.sock")
        connection.request("GET", path)
        return int(connection.getresponse().read())


@pytest.mark.parametrize("flags", [[], ["--preload"]])
def test_the_recipe_for_gunicorn_counts_every_visit(flags):
    [recipe] = re.findall(r"```python\n(# visits\.py.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    Path("visits.py").write_text(recipe)
    # Each worker ends after a few requests, so that all four serve, and others take their places.
    command = [sys.executable, "-m", "gunicorn", "-w", "4", "--max-requests", "25", *flags]
    with socket.socket(socket.AF_UNIX) as listener, open("log", "w") as log:
        listener.bind("server.sock")
        listener.listen(16)
        command += ["--bind", f"fd://{listener.fileno()}", "--access-logfile", "pids"]
        command += ["--access-logformat", "%(p)s", "visits:app"]
        server = subprocess.Popen(command, pass_fds=[listener.fileno()], stderr=log)
    try:
        with ThreadPoolExecutor(8) as pool:
            assert sorted(pool.map(ask_server, ["/page"] * 120)) == list(range(1, 121))
        tool = [sys.executable, "-m", "hashdex"]
        subprocess.run([*tool, "put", "visits.hdx", "/page", "1000"], check=True)
        subprocess.run([*tool, "compact", "visits.hdx"], check=True)
        assert ask_server("/page") == 1001
    finally:
        server.terminate()
        server.wait()
    assert server.returncode == 0 and "Traceback" not in Path("log").read_text()
    assert len(set(Path("pids").read_text().split())) > 4
    with hashdex.open("visits.hdx", "w") as index:
        assert index == {b"/page": b"1001"} and index.check()
