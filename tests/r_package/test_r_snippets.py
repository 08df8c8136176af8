"""Runs the R blocks of the README and the manual. Lines that start with #> are their output."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```r\n(.*?)^```$", re.M | re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/r.md"])
def test_r_snippets_print_what_the_page_shows(page, r_environment, tmp_path):
    code = "".join(BLOCK.findall((ROOT / page).read_text("utf-8")))
    (tmp_path / "page.R").write_text(code, "utf-8")
    printed = subprocess.check_output(
        ["Rscript", "page.R"], cwd=tmp_path, env=r_environment, text=True
    )
    assert "omnigls(" in code
    assert printed.split() == " ".join(re.findall(r"^#>(.*)", code, re.M)).split()
