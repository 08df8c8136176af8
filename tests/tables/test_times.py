"""Drift runs and clumped-isotope sessions read the same times."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omnigls import InputError, clumped, drift

TABLE = clumped.simulate({"ETH-1": 4, "ETH-2": 4, "ETH-3": 4}, seed=1)
START = dt.datetime(2024, 3, 1, 9)
STEPS = np.arange(12)


def written(layout, step):
    return [(START + int(k) * step).strftime(layout) for k in STEPS]


@pytest.mark.parametrize(
    ("layout", "step"),
    [
        ("%Y-%m-%d %H:%M", dt.timedelta(hours=5)),
        ("%Y-%m-%dT%H:%M:%S+02:00", dt.timedelta(hours=5)),
        ("%Y%m%dT%H%M", dt.timedelta(hours=5)),
        ("%Y-%m-%d", dt.timedelta(days=2)),
        ("%d.%m.%Y %H:%M", dt.timedelta(hours=5)),
        ("%Y/%m/%d %I:%M %p", dt.timedelta(hours=5)),
        ("%H:%M", dt.timedelta(minutes=30)),
    ],
)
def test_both_fields_read_each_way_to_write_a_time(layout, step):
    times = written(layout, step)
    run = drift.Run(times, {"206Pb/238U": 1.0 + STEPS}, stderr={"206Pb/238U": 1}, samples="A" * 12)
    assert_allclose(run.times, STEPS * step.total_seconds())
    days = clumped.crunch({**TABLE, "TimeTag": times})["TimeTag"]
    assert_allclose(days - days[0], STEPS * step.total_seconds() / 86400, atol=1e-9)


def test_timestamps_of_a_session_are_days_since_1970():
    days = clumped.crunch({**TABLE, "TimeTag": written("%Y-%m-%d %H:%M", dt.timedelta(hours=1))})
    assert days["TimeTag"][0] == (START - dt.datetime(1970, 1, 1)) / dt.timedelta(days=1)


def test_a_time_zone_is_never_guessed_within_a_session():
    times = written("%Y-%m-%d %H:%M", dt.timedelta(hours=1))
    times[5] += "+09:00"
    with pytest.raises(InputError, match=r"row 6.*Write them all in one way"):
        clumped.standardize({**TABLE, "TimeTag": times}, drift="c")
