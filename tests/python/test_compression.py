from pathlib import Path

import pytest

import hashdex

WORDS = {b"%d" % number: b"the value of %d; " % number * 20 for number in range(3000)}
PLAIN_BYTES = sum(map(len, WORDS.values()))


def is_compressed(path):
    with hashdex.open(path) as index:
        assert index == WORDS and index.get_many(WORDS) == list(WORDS.values())
        stats = index.stats()
    assert (stats.records_bytes < PLAIN_BYTES / 2) == stats.compressed
    return stats.compressed


def test_the_index_keeps_the_setting_until_it_is_changed():
    with hashdex.open("words.hdx", "c", compress=True) as index:
        index.update(WORDS)
    with hashdex.open("words.hdx", "c") as index:
        index.compact()
    assert is_compressed("words.hdx")
    for compress in False, True:
        with hashdex.open("words.hdx", "w") as index:
            index.compact(compress=compress)
        assert is_compressed("words.hdx") == compress
    assert not hashdex.open("words.hdx", "n", compress=False).stats().compressed


@pytest.mark.parametrize("shards", [None, 2])
def test_freezing_follows_the_index_unless_told_otherwise(index, shards):
    index.update(WORDS)
    for setting in False, True:
        index.compact(compress=setting)
        for compress in None, not setting:
            index.freeze("frozen", shards=shards, replace=True, compress=compress)
            assert is_compressed("frozen") == (setting if compress is None else compress)


def test_a_load_compresses():
    Path("words.csv").write_bytes(b"".join(b'%b,"%b"\n' % item for item in WORDS.items()))
    hashdex.load("words.hdx", "words.csv", header=False, compress=True)
    assert is_compressed("words.hdx")
