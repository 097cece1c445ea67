"""What a program that was written for dbm or shelve expects."""

import dbm
import os
import shelve
import stat
import tempfile
import types
import unittest
from pathlib import Path
from test import mapping_tests, test_dbm, test_shelve

import pytest

import hashdex


def failures_of(*bases, **members):
    """Runs a suite of CPython's, and returns the names of the tests that fail."""
    case = type("Case", bases, members)
    result = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromTestCase(case).run(result)
    assert result.testsRun > 10 and not result.skipped
    return {test.id().rpartition(".")[2] for test, _ in result.failures + result.errors}


def test_cpythons_dbm_tests_pass_but_for_keys_being_a_view(monkeypatch):
    monkeypatch.setattr(dbm, "open", hashdex.open)
    suite = test_dbm.AnyDBMTestCase, unittest.TestCase
    assert failures_of(*suite, module=hashdex) == {"test_empty_value", "test_keys"}
    monkeypatch.setattr(hashdex.Index, "keys", lambda index: list(index))
    assert failures_of(*suite, module=hashdex) == set()


def test_cpythons_shelve_tests_pass(monkeypatch):
    monkeypatch.setattr(dbm, "open", hashdex.open)
    monkeypatch.setattr(test_shelve, "dbm", types.SimpleNamespace(_defaultmod=None))
    suite = test_shelve.TestShelveFileBase, mapping_tests.BasicTestMappingProtocol
    assert failures_of(*suite, dbm_mod=hashdex, _args={}) == set()
    assert failures_of(test_shelve.TestCase) == set()
    shelve.open("shelf").close()
    assert hashdex.open("shelf").check()


@pytest.fixture
def umask():
    previous = os.umask(0o002)
    yield
    os.umask(previous)


def modes_of(path):
    """Returns the directory's mode, and the set of those of its files."""
    files = {stat.S_IMODE(file.stat().st_mode) for file in Path(path).iterdir()}
    return stat.S_IMODE(os.stat(path).st_mode), files


@pytest.mark.parametrize(
    "mode, directory, files", [(0o600, 0o700, 0o600), (0o640, 0o750, 0o640), (0o777, 0o775, 0o664)]
)
@pytest.mark.parametrize("prepare", [str, os.mkdir], ids=["absent", "empty directory"])
def test_the_mode_applies_to_a_new_index_and_lasts(umask, prepare, mode, directory, files):
    prepare("words.hdx")
    with hashdex.open("words.hdx", "c", mode) as index:
        assert modes_of("words.hdx") == (directory, {files})
        index.update({b"%d" % number: bytes(100_000) for number in range(100)})
        assert modes_of("words.hdx") == (directory, {files})
        index.compact()
    hashdex.open("words.hdx", "n", mode=0o400).close()
    assert modes_of("words.hdx") == (directory, {files})


def test_flag_n_takes_the_place_of_an_empty_file_and_stays_as_private(umask):
    descriptor, path = tempfile.mkstemp(dir=".")
    os.close(descriptor)
    for flag in "rwc":
        with pytest.raises(hashdex.InputError):
            hashdex.open(path, flag)
    assert os.path.isfile(path)
    with hashdex.open(path, "n") as index:
        index["a"] = "1"
    assert hashdex.open(path) == {b"a": b"1"} and modes_of(path) == (0o700, {0o600})


def test_flag_n_leaves_what_only_looks_empty():
    os.mkfifo("pipe")
    Path("empty").touch()
    os.symlink("empty", "link")
    for path in "pipe", "link":
        with pytest.raises(hashdex.InputError):
            hashdex.open(path, "n")
    assert Path("pipe").is_fifo() and Path("link").is_symlink() and Path("empty").is_file()


def test_a_mode_that_cannot_be_applied_is_an_error_of_ours():
    with pytest.raises(hashdex.NotFoundError):
        hashdex.open("absent/words.hdx", "c", 0o600)
    with pytest.raises(hashdex.InputError, match="mode"):
        hashdex.open("words.hdx", "c", -1)
    assert os.listdir() == []


def test_every_error_is_an_oserror(index):
    with pytest.raises(OSError, match="^/.*words.hdx"):
        hashdex.open("words.hdx", "w")
    assert hashdex.error is hashdex.Error
