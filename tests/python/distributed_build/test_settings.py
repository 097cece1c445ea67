from pathlib import Path

import dask.dataframe
import pandas
import pytest

import hashdex
from hashdex.dask import build, from_dataframe


@pytest.mark.parametrize("value_format", ["csv", "json"])
def test_the_shards_keep_the_columns_and_compress(client, value_format):
    rows = [{"id": f"k{n}", "name": f"the name of {n}, " * 20, "city": "Rome"} for n in range(2000)]
    frame = dask.dataframe.from_pandas(pandas.DataFrame(rows), npartitions=2)
    from_dataframe(frame, "out", value_format=value_format, compress=True, client=client)
    with hashdex.open("out") as index:
        assert index.columns() == hashdex.Columns(("id",), ("name", "city"), value_format)
        assert [index.row(row["id"]) for row in rows] == rows
        assert index.stats().compressed and index.stats().file_bytes < 2000 * 150


@pytest.mark.parametrize("other, is_alike", [("Word,Meaning", True), ("word,gloss", False)])
def test_only_columns_that_every_file_has_are_kept(client, other, is_alike):
    Path("a.csv").write_text("word,meaning\nKern,kernel\n")
    Path("b.csv").write_text(other + "\nFaden,thread\n")
    summary = build("out", "a.csv", "b.csv", header=True, client=client)
    kept = hashdex.Columns(("word",), ("meaning",)) if is_alike else None
    assert hashdex.open("out").columns() == kept
    assert ("keeps none" in summary.notes[-1]) != is_alike
