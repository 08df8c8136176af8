"""The other direction: omnigls called from R."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import omnigls as og

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "r" / "reticulate.R"
SCRIPT = """
if (!nzchar(system.file(package = "reticulate"))) quit(status = 77)
source(commandArgs(TRUE))
cat(sprintf("%.17g", c(params, cov, to_r(shorter$params), to_r(again$params))))
"""


def test_the_example_gives_pythons_numbers_in_r(rscript, tmp_path):
    if not sysconfig.get_config_var("Py_ENABLE_SHARED"):
        pytest.skip("reticulate needs a Python that was built as a shared library")
    (tmp_path / "run.R").write_text(SCRIPT)
    done = subprocess.run(
        [rscript, tmp_path / "run.R", EXAMPLE],
        env=os.environ | {"RETICULATE_PYTHON": sys.executable},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == 77:
        pytest.skip("reticulate is not installed in R")
    assert done.returncode == 0, done.stderr
    y = [2.1, 3.9, 6.2, 7.8, 10.3]
    data = og.Data([1, 2, 3, 4, 5], y, sx=0.05, sy=0.1, shared_y=np.full((5, 1), 0.05))
    fit = og.fit(data)
    wanted = [*fit.params, *fit.cov.flat, *og.fit(data, omit=[4]).params, *fit.params]
    assert [float(v) for v in done.stdout.splitlines()[-1].split()] == pytest.approx(wanted, 1e-7)
    assert "InputError" in done.stdout
