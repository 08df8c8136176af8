"""Estimates, summaries, immutability and pickles."""

import copy
import doctest
import importlib
import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import uncertainties
from numpy.testing import assert_allclose
from uncertainties import umath

import omnigls as og
import twin
from omnigls._support import plus_minus

X, Y, COV = twin.dense_problem(20)
DATA = og.Data(X, Y, cov=COV)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (42657.2, 1279.8, "42700 ± 1300"),
        (6.02214e23, 3.1e19, "(6.02214 ± 0.00031)e+23"),
        (2.5, 0, "2.5 ± 0"),
        (1.0, 1e-30, "1 ± 1e-30"),
    ],
)
def test_values_are_rounded_to_their_errors(value, error, text):
    assert plus_minus(value, error) == text


def test_labels_stay_text_in_a_notebook_and_a_terminal():
    fit = og.weighted_mean([1, 2, 3, 4], stderr=1, groups=["<b>", "<b>", "\x1b[2J", "\x1b[2J"])
    assert "&lt;b&gt;" in fit._repr_html_() and "\x1b" not in repr(fit)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_propagation_matches_the_uncertainties_package(unit):
    estimate = og.Estimate(
        np.array([2, 0, 3]) * unit, COV[:3, :3] * unit**2, shared=[unit, 0, unit]
    )
    a, b, c = estimate.to_uncertainties()
    wanted = og.Estimate.from_uncertainties([a / c, umath.exp(b / a) * c / unit])
    found = estimate.propagate(lambda a, b, c: (a / c, np.exp(b / a) * c / unit))
    assert_allclose(found.values, wanted.values)
    assert_allclose(found.cov, wanted.cov, rtol=1e-9)


def test_data_takes_uncertain_numbers_and_estimates():
    numbers = uncertainties.correlated_values(np.r_[X, Y], COV)
    assert_allclose(og.Data(numbers[:12], np.array(numbers[12:])).cov, COV, atol=1e-14)
    assert_allclose(og.Data(X, og.Estimate(Y, COV[12:, 12:])).cov[12:, 12:], COV[12:, 12:])
    with pytest.raises(og.InputError, match="carries its own errors"):
        og.Data(X, numbers[12:], sy=1)


def test_missing_uncertainties_package_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "uncertainties", None)
    with pytest.raises(ImportError, match="pip install uncertainties"):
        og.fit(DATA).estimate.to_uncertainties()


def test_results_are_immutable():
    fit = og.fit(DATA)
    with pytest.raises(AttributeError):
        fit.chi2 = 0
    for array in (
        fit.params,
        fit.cov,
        fit.residuals,
        fit.data.x,
        fit.data.sy,
        fit.predict(1).values,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    assert copy.deepcopy(fit) is fit


def results():
    points = np.column_stack([X, Y, X + Y[::-1] / 50])
    fit = og.fit(og.Data(X, Y, sx=0.2, sy=0.2, shared_y=0.1), omit=2, priors={"a": (1, 1)})
    return [
        fit,
        og.fit_total(DATA, og.Polynomial([0, 1, 2])),
        og.fit_dispersion(og.Data(X, Y, sy=0.05)),
        og.fit_orthogonal(DATA),
        og.fit_line_nd(points, np.tile(0.04 * np.eye(3), (12, 1, 1))),
        og.weighted_mean(Y, cov=np.kron(np.eye(2), COV[:6, :6]), groups="abc" * 4),
        og.fit_many([DATA, DATA]),
        og.monte_carlo(fit, 16, seed=0),
        og.compare(DATA, [og.Line(), og.Polynomial([1])]),
        fit.predict([1, 2]),
        fit.influence(),
    ]


def test_results_can_be_pickled():
    for result in results():
        again = pickle.loads(pickle.dumps(result))
        assert repr(again) == repr(result)
        if isinstance(result, og.Fit):
            assert_allclose(again.cholesky_residuals, result.cholesky_residuals)


def test_pickles_of_format_1_still_open():
    """The file holds `results()`, each beside its residuals where it has any."""
    stored = pickle.loads((Path(__file__).parent / "results_format1.pickle").read_bytes())
    assert len(stored) == 11
    for result, residuals in stored:
        assert repr(result)
        if residuals is not None:
            assert_allclose(result.cholesky_residuals, residuals, atol=1e-9)


def test_fit_of_a_lambda_that_cannot_be_recorded_is_pickled_with_its_numbers():
    fit = og.fit(DATA, lambda x, b: float(b) * x, start=[1])
    again = pickle.loads(pickle.dumps(fit))
    assert_allclose([*again.params, *again.residuals], [*fit.params, *fit.residuals])
    with pytest.raises(og.InputError, match="without its function"):
        again.predict(1)


def test_import_loads_nothing_heavy():
    code = (
        "import sys, omnigls; print(*{'scipy', 'matplotlib', 'rpy2', 'typer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def test_examples_in_docstrings():
    attempted = 0
    for module in pkgutil.walk_packages(og.__path__, "omnigls."):
        if "r_bridge" not in module.name and "__main__" not in module.name:
            result = doctest.testmod(importlib.import_module(module.name), extraglobs={"og": og})
            assert result.failed == 0
            attempted += result.attempted
    assert attempted > 10


def test_propagating_a_fits_parameters_survives_an_offset_in_x():
    fit, at = og.fit(og.Data(X + 1.7e9, Y, sy=0.2)), 1.7e9 + 5
    assert_allclose(
        fit.estimate.propagate(lambda a, b: a + b * at).stderr, fit.predict(at).stderr, 1e-5
    )
    with pytest.warns(og.FitWarning, match="cancel"):
        og.Estimate(fit.params, fit.cov).propagate(lambda a, b: a + b * at)
