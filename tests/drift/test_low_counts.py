import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from drift.laser_files import R68, R76, read
from drift.low_counts import counted_run, coverage
from omnigls.drift import calibrate, read_run

SWEEPS = "analysis,sample,time,Pb206,Pb207,U238\n"
ZERO = SWEEPS + "a,A,0,0,0,90\na,A,1,20,10,110\nb,A,2,10,0,80\nb,A,3,30,0,120\n"


def test_a_zero_in_a_sweep_brings_the_ratio_of_means_unless_a_method_is_chosen():
    run = read(ZERO)
    assert_allclose(run.values, [[0.1, 0.5], [0.2, 0]])
    assert "Chose ratio_of_means, since a has no 206Pb in a sweep." in run.notes
    assert "by mean_of_ratios" in " ".join(read(ZERO, omit="a").notes)
    with pytest.raises(og.InputError, match="use ratio_of_means"):
        read(ZERO, method="mean_of_ratios")


def test_no_count_at_all_has_the_error_of_one_count():
    assert np.sqrt(read(ZERO).point_covs[1, 1, 1]) == pytest.approx(10 / 40)
    with pytest.raises(og.InputError, match="207Pb is zero throughout"):
        read(ZERO.replace("20,10,", "20,0,"))


def test_a_ratio_of_zero_has_no_relative_error_and_can_be_omitted():
    with pytest.raises(og.InputError, match=r"row 4.*no relative error"):
        read(ZERO, relative=True)
    assert read(ZERO, relative=True, omit="b").labels == ("a",)


def test_errors_hold_at_100_counts_though_many_sweeps_have_none():
    found = coverage(100, runs=150)  # the spots of a run share an error, so it is runs that count
    assert 0.92 < found["spot"] < 0.98
    assert min(found["reference"], found["mean"]) >= 0.85


def test_fewer_counts_carry_a_note():
    rng = np.random.default_rng(1)
    assert "fewer than 100 counts" in " ".join(counted_run(rng, 20).notes)
    assert "fewer than 100 counts" not in " ".join(counted_run(rng, 400).notes)


def test_a_mean_with_no_age_stops_no_other():
    columns = {"sample": list("rzrzr"), "time": range(5), R68: [0.17, 0.05, 0.171, 0.051, 0.173]}
    columns |= {"1s": [0.001] * 5, R76: [0.075, 0.001, 0.076, 0.002, 0.074], "2s": [0.002] * 5}
    result = calibrate(read_run(columns), "r", age=1062.4)
    assert f"These means give no age: z in {R76}." in result.summary()
    assert len(result.to_dict()["means"]) == 2
