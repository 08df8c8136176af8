"""Timing omnigls and its peers by one rule: the best of the runs that fit in a few seconds."""

from __future__ import annotations

import ctypes
import inspect
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from problems import Floats


def best(call: Callable[[], object], budget: float = 3.0) -> float:
    """Seconds. A call that outlasts the budget runs once."""
    end, least = time.perf_counter() + budget, float("inf")
    while (start := time.perf_counter()) < end:
        call()
        least = min(least, time.perf_counter() - start)
    return least


def in_turns(*calls: Callable[[], object]) -> list[float]:
    """The best of each, a short while at a time, so that a slow spell of the machine hits all."""
    rounds = [[best(call, 0.3) for call in calls] for _ in range(10)]
    return [min(times) for times in zip(*rounds, strict=True)]


class Timing(NamedTuple):
    seconds: float
    answer: list[float]


_R = """
arguments <- commandArgs(TRUE)
suppressMessages(library(IsoplotR))
size <- as.integer(arguments[2:3])
x <- matrix(readBin(arguments[1], "double", prod(size)), size[1])
now <- function() as.numeric(Sys.time())
if (size[2] == 5) colnames(x) <- c("X", "sX", "Y", "sY", "rXY")
x <- %s
end <- now() + 3
least <- Inf
while ((start <- now()) < end) {
  fit <- %s
  least <- min(least, now() - start)
}
cat(sprintf("%%.17g", c(least, if (is.null(fit[["b"]])) fit$par[1:2] else c(fit$a[1], fit$b[1]))))
"""


def r_has(package: str) -> bool:
    try:
        return (
            subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode
            == 0
        )
    except FileNotFoundError:
        return False


def isoplotr(call: str, x: Floats, prepared: str = "x") -> Timing:
    """Times an R expression of ``x``, within R. The answer is its first two parameters.

    ``prepared`` makes ``x`` from the matrix, before the clock starts.
    """
    with tempfile.TemporaryDirectory() as folder:
        script, numbers = Path(folder, "time.R"), Path(folder, "x.bin")
        script.write_text(_R % (prepared, call))
        x.T.tofile(numbers)
        command = ["Rscript", str(script), str(numbers), *map(str, x.shape)]
        seconds, *answer = map(float, subprocess.check_output(command, text=True).split())
    return Timing(seconds, answer)


_OGLS = """
from __future__ import annotations
import json, sys, time
import numpy as np
import ogls
%s
a = dict(np.load(sys.argv[1]))
def call():
    global fit
    if "degrees" in a:
        errors = {"sT": a["cov_x"], "sY": a["cov_y"]}
        fit = ogls.InverseTPolynomial(a["x"], a["y"], **errors, degrees=a["degrees"].tolist())
    else:
        n, cov = len(a["x"]), a["cov"]
        fit = ogls.Polynomial(a["x"], a["y"], sX=cov[:n, :n], sY=cov[n:, n:], sYX=cov[n:, :n])
    fit.regress()
print(json.dumps([best(call), list(fit.bfp.values())]))
"""


def python_ogls(python: str, limit: float, **arrays: Any) -> Timing | None:
    """Times the ogls package in its own interpreter. None if it is still running at the limit."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "a.npz"), **arrays)
        command = [python, "-c", _OGLS % inspect.getsource(best), str(path)]
        try:
            return Timing(
                *json.loads(subprocess.check_output(command, timeout=limit).splitlines()[-1])
            )
        except subprocess.TimeoutExpired:
            return None


_YORK_BATCH = """
from __future__ import annotations
import json, sys, time
import numpy as np
import omnigls as og
%s
x, sx, y, sy, rho = np.load(sys.argv[1])
def call():
    fits = og.fit_many(og.Batch(x, y, sx=sx, sy=sy, rho=rho), information="expected", threads=1)
    return fits.params[:, 1], fits.stderr[:, 1]
print(json.dumps([best(call), np.ravel(call()).tolist()]))
"""


def york_batch(python: str, columns: Floats) -> Timing:
    """Times the omnigls of that interpreter. The answer is every slope, and then every error."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "columns.npy"), columns)
        command = [python, "-c", _YORK_BATCH % inspect.getsource(best), str(path)]
        return Timing(*json.loads(subprocess.check_output(command)))


def peak_memory(call: Callable[[], object]) -> float:
    """Bytes by which a call raises this process's peak. Linux only; NaN elsewhere."""

    def status(field: str) -> float:
        return 1024 * float(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])

    try:
        ctypes.CDLL(None).malloc_trim(0)  # or the call could reuse freed memory unseen
        Path("/proc/self/clear_refs").write_text("5")
    except (OSError, AttributeError):
        return float("nan")
    before = status("VmRSS")
    call()
    return status("VmHWM") - before
