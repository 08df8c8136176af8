"""Each fit of --group-by is that of its rows alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest


def groups(count=30):
    """Interleaved, and with enough scatter and error for some cautions."""
    random = np.random.default_rng(3)
    x = np.repeat(np.arange(1.0, 7), count)
    size = np.tile(random.choice([2, 30], count), 6) * random.uniform(0.3, 1.7, len(x))
    y = (1 + 2 * x) * (1 + size / 100 * random.normal(size=len(x)))
    return pd.DataFrame({"g": np.tile(np.arange(count), 6), "x": x, "y": y, "1s %": size})


@pytest.mark.parametrize("options", ["", "--relative", "--scale", "--bound b=0,2", "--total"])
def test_each_record_is_that_of_its_group_alone(command, options):
    frame = groups()
    frame.to_csv("all.csv", index=False)
    records = command(f"fit all.csv --group-by g --json {options}")
    for record, (name, rows) in zip(records, frame.groupby("g"), strict=True):
        rows.drop(columns="g").to_csv("one.csv", index=False)
        alone = command(f"fit one.csv --json {options}") | {"label": str(name)}
        for key in ("params", "stderr", "cov"):
            np.testing.assert_allclose(record.pop(key), alone.pop(key), rtol=1e-12)
        assert record == alone
    assert options == "--relative" or any(record["cautions"] for record in records)


def test_a_bad_row_spoils_its_own_group_unless_it_is_skipped(command):
    frame = groups(3).astype({"y": object})
    frame.loc[4, "y"] = "n.d."
    frame.to_csv("all.csv", index=False)
    records = command("fit all.csv --group-by g --json", 2)
    assert [record["ok"] for record in records] == [True, False, True]
    assert 'row 6, column "y"' in records[1]["message"]
    skipped = command("fit all.csv --group-by g --json --skip-missing")
    assert [record["dof"] for record in skipped] == [4, 3, 4] and skipped[2] == records[2]


def test_the_table_can_be_written_as_parquet(command):
    groups(3).to_parquet("all.parquet")
    Path("fits.csv").write_text(command("fit all.parquet --group-by g --csv -o fits.parquet"))
    wanted = pd.read_csv("fits.csv", dtype=str)["b_stderr"].map(float)
    assert pd.read_parquet("fits.parquet")["b_stderr"].equals(wanted)
