"""What is missing is named, with the command that mends it. None of this needs IsoplotR."""

import re
import subprocess

import pytest

from omnigls.r_bridge import _session

ASK = """
import sys
{prelude}
import omnigls as og
from omnigls.r_bridge import SetupError, crosscheck
try:
    crosscheck(og.Data([1, 2, 3], [2, 4, 7], sx=0.1, sy=0.1))
except SetupError as fault:
    print(fault)
"""
INSTALL = 'install.packages("IsoplotR")'


@pytest.fixture
def message(python):
    def ask(prelude="", **variables):
        done = python(ASK.format(prelude=prelude), **variables)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return ask


@pytest.fixture
def only_library(tmp_path):
    """A prelude that leaves R with its base packages and those in tmp_path."""
    return (
        "from omnigls.r_bridge._session import function\n"
        "from omnigls.r_bridge._session import locked\n"
        "with locked() as r:\n"
        "    function('function(path) .libPaths(path, include.site = FALSE)')"
        f"(r.StrSexpVector([{str(tmp_path)!r}]))"
    )


def install_empty_package(rscript, library, version):
    """A package that has IsoplotR's name and a version, and nothing else."""
    source = library / "source"
    source.mkdir()
    (source / "NAMESPACE").touch()
    (source / "DESCRIPTION").write_text(f"Package: IsoplotR\nVersion: {version}\n")
    command = [rscript.removesuffix("script"), "CMD", "INSTALL", "--no-test-load", "-l"]
    subprocess.run([*command, library, source], check=True, capture_output=True)


def test_importing_never_loads_r(python):
    code = "import sys, omnigls.r_bridge, omnigls.cli.crosscheck; print('rpy2' in sys.modules)"
    assert python(code).stdout == "False\n"


def test_missing_r_says_how_to_install_it(message, tmp_path):
    assert "apt install r-base" in message(PATH=tmp_path, R_HOME="")


def test_a_wrong_r_home_is_named(message, tmp_path):
    assert "unset R_HOME" in message(R_HOME=tmp_path)


def test_the_command_reports_a_missing_r_without_a_traceback(python, tmp_path):
    file = tmp_path / "points.csv"
    file.write_text("X,sX,Y,sY\n1,.1,2,.1\n2,.1,4,.1\n3,.1,7,.1\n")
    code = "from omnigls.cli import main; main()"
    done = python(code, "crosscheck", file, PATH=tmp_path, R_HOME="")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines()[-1].startswith("error: R is not installed")


def test_missing_rpy2_names_the_version_that_suits_this_r(message, rscript):
    code = "cat(getRversion() < '4.5')"
    old = subprocess.check_output([rscript, "-e", code], text=True) == "TRUE"
    wanted = 'pip install "rpy2==3.5.17"' if old else 'pip install "rpy2>=3.6"'
    assert wanted in message("sys.modules['rpy2'] = None")


def test_an_rpy2_that_fails_on_import_is_to_be_replaced(message, r):
    text = message("sys.modules['rpy2.rinterface'] = None")
    assert re.match(r"rpy2 3\.\S+ does not work with R 4\.", text)
    assert "pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && pip install" in text


@pytest.mark.parametrize(
    ("version", "wanted"),
    [("4.2.2", "==3.5.17"), ("4.4.3", "==3.5.17"), ("4.5.0", ">=3.6"), ("4.10.1", ">=3.6")],
)
def test_each_r_has_its_line_of_rpy2(version, wanted):
    assert _session._rpy2_for(version) == f'"rpy2{wanted}"'


def test_missing_isoplotr_says_how_to_install_it(message, r, only_library):
    text = message(only_library)
    assert text.startswith("IsoplotR is not installed") and INSTALL in text


def test_an_isoplotr_before_ogls_is_too_old(message, r, rscript, only_library, tmp_path):
    install_empty_package(rscript, tmp_path, "5.3")
    text = message(only_library)
    assert text.startswith("IsoplotR 5.3 is too old") and INSTALL in text


def test_starting_r_keeps_the_programs_handler_of_ctrl_c(python, r):
    code = """
import signal, omnigls as og, omnigls.r_bridge as bridge
signal.signal(signal.SIGINT, print)
bridge.to_isoplotr(og.Data([1, 2], [3, 4], sx=1, sy=1))
print(signal.getsignal(signal.SIGINT) is print)
"""
    assert python(code).stdout == "True\n"
