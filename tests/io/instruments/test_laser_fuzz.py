"""A changed or a cut file gives a run or an InputError, and never another exception."""

import contextlib
import io
import os

import numpy as np
import pytest

import omnigls as og
from drift.laser_files import (
    SPOTS,
    agilent_folder,
    as_csv,
    glitter_text,
    iolite3_text,
    iolite4_rows,
)
from omnigls.drift import read_run

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
ROUNDS = int(os.environ.get("OMNIGLS_FUZZ_ROUNDS", 120))
TELLING = b'\0\r\n\t ,;"-.e09:/(#\xff'


def damaged(content, seed):
    rng = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        # Headers are a small part of a file, and have the most to go wrong.
        at = int(rng.integers(len(content) if rng.random() < 0.6 else 200))
        byte = bytes([rng.choice(list(TELLING)) if rng.random() < 0.7 else rng.integers(256)])
        before, after = content[:at], content[at + 1 :]
        gap = content[at + int(rng.integers(200)) :]
        yield (before + byte + after, before + byte + content[at:], before, before + gap)[
            rng.choice(4, p=[0.5, 0.2, 0.15, 0.15])
        ]


def assert_read_or_refused(source):
    with contextlib.suppress(og.InputError):
        run = read_run(source)
        assert np.isfinite(run.values).all()
        assert np.isfinite(run.point_covs).all()


@pytest.mark.parametrize(
    "text",
    [iolite3_text(), as_csv(iolite4_rows()), glitter_text(), glitter_text("  ")],
    ids=["iolite 3", "iolite 4", "GLITTER", "GLITTER with spaces"],
)
def test_exports(text):
    for content in damaged(text.encode(), 1):
        assert_read_or_refused(io.BytesIO(content))


@pytest.mark.parametrize("dates", ["%Y-%m-%d %H:%M:%S", "%d/%m/%y %I:%M:%S %p"])
def test_time_resolved_files(tmp_path, dates):
    agilent_folder(tmp_path, dates, spots=SPOTS[:2])
    path = tmp_path / f"{SPOTS[1]}.csv"
    for content in damaged(path.read_bytes(), 2):
        path.write_bytes(content)
        assert_read_or_refused(tmp_path)
        assert_read_or_refused(path)
