"""The pooled standardization of InterCarb, beside D47crunch.

python benchmarks/clumped.py PEER_PYTHON DATA_FOLDER [LAB]
"""

from __future__ import annotations

import csv
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from omnigls import clumped

ANCHORS = {"ETH-1": 0.2052, "ETH-2": 0.2085, "ETH-3": 0.6132}
NUMBERS = ("d47", "D47raw", "d13C_VPDB", "d18O_VSMOW", "d13Cwg_VPDB", "d18Owg_VSMOW")

# Like ours, the peer is timed from analyses in memory, and without its tables and Levene's tests.
PEER = """
import json, sys, time
import D47crunch

job = json.load(sys.stdin)
rows = [dict(zip(job["columns"], row)) for row in zip(*job["columns"].values())]
start = time.perf_counter()
data = D47crunch.D47data(rows)
data.Nominal_D47 = job["anchors"]
data.refresh()
fit = data.standardize(method="pooled", consolidate=False)
seconds = time.perf_counter() - start
data.consolidate_samples()
names = list(data.unknowns)
print(json.dumps({
    "seconds": seconds,
    "names": names,
    "values": [data.unknowns[name]["D47"] for name in names],
    "stderr": [data.unknowns[name]["SE_D47"] for name in names],
    "dof": int(data.Nf),
}))
"""


def intercarb(data: Path, lab: str | None) -> dict[str, list[Any]]:
    with (data / "clumped" / "intercarb.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if lab in (None, row["Lab"])]
    return {
        "UID": [row["UID"] for row in rows],
        "Session": [f"{row['Lab']}_{row['Session']}" for row in rows],
        "Sample": [row["Sample"] for row in rows],
        **{name: [float(row[name]) for row in rows] for name in NUMBERS},
    }


def repeated(columns: dict[str, list[Any]], times: int) -> dict[str, list[Any]]:
    """The same analyses in ``times`` as many sessions."""
    out = {name: values * times for name, values in columns.items()}
    for name in ("UID", "Session"):
        out[name] = [f"{label}_{copy}" for copy in range(times) for label in columns[name]]
    return out


def ours(columns: dict[str, list[Any]]) -> tuple[float, clumped.Standardization]:
    seconds = []
    for _ in range(7):
        start = time.perf_counter()
        result = clumped.standardize(columns, anchors=ANCHORS)
        _ = result.samples.cov
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def theirs(peer_python: str, columns: dict[str, list[Any]]) -> dict[str, Any]:
    job = json.dumps({"columns": columns, "anchors": ANCHORS})
    done = subprocess.run(
        [peer_python, "-c", PEER], input=job, stdout=subprocess.PIPE, text=True, check=True
    )
    answer: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    return answer


def run(
    peer_python: str, data: Path, *, lab: str | None = None
) -> list[tuple[str, float, float | None]]:
    """(case, our seconds, the peer's seconds). ``lab`` keeps one laboratory, for a quick try."""
    columns = intercarb(data, lab)
    seconds, result = ours(columns)
    peer = theirs(peer_python, columns)
    samples = result.samples[peer["names"]]
    np.testing.assert_allclose(samples.values, peer["values"], rtol=0, atol=1e-6)
    np.testing.assert_allclose(samples.stderr, peer["stderr"], rtol=1e-3)
    np.testing.assert_equal(result.dof, peer["dof"])

    larger_seconds, larger = ours(repeated(columns, 10))
    np.testing.assert_allclose(larger.samples.values, result.samples.values, rtol=0, atol=1e-10)
    count, sessions = len(columns["UID"]), len(result.sessions)
    case = "Pooled Δ47 standardization, {:,} analyses in {} sessions".format
    return [
        (case(count, sessions), seconds, peer["seconds"]),
        (case(10 * count, 10 * sessions), larger_seconds, None),
    ]


if __name__ == "__main__":
    for line in run(sys.argv[1], Path(sys.argv[2]), lab=(sys.argv[3:] or [None])[0]):
        print(*line, sep="\t")
