"""The quick part of `make simulations`, and that the manual's table is of today's studies."""

from pathlib import Path

import pytest

from simulations.studies import SECTIONS
from simulations.study import faults, run

STUDIES = [study for section in SECTIONS.values() for study in section()]
SETS = 1000
MARGIN = 0.5  # percent, for the sampling error of fewer sets than the table has


@pytest.mark.parametrize(
    "study", [one for one in STUDIES if one.quick], ids=lambda one: f"{one.name}, N = {one.n}"
)
def test_intervals_cover_and_cautions_appear_where_they_do_not(study):
    assert faults(study, run(study, SETS), MARGIN) == []


def test_the_manual_has_a_row_for_every_study():
    page = (Path(__file__).resolve().parents[1] / "docs" / "validation.md").read_text()
    rows = [f"| {study.name} | {study.n:,} | {study.sets:,} |" for study in STUDIES]
    assert [row for row in rows if row not in page] == []
