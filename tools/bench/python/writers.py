"""Times processes that write to one store at once, beside diskcache, and prints Markdown.

Each write is a commit of its own, which survives the death of its process but not power loss.
diskcache has its default settings, except that it evicts nothing; its FanoutCache has 8 shards.
Keys have 16 bytes and values 100. Once every process has the store open, each writes for a set
time, or until it has used up its keys. Then another handle checks all that was written. The stores
take turns in each round, and each starts empty.
"""

import argparse
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from threading import Barrier
from typing import Any

import diskcache

import hashdex

Records = list[tuple[bytes, bytes]]

BASE = "diskcache `Cache`"
STORES: dict[str, Callable[[str], Any]] = {
    "hashdex, `shared=True`": partial(hashdex.open, flag="c", shared=True),
    BASE: partial(diskcache.Cache, eviction_policy="none"),
    # With its default timeout it would drop the writes that have to wait.
    "diskcache `FanoutCache`": partial(diskcache.FanoutCache, eviction_policy="none", timeout=60),
}
TARGETS = {("put", "hashdex, `shared=True`"): 20}
SECONDS_TO_LIVE = 3600
WRITES_BETWEEN_LOOKS_AT_THE_CLOCK = 100


def put(store: Any, records: Records) -> None:
    for key, value in records:
        store[key] = value


def put_expiring(store: Any, records: Records) -> None:
    for key, value in records:
        store.set(key, value, SECONDS_TO_LIVE)


def increment(store: Any, records: Records) -> None:
    add = store.increment if isinstance(store, hashdex.Index) else store.incr
    for _ in records:
        add(b"count")


WRITES = {"put": put, "put with a time to live": put_expiring, "increment of one key": increment}


def records_of(process: int, count: int) -> Records:
    numbers = range(process << 32, (process << 32) + count)
    return [(b"%016x" % (n * 0x9E3779B97F4A7C15 % 2**64), b"%0100d" % n) for n in numbers]


def write(
    kind: str, name: str, path: str, options: argparse.Namespace, barrier: Barrier, process: int
) -> tuple[float, float, int]:
    """Return when this process began to write, when it was done, and how many writes it made."""
    records, count = records_of(process, options.keys), 0
    with STORES[name](path) as store:
        barrier.wait(timeout=60)
        started = ended = time.monotonic()
        while count < len(records) and ended - started < options.seconds:
            piece = records[count:count + WRITES_BETWEEN_LOOKS_AT_THE_CLOCK]
            WRITES[kind](store, piece)
            count, ended = count + len(piece), time.monotonic()
        barrier.wait()  # Closing must not hold up the others.
    return started, ended, count


def measure(kind: str, name: str, options: argparse.Namespace) -> float:
    """Return the writes a second of all the processes together."""
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Manager() as manager:
        path, processes = folder + "/store", options.processes
        STORES[name](path).close()
        barrier = manager.Barrier(processes)  # type: ignore[attr-defined]
        with ProcessPoolExecutor(processes) as pool:
            work = partial(write, kind, name, path, options, barrier)
            starts, ends, counts = zip(*pool.map(work, range(processes)))
        with STORES[name](path) as store:
            if WRITES[kind] is increment:
                is_right = int(store[b"count"]) == sum(counts)
            else:
                written = chain.from_iterable(map(records_of, range(processes), counts))
                is_right = all(store[key] == value for key, value in written)
    if not is_right:
        raise SystemExit(f"{name} lost a write")
    return float(sum(counts) / (max(ends) - min(starts)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, default=4)
    parser.add_argument("--keys", type=int, default=100_000, help="of each process")
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    print(
        f"{options.processes} processes write for {options.seconds} s, at most {options.keys:,}"
        f" times each; the median of {options.rounds} rounds.\n"
    )
    print("| write | store | writes a second | spread | rate over `Cache`'s | target |")
    print("| --- | --- | --- | --- | --- | --- |")
    for kind in WRITES:
        rates: dict[str, list[float]] = {name: [] for name in STORES}
        for _ in range(options.rounds):
            for name, rounds in rates.items():
                rounds.append(measure(kind, name, options))
        for name, rounds in rates.items():
            median = statistics.median(rounds)
            ratio = median / statistics.median(rates[BASE])
            target = TARGETS.get((kind, name))
            verdict = f"{target}: {'met' if ratio >= target else 'MISSED'}" if target else ""
            print(
                f"| {kind} | {name} | {median:,.0f} | {min(rounds):,.0f} to {max(rounds):,.0f}"
                f" | {ratio:.1f} | {verdict} |"
            )


if __name__ == "__main__":
    main()
