"""What differs on Windows. Elsewhere its name and its refusals are stood in for."""

import errno
import io
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import omnigls as og
from omnigls import cli, clumped
from omnigls._support import SPELT_OUT
from omnigls.app._work.shells import command_line

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
DATA = og.Data([1, 2, 3], [2, 4, 7], sy=0.5, labels=["σ1", "日本", "line\nbreak"])


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """In an empty folder. The command runs once before, since modules ask where they are."""
    monkeypatch.chdir(tmp_path)
    run("fit", EXAMPLES / "pearson_york.csv")
    monkeypatch.setattr(sys, "platform", "win32")


def run(*words):
    with pytest.raises(SystemExit) as stop:
        cli.main(list(map(str, words)))
    return stop.value.code


def stream(encoding, *, is_console):
    """As Python opens one on Windows, with its translation of line ends."""

    class Device(io.BytesIO):
        def isatty(self):
            return is_console

    return io.TextIOWrapper(Device(), encoding=encoding, newline="\r\n", write_through=True)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
def test_a_result_prints_on_any_code_page(monkeypatch, encoding):
    result = clumped.standardize(EXAMPLES / "clumped/raw.csv")
    mean = og.weighted_mean([1, 2, 3], stderr=0.1, groups=["2σ ‰", "ก", "ข"])
    monkeypatch.setattr(sys, "stdout", out := stream(encoding, is_console=False))
    print(result, mean)
    shown = out.buffer.getvalue().decode(encoding)
    assert "Δ47" in shown or "D47" in shown
    assert r"\u0e01" in shown and r"\u0e02" in shown
    assert "2σ ‰" in mean.summary()


def test_a_console_that_lacks_a_sign_gets_it_spelt_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := stream("ascii", is_console=True))
    assert run("fit", EXAMPLES / "pearson_york.csv") == 0
    assert run("standardize", "--help") == 0
    shown = out.buffer.getvalue().decode()
    assert "5.480 +/- 0.292" in shown and "\\u" not in shown


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_the_help_is_spelt_out_on_a_code_page(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", out := stream(encoding, is_console=True))
    assert run("standardize", "--help") == 0
    assert "Which D to standardize" in out.buffer.getvalue().decode(encoding)


def test_a_pipe_gets_the_bytes_of_a_file(monkeypatch, tmp_path):
    og.write(DATA, path := tmp_path / "points.csv")
    monkeypatch.setattr(sys, "stdout", out := stream("cp1252", is_console=False))
    assert run("convert", path, "-") == 0
    assert out.buffer.getvalue() == path.read_bytes().removeprefix(b"\xef\xbb\xbf")


def test_a_closed_pipe_ends_the_command_quietly(windows, monkeypatch):
    def refuse(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open("sink", "w", encoding="utf-8") as sink:
        monkeypatch.setattr(sink, "write", refuse, raising=False)
        monkeypatch.setattr(sys, "stdout", sink)
        assert run("fit", EXAMPLES / "pearson_york.csv") == 141


def test_wildcards_name_files_but_stay_in_a_formula(windows, capsys):
    os.mkdir("run [1]")
    for name in ("run [1]/b.csv", "run [1]/a.csv", "a_times_x"):
        shutil.copy(EXAMPLES / "pearson_york.csv", name)
    capsys.readouterr()
    assert run("fit", "run [1]/*.csv", "--model", "a*x", "--json") == 0
    assert [Path(one["label"]).name for one in json.loads(capsys.readouterr().out)] == [
        "a.csv",
        "b.csv",
    ]
    assert run("fit", "*.txt") == 2
    assert "*.txt cannot be read" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["run 12:30.csv", "NUL.csv", "com1.csv", "what?.csv", "a.csv."])
def test_a_name_that_windows_takes_for_something_else_is_refused(windows, name):
    with pytest.raises(og.InputError, match="on Windows"):
        og.write(DATA, name, "table")
    og.write(DATA, "control.csv")
    assert os.listdir() == ["control.csv"]


def refusing(monkeypatch, times):
    replace, refusals = os.replace, iter(range(times))

    def replace_unless_open(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_open)


def test_a_file_that_a_scanner_holds_for_a_moment_is_written(windows, monkeypatch):
    refusing(monkeypatch, 2)
    og.write(DATA, "points.csv")
    assert og.read("points.csv").labels == DATA.labels


def test_a_file_that_is_open_elsewhere_is_named_and_kept(windows, monkeypatch):
    Path("points.csv").write_bytes(b"mine")
    refusing(monkeypatch, 100)
    with pytest.raises(og.InputError, match="open in another program"):
        og.write(DATA, "points.csv", overwrite=True)
    assert os.listdir() == ["points.csv"] and Path("points.csv").read_bytes() == b"mine"


def test_a_file_that_appears_during_the_writing_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "points.csv"
    monkeypatch.setattr(os, "fsync", lambda _: path.write_bytes(b"theirs"))
    with pytest.raises(og.InputError, match="exists already"):
        og.write(DATA, path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"theirs"


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (r"runs\a.csv", r"runs\a.csv"),
        ("a*x^2", '"a*x^2"'),
        ("U/Pb=1%,session", '"U/Pb=1%,session"'),
        ('a"&b', '"a""&b"'),
        ("my folder\\", '"my folder\\\\"'),
        ("%PATH%", '""^%"PATH%"'),
        ("$(b)", '""^$"(b)"'),
        ("", '""'),
    ],
)
def test_an_exported_command_quotes_what_the_command_prompt_would_take(windows, word, written):
    assert command_line(["omnigls", word]) == f"omnigls {written}"


@given(st.text(), st.sampled_from(["cp1252", "cp437", "cp932", "ascii", "utf-8"]))
def test_any_text_can_be_written_and_what_a_code_page_has_is_kept(text, encoding):
    written = text.encode(encoding, SPELT_OUT)
    pieces = [c.encode(encoding, "ignore") or c.encode("ascii", SPELT_OUT) for c in text]
    assert written == b"".join(pieces) and all(pieces)
