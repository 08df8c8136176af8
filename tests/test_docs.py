"""Runs the snippets of the README and the manual, and compares what they print.

Python blocks of a page share a namespace, and a text block right after one is its output. In a
console block, the lines under a `$ omnigls` line are its standard output, if there are any.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from omnigls import cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.M | re.S)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_snippets_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for kind, code, shown in BLOCK.findall(page.read_text()):
        if kind == "python":
            exec(compile(code, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
            assert not shown or printed == shown
        for part in code.replace("\\\n", "").split("$ omnigls ")[1:] if kind == "console" else ():
            line, _, shown = part.partition("\n")
            with pytest.raises(SystemExit) as stop:
                cli.main(shlex.split(line))
            printed = capsys.readouterr()
            assert stop.value.code == 0, printed.err
            assert not shown.strip() or printed.out.strip() == shown.strip()


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"(?<!\[)\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
