"""Tries an installed wheel, in an environment that has nothing but it and what it requires."""

import importlib.resources
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import omnigls as og
import omnigls.r_bridge
from omnigls.app._examples import EXAMPLES, files_of

ROOT = Path(__file__).resolve().parents[1]


def command(*words, status=0):
    line = [sys.executable, "-m", "omnigls", *map(str, words)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def check_files():
    package = importlib.resources.files("omnigls")
    assert ROOT / "python" not in Path(og.__file__).parents
    for name in ("py.typed", "_core.pyi", "app/_screen/static/page.js"):
        assert (package / name).is_file(), name
    assert all(map(files_of, EXAMPLES.values()))


def check_commands(folder):
    plot, table = folder / "σ and Δ.png", folder / "σ and Δ.csv"
    shown = command("fit", ROOT / "examples/pearson_york.csv", "--plot", plot, "--output", table)
    assert "5.480 ± 0.292" in shown and plot.stat().st_size and table.stat().st_size
    assert "Which Δ to standardize" in command("standardize", "--help")
    assert 'pip install "nicegui' in command("app", status=2)


def check_a_large_fit():
    """On threads, vector kernels and SciPy's LAPACK, against NumPy's algebra."""
    rng, count = np.random.default_rng(0), 3000
    x, y = rng.normal(size=(2, count))
    cov = 0.5 ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    design = np.column_stack([np.ones(count), x])
    weighted = np.linalg.solve(cov, design).T
    fit = og.fit(og.Data(x, y, cov_y=cov, check=True))
    np.testing.assert_allclose(fit.cov, np.linalg.inv(weighted @ design), 1e-8)
    np.testing.assert_allclose(fit.params, fit.cov @ weighted @ y, 1e-7)


if __name__ == "__main__":
    check_files()
    with tempfile.TemporaryDirectory() as scratch:
        check_commands(Path(scratch))
    check_a_large_fit()
    print("The installed package works.")
