import io
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import cloudpickle
import psutil
import pytest

import hashdex
from hashdex.dask import _tasks, build


@contextmanager
def running_steps_by(client, replacement):
    """Has the workers call replacement(run, program, words) to take a step."""

    def install(wrap):
        from hashdex._programs import run

        def wrapped(program, words, **options):
            return wrap(lambda *command: run(*command, **options), program, words)

        _tasks.run = wrapped if wrap else run

    client.run(install, replacement)
    yield
    client.run(install, None)


def write_files(count, rows):
    """Each file overwrites half of the keys of the one before. Returns what they hold together."""
    model = {}
    for number in range(count):
        first = number * rows // 2
        own = {f"key{key}": f"from {number}" for key in range(first, first + rows)}
        lines = (f"{key},{value}\n" for key, value in own.items())
        Path(f"{number}.csv").write_text("word,meaning\n" + "".join(lines))
        model.update(own)
    return [f"{number}.csv" for number in range(count)], model


def test_the_cluster_is_two_processes_and_listens_on_loopback_only(client):
    workers = set(client.run(os.getpid).values())
    assert len(workers - {os.getpid()}) == 2
    addresses = [
        connection.laddr.ip
        for process in {os.getpid(), *workers}
        for connection in psutil.Process(process).connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert set(addresses) == {"127.0.0.1"}


def test_a_job_outlives_a_worker_that_is_killed_in_each_phase(client, contents, tmp_path):
    names, model = write_files(4, 20_000)

    def die_once_in_each_step(run, program, words):
        try:
            (tmp_path / f"killed in {words[0]}").touch(exist_ok=False)
        except FileExistsError:
            return run(program, words)
        # The worker dies when its step has begun a file, which then lies half written.
        output = Path(words[words.index("--") + 1])
        subprocess.Popen([program, *words], cwd=tmp_path)
        while not any(output.parent.glob(output.name + "*")):
            pass
        os.kill(os.getpid(), signal.SIGKILL)

    with running_steps_by(client, die_once_in_each_step):
        summary = build("out", *names, shards=8, client=client)
        client.wait_for_workers(2)
    assert len(list(tmp_path.glob("killed in *"))) == 2
    assert contents("out") == model and summary.rows == 80_000


def test_a_step_that_fails_is_tried_again_but_not_for_ever(client, contents, tmp_path):
    names, model = write_files(1, 10)

    def fail(times):
        def replacement(run, program, words):
            if words[0] == "gather" and len(failures := os.listdir(tmp_path / "failures")) < times:
                (tmp_path / "failures" / str(len(failures))).touch()
                return run("/bin/sh", ["-c", "kill -KILL $$"])
            return run(program, words)

        return running_steps_by(client, replacement)

    os.mkdir("failures")
    with fail(2):
        build("out", *names, shards=1, client=client)
    assert contents("out") == model
    with fail(1000), pytest.raises(hashdex.StorageError, match="signal 9"):
        build("other", *names, shards=1, client=client)
    assert len(os.listdir("failures")) == 5 and not os.path.exists("other")


@pytest.mark.parametrize("version, message", [("0.9.0", "has hashdex 0.9.0"), (None, "has no")])
def test_a_worker_with_another_version_or_none_is_refused(client, version, message):
    def pretend():
        hashdex.real_version, hashdex.__version__ = hashdex.__version__, version
        if version is None:
            sys.modules["hashdex"] = None

    def restore():
        sys.modules["hashdex"] = package = vars(sys.modules["hashdex.dask"]).pop("package")
        package.__version__ = package.real_version

    names, _ = write_files(1, 10)
    client.run(lambda: setattr(hashdex.dask, "package", hashdex))
    client.run(pretend)
    try:
        with pytest.raises(hashdex.InputError, match=f"worker tcp://127.0.0.1:.* {message}"):
            build("out", *names, shards=1, client=client)
    finally:
        client.run(restore)


def test_the_scheduler_needs_no_hashdex(client):
    class Finder(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("hashdex")
            return super().find_class(module, name)

    def submit(*arguments, **options):
        submitted.append(Finder(io.BytesIO(cloudpickle.dumps(arguments))).load())
        return real(*arguments, **options)

    names, _ = write_files(1, 10)
    submitted, real = [], client.map
    with mock.patch.object(client, "map", submit):
        build("out", *names, shards=1, client=client)
    assert len(submitted) == 2


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
def test_a_worker_of_another_user_is_told_apart_from_one_on_another_disk(client):
    names, _ = write_files(1, 10)
    client.run(os.setresuid, 65534, 65534, 0)
    try:
        with pytest.raises(hashdex.StorageError, match="runs as user nobody.*umask 002"):
            build("out", *names, shards=1, client=client)
    finally:
        client.run(os.setresuid, 0, 0, 0)


def test_a_failed_job_stops_the_steps_that_still_run(client, tmp_path):
    Path("slow.csv").write_text("word,meaning\na,1\n")
    Path("empty.csv").write_text("")
    begun = tmp_path / "begun"

    def stall(run, program, words):
        if words[-1] == "slow.csv":
            return run("/bin/sh", ["-c", 'echo $$ >"$0"; exec sleep 800', str(begun)])
        while not begun.exists():
            time.sleep(0.01)
        return run(program, words)

    with running_steps_by(client, stall), pytest.raises(hashdex.InputError, match="empty"):
        build("out", "slow.csv", "empty.csv", shards=1, client=client)
    deadline = time.monotonic() + 60
    while psutil.pid_exists(int(begun.read_text())):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_an_input_and_a_shard_may_be_larger_than_a_workers_memory(client):
    limit_bytes, value = 160 * 2**20, "v" * 1000
    rows = limit_bytes * 5 // 4 // len(value)
    with open("large.csv", "w") as file:
        file.write("word,meaning\n")
        file.writelines(f"key{number},{value}\n" for number in range(rows))

    def limited(run, program, words):
        return run("prlimit", [f"--data={limit_bytes}", str(program), *words])

    def peak_bytes():
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024

    before = client.run(peak_bytes)
    with running_steps_by(client, limited):
        build("out", "large.csv", shards=1, client=client)
    assert all(peak - before[name] < 2**25 for name, peak in client.run(peak_bytes).items())
    with hashdex.open("out", encoding="ascii") as index:
        assert (len(index), index[f"key{rows - 1}"]) == (rows, value)
    os.remove("large.csv")
    os.remove("out/shard-00000.hdf")
