"""Times lookups from Python beside the peers, and prints Markdown.

Every store holds the same random 16-byte keys with 8-byte values, in a warm cache. In a round each
looks every key up once, in random order, and has its answers checked. They take several turns in a
round, so that a slow spell of the machine meets them all.
py-lmdb keeps one read transaction open throughout, which is its fastest way. SQLite has a table
WITHOUT ROWID, one transaction, and a mapping of the whole file.
"""

import argparse
import dbm.gnu
import gc
import os
import random
import sqlite3
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import chain, product

import lmdb

import hashdex

Lookups = Callable[[list[bytes]], Sequence[bytes | None]]

KEYS_PER_CALL = 1000
KEYS_PER_TURN = 250_000
BASE = "py-lmdb `get`"
TARGETS = {"hashdex `get`": 2.5, "hashdex `get_many`": 5}


def one_by_one(get: Callable[[bytes], bytes | None]) -> Lookups:
    return lambda keys: [get(key) for key in keys]


def in_calls(get_many: Lookups) -> Lookups:
    def look_up(keys: list[bytes]) -> list[bytes | None]:
        starts = range(0, len(keys), KEYS_PER_CALL)
        return list(chain.from_iterable(get_many(keys[at:at + KEYS_PER_CALL]) for at in starts))

    return look_up


def with_hashdex(records: dict[bytes, bytes]) -> dict[str, Lookups]:
    with hashdex.open("index", "n") as writer:
        writer.update(records)
        writer.freeze("sharded", shards=16)
    index, sharded = hashdex.open("index"), hashdex.open("sharded")
    return {
        "hashdex `get`": one_by_one(index.get),
        "hashdex `get_many`": in_calls(index.get_many),
        "hashdex `get`, 16 shards": one_by_one(sharded.get),
        "hashdex `get_many`, 16 shards": in_calls(sharded.get_many),
    }


def with_lmdb(records: dict[bytes, bytes]) -> dict[str, Lookups]:
    environment = lmdb.open("lmdb", map_size=2**36)
    with environment.begin(write=True) as writing:
        writing.cursor().putmulti(sorted(records.items()), append=True)
    reading = environment.begin()
    cursor = reading.cursor()
    return {
        BASE: one_by_one(reading.get),
        "py-lmdb `getmulti`": in_calls(lambda keys: [value for _, value in cursor.getmulti(keys)]),
    }


def with_gdbm(records: dict[bytes, bytes]) -> dict[str, Lookups]:
    with dbm.gnu.open("gdbm", "nf") as writer:
        for key, value in records.items():
            writer[key] = value
    return {"`dbm.gnu`": one_by_one(dbm.gnu.open("gdbm").get)}


def with_sqlite(records: dict[bytes, bytes]) -> dict[str, Lookups]:
    database = sqlite3.connect("sqlite")
    database.execute(f"PRAGMA mmap_size = {2**36}")
    with database:
        database.execute("CREATE TABLE t (k BLOB PRIMARY KEY, v BLOB) WITHOUT ROWID")
        database.executemany("INSERT INTO t VALUES (?, ?)", sorted(records.items()))
    database.execute("BEGIN")
    execute, query = database.cursor().execute, "SELECT v FROM t WHERE k = ?"
    return {"`sqlite3`": lambda keys: [execute(query, (key,)).fetchone()[0] for key in keys]}


def measure(key_count: int, rounds: int) -> dict[str, list[float]]:
    """Return each store's nanoseconds a key in each round."""
    chance = random.Random(1)
    records = {chance.randbytes(16): chance.randbytes(8) for _ in range(key_count)}
    stores = with_hashdex(records) | with_lmdb(records) | with_gdbm(records) | with_sqlite(records)
    stores["`dict`, in memory"] = one_by_one(records.get)

    # New objects in the order of their use, as if they had been read from a file.
    keys = [bytes(memoryview(key)) for key in chance.sample(list(records), len(records))]
    expected = [records[key] for key in keys]
    gc.disable()
    times = {name: [0.0] * (1 + rounds) for name in stores}
    for number, first in product(range(1 + rounds), range(0, len(keys), KEYS_PER_TURN)):
        turn = slice(first, first + KEYS_PER_TURN)
        asked = keys[turn]
        for name, look_up in stores.items():
            started = time.perf_counter_ns()
            found = look_up(asked)
            times[name][number] += (time.perf_counter_ns() - started) / len(keys)
            if found != expected[turn]:
                raise SystemExit(f"{name} gave a wrong answer")
            del found
    return {name: rounds_of[1:] for name, rounds_of in times.items()}  # The first warms up.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        times = measure(options.keys, options.rounds)

    print(f"Hits among {options.keys:,} keys; the median of {options.rounds} rounds.\n")
    print("| store | ns a key | spread | rate over py-lmdb's | target |")
    print("| --- | --- | --- | --- | --- |")
    for name, rounds in times.items():
        median = statistics.median(rounds)
        ratio = statistics.median(times[BASE]) / median
        target = TARGETS.get(name)
        verdict = f"{target}: {'met' if ratio >= target else 'MISSED'}" if target else ""
        print(
            f"| {name} | {median:,.0f} | {min(rounds):,.0f} to {max(rounds):,.0f}"
            f" | {ratio:.2f} | {verdict} |"
        )


if __name__ == "__main__":
    main()
