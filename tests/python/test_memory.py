import pytest

MEASURING = """
    def peak_mib():
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) >> 10 for line in status if "VmHWM" in line)
"""


@pytest.mark.parametrize("freeze", [False, True])
def test_reading_a_compressed_index_keeps_no_values(run_python, freeze):
    script = f"""
    index = hashdex.open("words.hdx", "c", compress=True)
    keys = [b"%d" % number for number in range(2000)]
    for key in keys:
        index[key] = key.ljust(2**16)
    if {freeze}:
        index.freeze("frozen")
        index = hashdex.open("frozen")
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # Resets the peak.
    before = peak_mib()
    print(sum(map(len, index.values())), sum(len(index[key]) for key in keys), peak_mib() - before)
    """
    iterated, looked_up, growth_mib = map(int, run_python(MEASURING + script).split())
    assert iterated == looked_up == 2000 * 2**16
    assert growth_mib < 40


def test_an_update_holds_its_records_in_memory_once(run_python):
    # Just past a size at which the batch has to move to a larger buffer.
    script = """
    with hashdex.open("words.hdx", "c") as index:
        before, value = peak_mib(), bytes(2**16)
        index.update((b"%04d" % number, value) for number in range(2100))
        print(peak_mib() - before, sum(each == value for each in index.values()))
    """
    growth_mib, count = map(int, run_python(MEASURING + script).split())
    assert count == 2100 and growth_mib < 1.3 * 2100 / 16
