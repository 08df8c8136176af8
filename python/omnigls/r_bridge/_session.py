"""Starting the embedded R, and saying what to install when it cannot be started.

The bridge works in rpy2's low-level layer, which has the same interface in 3.5 and 3.6 and knows
no converters. ``rpy2.robjects`` sets its rules only in the thread that first imports it, so only
the main thread may be the first here.
"""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__

OLDEST_ISOPLOTR = (5, 4)
_INSTALL_ISOPLOTR = """Rscript -e 'install.packages("IsoplotR")'"""
_starting = threading.Lock()


class SetupError(ImportError):
    """R, rpy2 or IsoplotR is missing or unsuitable. The message has the command that mends it."""

    __module__ = "omnigls.r_bridge"  # as for the other exceptions


@contextmanager
def locked() -> Iterator[Any]:
    """``rpy2.rinterface``, with R started and its lock held."""
    with _starting:
        rinterface = _start()
    with rinterface.openrlib.rlock:
        yield rinterface


@cache
def function(source: str) -> Any:
    """An R function from our own constant text, out of reach of the user's global variables."""
    with locked() as r:
        return r.baseenv["eval"](r.parse(source), r.baseenv)


def versions() -> dict[str, str]:
    """The versions of omnigls, IsoplotR, R and rpy2; a `SetupError` if any is amiss."""
    with locked():
        r_version, isoplotr, fault = function(_VERSIONS)()
    if not isoplotr:
        raise SetupError(
            f"IsoplotR is not installed in R {r_version}. Install it with: {_INSTALL_ISOPLOTR}"
        )
    if _numbers(isoplotr) < OLDEST_ISOPLOTR:
        raise SetupError(
            f"IsoplotR {isoplotr} is too old: ogls came with 5.4. Update it with: "
            f"{_INSTALL_ISOPLOTR}"
        )
    if fault:
        raise SetupError(
            f"IsoplotR {isoplotr} does not load ({fault}). Reinstall it with: {_INSTALL_ISOPLOTR}"
        )
    return {"omnigls": __version__, "IsoplotR": isoplotr, "R": r_version, "rpy2": _rpy2_version()}


_VERSIONS = """function() {
  r <- as.character(getRversion())
  if (!nzchar(system.file(package = "IsoplotR"))) return(c(r, "", ""))
  tryCatch(
    c(r, getNamespaceVersion(loadNamespace("IsoplotR")), ""),
    error = function(e) c(r, format(utils::packageVersion("IsoplotR")), conditionMessage(e))
  )
}"""


@cache
def _start() -> Any:
    program = _find_r()
    if importlib.util.find_spec("rpy2") is None:
        r_version = _r_version(program)
        raise SetupError(
            f"rpy2 is not installed. Install the one that suits R {r_version} with: "
            f"pip install {_rpy2_for(r_version)}"
        )
    try:
        rinterface = importlib.import_module("rpy2.rinterface")
        with rinterface.openrlib.rlock, _keeping_interrupt():
            if not rinterface.embedded.isinitialized():
                rinterface.initr()
    except Exception as cause:  # cffi's own error, ImportError or OSError, by rpy2's version
        r_version = _r_version(program)
        # From 3.6, rpy2's files belong to two more packages, and would hide those of 3.5.
        raise SetupError(
            f"rpy2 {_rpy2_version()} does not work with R {r_version} ({cause}). Replace it with: "
            "pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && "
            f"pip install --no-cache-dir {_rpy2_for(r_version)}"
        ) from cause
    return rinterface


def high_level(value: Any) -> Any:
    """An R object in its class of ``rpy2.robjects``, whatever converter the user has set."""
    if "rpy2.robjects" not in sys.modules and not _in_main_thread():
        return value
    with locked(), _keeping_interrupt():
        robjects = importlib.import_module("rpy2.robjects")
        with robjects.conversion.localconverter(robjects.default_converter) as converter:
            return converter.rpy2py(value)


@contextmanager
def _keeping_interrupt() -> Iterator[None]:
    """rpy2 replaces the program's own handler of Ctrl-C as each of its layers starts."""
    handler = signal.getsignal(signal.SIGINT)
    yield
    if handler is not None and _in_main_thread():
        signal.signal(signal.SIGINT, handler)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _find_r() -> str:
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=str(Path(home, "bin")) if home else None)
    if program or os.name == "nt":  # there rpy2 also asks the registry
        return program or "R"
    if home:
        raise SetupError(f"R_HOME is {home!r}, which holds no R. Mend it with: unset R_HOME")
    raise SetupError(
        "R is not installed, or not on the PATH. Install it with: sudo apt install r-base "
        "(Debian, Ubuntu), brew install r (macOS), or from https://cran.r-project.org"
    )


def _r_version(program: str) -> str:
    try:
        banner = subprocess.run([program, "--version"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return "(version unknown)"
    found = re.search(rb"version (\d+\.\d+\.\d+)", banner.stdout + banner.stderr)
    return found[1].decode() if found else "(version unknown)"


def _rpy2_for(r_version: str) -> str:
    return '"rpy2==3.5.17"' if () < _numbers(r_version) < (4, 5) else '"rpy2>=3.6"'


def _rpy2_version() -> str:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return "(version unknown)"


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))
