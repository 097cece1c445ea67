"""Uses the shared library named by HASHDEX_LIBRARY as another language would."""

import contextlib
import ctypes
import os
import pathlib
import random
import resource
import tempfile
import threading
import unittest
from ctypes import byref, c_char_p, c_size_t, c_void_p, string_at

# Spelled out, since a binding copies these numbers and they must never change.
OK, ABSENT, NO_INDEX, DAMAGED, NO_SPACE, NO_MEMORY = 0, 1, -2, -7, -9, -12
OPEN_CREATE, OPEN_READ_ONLY = 0, 4

library = ctypes.CDLL(os.environ["HASHDEX_LIBRARY"])
library.hashdex_error_text.restype = c_char_p


def sized(data):
    return data, c_size_t(len(data))


@contextlib.contextmanager
def limited(kind, most):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (most, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


class CtypesTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = pathlib.Path(folder.name, "wörter.hdx")
        self.index = c_void_p()
        self.addCleanup(library.hashdex_close, self.index)
        self.reopen(OPEN_CREATE)

    def ok(self, status):
        self.assertEqual(status, OK, library.hashdex_error_text())

    def reopen(self, flags):
        self.ok(library.hashdex_close(self.index))
        self.ok(library.hashdex_open(bytes(self.path), flags, byref(self.index)))

    def put(self, key, value):
        return library.hashdex_put(self.index, *sized(key), *sized(value))

    def get(self, key):
        """The value, or else the status."""
        value, size = c_void_p(), c_size_t()
        status = library.hashdex_get(self.index, *sized(key), byref(value), byref(size))
        result = string_at(value, size.value) if status == OK else status
        library.hashdex_free(value)
        return result

    def items(self):
        iterator = c_void_p()
        self.ok(library.hashdex_iterator_create(self.index, byref(iterator)))
        outputs = key, key_size, value, value_size = c_void_p(), c_size_t(), c_void_p(), c_size_t()
        while (status := library.hashdex_iterator_next(iterator, *map(byref, outputs))) == OK:
            yield string_at(key, key_size.value), string_at(value, value_size.value)
        library.hashdex_iterator_destroy(iterator)
        self.assertEqual(status, ABSENT)

    def test_random_operations_agree_with_a_dict(self):
        chance = random.Random(1)
        keys = [chance.randbytes(chance.randrange(12)) for _ in range(500)]
        model = {}
        for _ in range(5000):
            key = chance.choice(keys)
            if chance.random() < 0.7:
                model[key] = chance.randbytes(chance.randrange(40))
                self.ok(self.put(key, model[key]))
            else:
                expected = ABSENT if model.pop(key, None) is None else OK
                self.assertEqual(library.hashdex_erase(self.index, *sized(key)), expected)

        self.reopen(OPEN_READ_ONLY)
        self.assertEqual([self.get(key) for key in keys], [model.get(key, ABSENT) for key in keys])
        self.assertEqual(sorted(self.items()), sorted(model.items()))

    def test_compaction_frees_space(self):
        for _ in range(100):
            self.ok(self.put(b"key", bytes(10_000)))
        self.ok(library.hashdex_compact(self.index))
        self.reopen(OPEN_READ_ONLY)
        self.assertLess((self.path / "records").stat().st_size, 100_000)
        self.assertEqual(self.get(b"key"), bytes(10_000))

    def test_damage_is_a_status(self):
        self.ok(self.put(b"key", b"a value to damage"))
        self.reopen(OPEN_READ_ONLY)
        with open(self.path / "records.segment-000001", "r+b") as records:
            records.seek(records.read().index(b"to damage"))
            records.write(b"T")
        self.assertEqual(self.get(b"key"), DAMAGED)
        self.assertIn("wörter.hdx", library.hashdex_error_text().decode())

    def test_a_size_limit_is_a_status_and_loses_nothing(self):
        self.ok(self.put(b"key", b"value"))
        with limited(resource.RLIMIT_FSIZE, 4 << 20):
            status = self.put(b"key", bytes(8 << 20))
        self.assertEqual(status, NO_SPACE)
        self.assertEqual(self.get(b"key"), b"value")

    def test_lack_of_memory_is_a_status(self):
        batch, value = c_void_p(), bytes(256 << 20)
        self.ok(library.hashdex_batch_create(byref(batch)))
        self.addCleanup(library.hashdex_batch_destroy, batch)
        pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
        with limited(resource.RLIMIT_AS, pages * resource.getpagesize() + (32 << 20)):
            status = library.hashdex_batch_put(batch, *sized(b"key"), *sized(value))
        self.assertEqual((status, library.hashdex_error_text()), (NO_MEMORY, b"out of memory"))

    def test_each_thread_has_its_own_error_text(self):
        def fail_to_open(name):
            path = bytes(self.path.with_name(name))
            return library.hashdex_open(path, OPEN_READ_ONLY, byref(c_void_p()))

        statuses = [fail_to_open("mine")]
        other = threading.Thread(target=lambda: statuses.append(fail_to_open("theirs")))
        other.start()
        other.join()
        self.assertEqual(statuses, [NO_INDEX, NO_INDEX])
        self.assertIn(b"/mine", library.hashdex_error_text())


if __name__ == "__main__":
    unittest.main()
