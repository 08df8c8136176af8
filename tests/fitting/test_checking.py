"""Choosing and checking a model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
import twin

X, Y, COV = twin.dense_problem(18, 15, 0.1)
DATA = og.Data(X, Y, cov=COV)


@pytest.mark.filterwarnings("ignore:.*linearisation")
def test_compare_reproduces_the_papers_model_selection(shared, expected):
    wanted = expected["d47_calibrations"]["OGLS23"]["model_selection"]
    models = [og.InverseTemperature(map(int, degrees.split(","))) for degrees in wanted]
    result = og.compare(twin.reference_calibration(shared, "OGLS23")[0], models)
    for name in ("rmswd", "aic", "bic"):
        assert_allclose(getattr(result, name), [row[name] for row in wanted.values()], rtol=1e-8)


def test_fits_of_different_points_are_not_compared():
    with pytest.raises(og.InputError, match="other points"):
        og.compare([og.fit(DATA), og.fit(DATA, omit=0)])


def test_residual_tests_of_all_points_and_of_a_subset():
    fit, some = og.fit(DATA), [1, 4, 5, 9]
    whole = fit.residual_tests()
    assert whole.ks_p_value == stats.kstest(fit.cholesky_residuals, "norm").pvalue
    assert whole.shapiro_p_value == pytest.approx(stats.shapiro(fit.cholesky_residuals).pvalue)
    s = twin.residual_cov(COV, np.full(15, fit.params[1]))[some][:, some]
    wanted = np.linalg.cholesky(np.linalg.inv(s)).T @ fit.residuals[some]
    assert_allclose(fit.residual_tests(some).residuals, wanted)


def test_each_study_agrees_with_the_joint_calibration_as_in_figure_15(shared):
    joint = og.fit(*twin.reference_calibration(shared, "OGLS23"))
    for name in (
        "breitenbach_2018",
        "peral_2018",
        "jautzy_2020",
        "anderson_2021_mit",
        "fiebig_2021",
    ):
        study = twin.reference_calibration(shared, name)[0]
        assert joint.residual_tests(np.isin(joint.data.y, study.y)).ks_p_value > 0.05


@pytest.mark.parametrize(
    "errors",
    [
        {"cov_y": COV[15:, 15:]},
        {"sy": 0.1, "shared_y": COV[:15, :2] * 20},
        {"cov_y": np.kron(COV[:5, :5], np.eye(3))},
    ],
)
@pytest.mark.parametrize("priors", [None, {"a1": (0.8, 0.01)}])
def test_leave_one_out_equals_refitting(errors, priors):
    data, model = og.Data(X, Y, **errors), og.Polynomial([0, 1, 2])
    fit = og.fit(data, model, priors=priors)
    influence = fit.influence()
    for i in (0, 7):
        without = og.fit(data, model, priors=priors, omit=i)
        shift = without.params - fit.params
        assert_allclose(influence.shifts[i], shift, rtol=1e-7)
        assert influence.scores[i] ** 2 == pytest.approx(fit.chi2 - without.chi2)
        assert influence.cook[i] == pytest.approx(shift @ np.linalg.solve(fit.cov, shift) / 3)


def test_outlier_is_flagged_and_kept():
    fit = og.fit(og.Data(X, Y + (np.arange(15) == 6), cov=COV))
    influence = fit.influence()
    assert (
        6 in influence.outliers and np.abs(influence.scores).argmax() == 6 and len(fit.data) == 15
    )
    refitted = og.fit(fit.data, omit=6).params - fit.params  # with x errors, only to first order
    assert np.abs((influence.shifts[6] - refitted) / fit.stderr).max() < 0.1
    assert len(og.fit(DATA).influence().outliers) == 0


def test_with_no_errors_the_scores_are_studentized_residuals():
    fit, without = og.fit(og.Data(X, Y)), og.fit(og.Data(X, Y), omit=3)
    prediction = without.predict(X[3])
    wanted = (Y[3] - prediction.values[0]) / np.sqrt(without.mswd + prediction.cov[0, 0])
    assert fit.influence().scores[3] == pytest.approx(wanted)


def test_inverse_prediction_carries_both_errors():
    fit, y, cov = og.fit(DATA), np.array([2.0, 50, -7]), COV[:3, :3]
    a, b = fit.params
    found, x = fit.inverse_predict(y, cov=cov), (y - a) / b
    design = np.vander(x, 2, increasing=True)
    assert_allclose(found.values, x, rtol=1e-13)
    assert_allclose(found.cov, (cov + design @ fit.cov @ design.T) / b**2)


def test_inverse_prediction_refuses_two_answers_or_none():
    x = np.linspace(-2, 2, 7)
    fit = og.fit(og.Data(x, x**2, sy=0.1), og.Polynomial([0, 2]))
    with pytest.raises(og.InputError, match="near both"):
        fit.inverse_predict(2, stderr=0.1)
    with pytest.raises(og.InputError, match="never reaches"):
        fit.inverse_predict(-1, stderr=0.1)
    assert fit.inverse_predict(2, stderr=0.1, within=(0, 5)).values[0] == pytest.approx(np.sqrt(2))


def test_profile_interval_is_where_chi_square_has_risen():
    x, y, cov = twin.dense_problem(19, 6, 1.2)
    fit = og.fit(og.Data(x, y, cov=cov))
    low, high = fit.profile_interval("b")
    assert_allclose(
        [twin.line_profile(x, y, cov, b) - fit.chi2 for b in (low, high)], 3.841459, 1e-6
    )
    assert high - fit.params[1] > 1.1 * (fit.params[1] - low)
    assert og.fit(fit.data, bounds={"b": (low + 0.01, None)}).profile_interval("b")[0] == low + 0.01


@pytest.mark.parametrize("errors", [{}, {"sy": 0.1}])
def test_profile_interval_of_a_linear_problem_is_the_usual_one(errors):
    priors = {"a": (1, 0.05)} if errors else None
    fit = og.fit(og.Data(X, Y, **errors), lambda x, a, b: a + b * x, start=[0, 0], priors=priors)
    assert_allclose(fit.profile_interval("a"), np.ravel(fit.estimate["a"].interval()), rtol=1e-8)


def test_a_fixed_parameter_costs_nothing_in_a_comparison():
    free, held = og.fit(DATA), og.fit(DATA, fixed={"a": 1.0})
    found = og.compare({"free": free, "held": held})
    misfit = len(X) * np.log(np.array([free.chi2, held.chi2]) / len(X))
    assert_allclose(found.aic, misfit + 2 * np.array([2, 1]))
