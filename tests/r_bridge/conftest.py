"""R starts in a fixture, never on collection, so a worker that runs none of these never has it."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from omnigls import r_bridge


@pytest.fixture(scope="session")
def rscript():
    return shutil.which("Rscript") or pytest.skip("R is not installed")


@pytest.fixture(scope="session")
def r(rscript):
    """rpy2.robjects, with R running."""
    if importlib.util.find_spec("rpy2") is None:
        pytest.skip("rpy2 is not installed")
    # rpy2 adds to LD_LIBRARY_PATH, which the children of other tests would inherit.
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        with r_bridge._session.locked():
            return importlib.import_module("rpy2.robjects")
    except r_bridge.SetupError as fault:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(fault))
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if before is None else {"LD_LIBRARY_PATH": before})


@pytest.fixture(scope="session")
def isoplotr(r):
    """IsoplotR's namespace."""
    try:
        r_bridge.versions()
    except r_bridge.SetupError as fault:
        pytest.skip(str(fault))
    return r.r["asNamespace"]("IsoplotR")


@pytest.fixture(scope="session")
def problems():
    spec = importlib.util.spec_from_file_location(
        "problems", Path(__file__).with_name("problems.py")
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def python():
    """Run code in a new interpreter, with these environment variables added."""

    def run(code, *arguments, **variables):
        return subprocess.run(
            [sys.executable, "-c", code, *map(str, arguments)],
            env=os.environ | {name: str(value) for name, value in variables.items()},
            capture_output=True,
            text=True,
            check=False,
        )

    return run
