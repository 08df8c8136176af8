import datetime as dt
import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import omnigls as og
from omnigls.drift import Run, calibrate

SIMULATION = runpy.run_path(Path(__file__).parents[2] / "examples" / "drift" / "simulate.py")
DEGREES = {"mean": 0, "line": 1, "quadratic": 2}
NAMES = ("206Pb/238U", "207Pb/206Pb", "207Pb/235U")
REFERENCES = np.array([0, 1, 6, 7, 12, 13])
UNKNOWNS = np.setdiff1d(np.arange(14), REFERENCES)
TIMES = np.arange(14) * 120.0


def concordant(age, fast=9.8485e-4, slow=1.55125e-4, uranium=137.818):
    r68, r75 = np.expm1(slow * age), np.expm1(fast * age)
    return np.array([r68, r75 / r68 / uranium, r75])


def make_run(seed=0, times=TIMES, noise=1.0, names=NAMES[:2], **options):
    rng = np.random.default_rng(seed)
    is_reference = np.isin(np.arange(14), REFERENCES)
    true = concordant(np.where(is_reference, 1062.4, 337.0)).T[:, [NAMES.index(n) for n in names]]
    true *= (0.9 + 2e-5 * TIMES)[:, None]
    cov = 1e-4 * np.array([[1, -0.4], [-0.4, 2]]) * true[:, :, None] * true[:, None]
    values = true + noise * (np.linalg.cholesky(cov) @ rng.normal(size=(14, 2, 1)))[..., 0]
    samples = options.pop("samples", np.where(is_reference, "91500", "zircon"))
    return Run(times, dict(zip(names, values.T, strict=True)), cov=cov, samples=samples, **options)


@pytest.mark.parametrize("model", DEGREES)
def test_curve_and_its_error_are_those_of_parts_a_and_b(model):
    run, count = make_run(), DEGREES[model] + 1
    design, at = (np.vander(TIMES[rows] / 1e3, count) for rows in (REFERENCES, UNKNOWNS))
    inverse, y = np.linalg.inv(design.T @ design), run.values[REFERENCES, 0]
    a = inverse @ design.T @ y
    variance = np.sum((y - design @ a) ** 2) / (6 - count)
    curve = calibrate(run, "91500", age=1062.4, model=model).curve(NAMES[0])
    assert_allclose(curve.values, at @ a, rtol=1e-12)
    assert_allclose(curve.cov, variance * at @ inverse @ at.T, rtol=1e-9)
    assert curve.dof == 6 - count


def test_the_standard_deviation_is_each_unknowns_error_but_only_the_means_is_shared():
    run = make_run()
    result = calibrate(run, "91500", age=1062.4, model="mean_sd")
    y, own = (
        run.values[REFERENCES, 0],
        run.point_covs[UNKNOWNS, 0, 0] / run.values[UNKNOWNS, 0] ** 2,
    )
    assert_allclose(result.curve(NAMES[0]).stderr, y.std(ddof=1))
    ratio, relative = result.ratio(NAMES[0]), y.var(ddof=1) / y.mean() ** 2
    wanted = np.where(np.eye(8), own + relative, relative / 6)
    assert_allclose(ratio.cov / np.outer(ratio.values, ratio.values), wanted)


@pytest.mark.parametrize("model", DEGREES)
def test_whole_covariance_is_that_of_dense_propagation(model):
    run, degree = make_run(), DEGREES[model]
    result = calibrate(run, "91500", age=(1062.4, 3), model=model)
    design, at = (np.vander(TIMES[rows] / 1e3, degree + 1) for rows in (REFERENCES, UNKNOWNS))

    def calibrated(inputs):
        values, age = inputs[:-1].reshape(14, 2), inputs[-1]
        curve = at @ np.linalg.pinv(design) @ values[REFERENCES]
        r68, r76 = (values[UNKNOWNS] * concordant(age)[:2] / curve).T
        return np.r_[r68, r76, r68 * r76 * 137.818]

    residuals = (np.eye(6) - design @ np.linalg.pinv(design)) @ run.values[REFERENCES]
    blocks = run.point_covs.copy()
    blocks[REFERENCES] = residuals.T @ residuals / (5 - degree)
    cov = np.diag(np.r_[np.zeros(28), 9.0])
    cov[:28, :28] = np.einsum("ikl,ij->ikjl", blocks, np.eye(14)).reshape(28, 28)
    inputs = np.r_[run.values.ravel(), 1062.4]
    jacobian = np.transpose([calibrated(inputs + 1e-20j * e).imag * 1e20 for e in np.eye(29)])
    wanted = jacobian @ cov @ jacobian.T
    assert result.names == NAMES
    assert_allclose(result.values.ravel("F"), calibrated(inputs), rtol=1e-12)
    assert_allclose(result.cov, wanted, rtol=1e-8)
    pair = result.data("207Pb/235U", "206Pb/238U")
    order = np.r_[16:24, 0:8]
    assert_allclose(pair.cov, wanted[np.ix_(order, order)], rtol=1e-8)
    assert pair.structure == "shared"


@pytest.mark.parametrize("missing", NAMES)
def test_any_two_ratios_give_all_three_ages(missing):
    run = make_run(noise=1e-7, names=[name for name in NAMES if name != missing])
    result = calibrate(run, "91500", age=1062.4)
    for name in NAMES:
        assert_allclose(result.ages(name).values, 337, atol=1e-4)
        assert result.mean_age(name).age == pytest.approx(337, abs=1e-4)


@pytest.mark.parametrize("k", range(3))
def test_ages_and_their_external_errors_match_numerical_propagation(k):
    result = calibrate(make_run(), "91500", age=1062.4)
    ratio = result.ratio(NAMES[k])
    constants, errors = np.array([9.8485e-4, 1.55125e-4, 137.818]), [6.7e-7, 8.3e-8, 0.0225]

    def ages(values, constants):
        values = values * (constants[2] / 137.818 if k == 2 else 1)  # it is made with 238U/235U
        solve = lambda v: optimize.brentq(lambda t: concordant(t, *constants)[k] - v, 1, 2e3)  # noqa: E731
        return np.array([solve(v) for v in values])

    slopes = (ages(ratio.values + 1e-7, constants) - ages(ratio.values - 1e-7, constants)) / 2e-7
    shifts = [
        ages(ratio.values, constants + e) - ages(ratio.values, constants - e)
        for e in np.diag(errors) / 2
    ]
    internal, external = result.ages(NAMES[k]), result.ages(NAMES[k], external=True)
    assert_allclose(internal.values, ages(ratio.values, constants), rtol=1e-10)
    assert_allclose(internal.cov, ratio.cov * np.outer(slopes, slopes), rtol=1e-6)
    assert_allclose(external.cov - internal.cov, np.transpose(shifts) @ shifts, rtol=1e-4)
    inner, outer = (result.mean_age(NAMES[k], external=e).age_stderr for e in (False, True))
    assert np.sqrt(outer**2 - inner**2) == pytest.approx(
        np.linalg.norm(shifts, axis=0).mean(), rel=0.05
    )


def test_mean_age_is_the_generalized_mean_with_students_t_on_the_calibration():
    run = make_run()
    result = calibrate(run, "91500", age=1062.4, model="quadratic")
    mean, curve, values = result.mean_age(), result.curve(NAMES[0]), result.values[:, 0]
    level = np.expm1(1.55125e-4 * mean.age)
    shared = level**2 * curve.cov / np.outer(curve.values, curve.values)
    cov = shared + np.diag(run.point_covs[UNKNOWNS, 0, 0] * (values / run.values[UNKNOWNS, 0]) ** 2)
    weights = np.linalg.solve(cov, np.ones(8))
    variance, weights = 1 / weights.sum(), weights / weights.sum()
    assert level == pytest.approx(weights @ values, rel=1e-9)
    assert mean.age_stderr == pytest.approx(np.sqrt(variance) / (1 + level) / 1.55125e-4, rel=1e-7)
    share = weights @ shared @ weights / variance
    half = mean.age_stderr * np.sqrt(3.182446**2 * share + 1.959964**2 * (1 - share))
    assert np.subtract(mean.interval(), mean.age) == pytest.approx([-half, half], rel=1e-4)
    assert mean.mswd == pytest.approx((values - level) @ np.linalg.solve(cov, values - level) / 7)


def test_coverage_factor_brings_the_mswd_of_independent_unknowns_to_one():
    result = calibrate(make_run(seed=1, noise=3), "91500", age=1062.4)
    ratio, factor = result.ratio(NAMES[0]), result.mean_age().independent.coverage_factor
    widened = og.weighted_mean(ratio.values, stderr=factor * ratio.stderr)
    assert factor > 1.2
    assert widened.mswd == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("model", DEGREES)
def test_the_interval_covers_the_true_age_95_times_in_100_unless_taken_as_independent(model):
    shared, independent = SIMULATION["coverage"]([0, 1, 9, 10, 18, 19], model, 700)
    assert shared == pytest.approx(0.95, abs=0.025)  # three sigma
    assert independent < 0.87


def test_the_mean_of_many_unknowns_is_not_pulled_down_by_their_shared_error():
    run = SIMULATION["simulate"](np.random.default_rng(0), [0, 1, 998, 999], "mean", 1000, 0.02)
    result = calibrate(run, "reference", age=1062.4, model="mean")
    assert result.mean_age().age == pytest.approx(result.ages().values.mean(), abs=0.02)


START = dt.datetime(2024, 3, 1, 11, 50)
STAMPS = [START + dt.timedelta(seconds=t) for t in TIMES]


@pytest.mark.parametrize(
    ("times", "layout"),
    [
        (STAMPS, None),
        (np.array(STAMPS, dtype="datetime64[ns]"), None),
        (pd.Series(STAMPS).dt.tz_localize("Europe/Paris"), None),
        ([s.time() for s in STAMPS], None),
        ([s.isoformat() + "Z" for s in STAMPS], None),
        *(
            ([f"{s:{layout}}" for s in STAMPS], None)
            for layout in ("%Y/%m/%d %H:%M", "%d.%m.%Y %H:%M:%S", "%H:%M:%S", "%I:%M %p")
        ),
        ([f"{s:%m/%d/%y %H:%M}" for s in STAMPS], "%m/%d/%y %H:%M"),
    ],
)
def test_timestamps_are_seconds_since_the_first(times, layout):
    run = make_run(times=times, time_format=layout)
    assert_allclose(run.times, TIMES)
    if layout is None:
        result = calibrate(run, "91500", age=1062.4)
        wanted = result.curve(NAMES[0]).values[0]
        assert result.curve(NAMES[0], [list(times)[2]]).values[0] == pytest.approx(wanted)


@given(st.floats(-1e10, 1e10), st.floats(-2, 6), st.integers(0, 99))
def test_results_do_not_depend_on_the_origin_or_the_unit_of_time(origin, power, seed):
    one, other = (
        calibrate(make_run(seed, times), "91500", age=1062.4, model="quadratic").ages()
        for times in (TIMES, origin + TIMES * 10**power)
    )
    assert_allclose([other.values, other.stderr], [one.values, one.stderr], rtol=1e-6)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2024 10:00"] * 14, "never guessed"),
        (["23:50"] * 7 + ["00:10"] * 7, "passes midnight"),
        ([1.0] * 13 + ["10:00"], "all in one way"),
        ([np.nan] * 14, "not a time"),
        ([*STAMPS[:13], pd.NaT], "not a time"),
        (range(13), "13 times for 14"),
    ],
)
def test_bad_times_say_what_to_mend(times, message):
    with pytest.raises(og.InputError, match=message):
        make_run(times=times)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "GJ1"}, "No sample is called 'GJ1'"),
        ({"reference": "*"}, "no unknowns"),
        ({"age": None}, "true 206Pb/238U of the reference is not known"),
        ({"age": 1.06e9}, "millions of years"),
        ({"accepted": {"208Pb/232Th": 0.05}}, "but the run has"),
        ({"model": "quadratic", "omit": [6, 7]}, "at 3 different times"),
        ({"model": "spline"}, "choose from"),
    ],
)
def test_bad_options_say_what_to_mend(options, message):
    run = make_run(times=np.arange(14) // 2)
    with pytest.raises(og.InputError, match=message):
        calibrate(run, **{"reference": "91500", "age": 1062.4} | options)


def test_extrapolating_the_drift_is_flagged():
    with pytest.warns(og.FitWarning, match="extrapolated to zircon-5 and 3 more"):
        calibrate(make_run(), "91500", age=1062.4, omit=["91500-5", "91500-6"])


def test_accepted_ratios_take_precedence_and_their_error_is_shared():
    plain = calibrate(make_run(), "91500", age=1062.4).ratio(NAMES[0])
    true = 1.01 * concordant(1062.4)[0]
    accepted = {"Pb206/U238": (true, 0.002 * true)}
    ratio = calibrate(make_run(), "91500", age=1062.4, accepted=accepted).ratio(NAMES[0])
    assert_allclose(ratio.cov, 1.01**2 * plain.cov + 4e-6 * np.outer(ratio.values, ratio.values))


def test_means_of_several_samples_need_a_choice():
    samples = np.where(np.isin(np.arange(14), REFERENCES), "91500", ["A"] * 7 + ["B"] * 7)
    result = calibrate(make_run(samples=samples), "915*", age=1062.4)
    with pytest.raises(og.InputError, match="several samples"):
        result.mean_age()
    assert [len(result.mean_age(sample=s).fit.data) for s in "AB*"] == [4, 4, 8]


def test_a_ratio_with_no_age_is_named_and_leaves_the_others_usable():
    run = make_run()
    ratios = dict(zip(run.names, run.values.T.copy(), strict=True))
    ratios["207Pb/206Pb"][3] = 0.001
    result = calibrate(
        Run(TIMES, ratios, cov=run.point_covs, samples=run.samples), "91500", age=1062.4
    )
    with pytest.raises(og.FitError, match="zircon-2 has a 207Pb/206Pb"):
        result.ages("207Pb/206Pb")
    assert np.isnan(result.table()["207Pb/206Pb age"]).sum() == 1


def test_results_survive_pickle_and_json():
    result = calibrate(make_run(times=STAMPS), "91500", age=1062.4)
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert repr(pickle.loads(pickle.dumps(result.mean_age()))) == repr(result.mean_age())


def test_references_that_scatter_too_little_for_their_errors_are_pointed_out():
    results = [calibrate(make_run(noise=n), "91500", age=1062.4) for n in (0.1, 0.6, 2)]
    assert ["far less" in "".join(one.cautions) for one in results] == [True, False, False]
    assert ["may be too small.\nErrors" in one.summary() for one in results] == [True, True, False]
    assert "far less" in results[0].mean_age().cautions[0]


def test_the_uranium_ratio_cancels_from_a_lead_age_that_was_made_with_it():
    run = make_run(names=(NAMES[0], NAMES[2]))
    stated, vague = (
        calibrate(run, "91500", age=1062.4, constants={"238U/235U": (137.818, error)})
        for error in (0, 1.0)
    )
    for errors_of in (
        lambda result: result.ages(NAMES[1], external=True).stderr,
        lambda result: result.mean_age(NAMES[1], external=True).age_stderr,
    ):
        assert_allclose(errors_of(vague), errors_of(stated), rtol=1e-9)
