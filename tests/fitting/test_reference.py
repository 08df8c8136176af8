"""Published data, against independently computed and certified answers."""

import re

import numpy as np
import pytest
from numpy import exp
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
import twin
from curved import opaque


def check_entry(data, model, entry):
    for information in ("observed", "expected"):
        fit = og.fit(data, model, information=information)
        assert np.abs((fit.params - entry["params"]) / fit.stderr).max() < 1e-6
        assert_allclose(fit.stderr, entry[f"stderr_{information}"], rtol=1e-6)
        assert fit.chi2 == pytest.approx(entry["chi2"], rel=1e-9, abs=1e-20)
        assert fit.dof == entry["dof"]


def test_every_reference_line(shared, expected):
    assert len(expected["lines"]) == 8
    for name, entry in expected["lines"].items():
        data = twin.reference_line(shared, name)
        check_entry(data, og.Line(), entry)
        check_entry(data, og.Polynomial([0, 1]), entry)


def test_reference_lines_through_the_general_solver(shared, expected):
    for name, entry in expected["lines"].items():
        data = twin.reference_line(shared, name)
        fit = og.fit(data, lambda x, a, b: a + b * x, start=np.polyfit(data.x, data.y, 1)[::-1])
        assert np.abs((fit.params - entry["params"]) / fit.stderr).max() < 1e-6
        assert_allclose(fit.stderr, entry["stderr_observed"], rtol=1e-6)


def test_york_matches_isoplotr(shared, expected):
    for name, entry in expected["lines"].items():
        if peer := entry.get("isoplotr_york"):
            data = twin.reference_line(shared, name)
            fit = og.york(data.x, data.sx, data.y, data.sy, data.rho)
            assert_allclose(fit.params, [peer["a"][0], peer["b"][0]], rtol=1e-6)
            assert_allclose(fit.stderr, [peer["a"][1], peer["b"][1]], rtol=1e-6)
            assert fit.p_value == pytest.approx(peer["p.value"][0], abs=1e-8)


def test_every_reference_calibration(shared, expected):
    assert len(expected["d47_calibrations"]) == 9
    for name, entry in expected["d47_calibrations"].items():
        check_entry(*twin.reference_calibration(shared, name), entry)


def test_ogls23_is_the_papers_equation_28(shared, expected):
    fit = og.fit(*twin.reference_calibration(shared, "OGLS23"))
    assert [float(f"{p:.4g}") for p in fit.params] == [0.1744, -18.14, 42660]
    assert round(fit.mswd**0.5, 2) == 0.93
    wanted = expected["d47_calibrations"]["OGLS23"]["ks_p_value"]
    assert stats.kstest(fit.cholesky_residuals, "norm").pvalue == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(("name", "degree"), [("norris", 1), ("pontius", 2), ("filip", 10)])
def test_nist_polynomials(shared, expected, name, degree):
    x, y = np.loadtxt(shared / f"nist/{name}.csv", delimiter=",", skiprows=1).T
    fit = og.fit(og.Data(x, y), og.Polynomial(range(degree + 1)))
    entry = expected["nist_linear_80_digit"][f"nist/{name}.csv"]
    assert_allclose(fit.params, entry["params"], rtol=1e-11)
    assert_allclose(fit.stderr, entry["stderr"], rtol=1e-10)


def test_nist_longley(shared, expected):
    table = np.loadtxt(shared / "nist/longley.csv", delimiter=",", skiprows=1)
    fit = og.fit(og.Data(table[:, 1:], table[:, 0]))
    entry = expected["nist_linear_80_digit"]["nist/longley.csv"]
    assert_allclose(fit.params, entry["params"], rtol=1e-11)
    assert_allclose(fit.stderr, entry["stderr"], rtol=1e-10)


def rational(x, *b):
    top = (len(b) + 1) // 2
    return np.polyval(b[:top][::-1], x) / np.polyval([*b[top:][::-1], 1], x)


def two_peaks(x, b1, b2, b3, b4, b5, b6, b7, b8):
    return b1 * exp(-b2 * x) + b3 * exp(-(((x - b4) / b5) ** 2)) + b6 * exp(-(((x - b7) / b8) ** 2))


NONLINEAR = {
    "Chwirut2": lambda x, b1, b2, b3: exp(-b1 * x) / (b2 + b3 * x),
    "DanWood": lambda x, b1, b2: b1 * x**b2,
    "Gauss1": two_peaks,
    "Hahn1": rational,
    "Kirby2": rational,
    "MGH09": lambda x, b1, b2, b3, b4: b1 * (x**2 + x * b2) / (x**2 + x * b3 + b4),
    "Misra1a": lambda x, b1, b2: b1 * (1 - exp(-b2 * x)),
    "Rat42": lambda x, b1, b2, b3: b1 / (1 + exp(b2 - b3 * x)),
    "Thurber": rational,
}


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", NONLINEAR)
def test_nist_nonlinear(shared, name, start):
    path = shared / f"nist/{name}.dat"
    rows = np.loadtxt(re.findall(r"^\s+b\d+ =(.*)$", path.read_text(), re.MULTILINE))
    y, x = np.loadtxt(path, skiprows=60).T
    fit = og.fit(og.Data(x, y), NONLINEAR[name], start=rows[:, start], information="expected")
    assert_allclose(fit.params, rows[:, 2], rtol=1e-8)
    assert_allclose(fit.stderr, rows[:, 3], rtol=1e-7)
    assert fit.derivatives == "exact"
    numerical = og.fit(
        fit.data, opaque(NONLINEAR[name]), start=rows[:, start], information="expected"
    )
    assert_allclose(np.c_[numerical.params, numerical.stderr], rows[:, 2:], rtol=1e-6)


@pytest.mark.parametrize(("method", "key"), [("profile", "profile"), ("reml", "reml_score")])
def test_reference_dispersions(shared, expected, method, key):
    for name, entry in expected["dispersion"].items():
        fit = og.fit_dispersion(twin.reference_line(shared, name), method=method)
        assert fit.dispersion == pytest.approx(entry[f"intercept_{key}"], rel=1e-4)


def test_orthogonal_regression_is_isoplotrs_model_2(shared, expected):
    fit = og.fit_orthogonal(twin.reference_line(shared, "isoplotr/regression.csv"))
    peer = expected["dispersion"]["isoplotr/regression.csv"]["isoplotr_model2"]
    assert_allclose(fit.params, [peer["a"][0], peer["b"][0]], rtol=1e-9)
    assert_allclose(fit.stderr, [peer["a"][1], peer["b"][1]], rtol=1e-9)


def test_weighted_mean_matches_isoplotr(shared, expected):
    values, stderr = np.loadtxt(shared / "isoplotr/LudwigMean.csv", delimiter=",", skiprows=1).T
    peer = expected["weighted_mean_isoplotr"]["isoplotr/LudwigMean.csv"]
    plain = og.weighted_mean(values, stderr=stderr)
    assert_allclose([*plain.params, *plain.stderr, plain.mswd], [*peer["mean"], peer["mswd"]], 1e-7)
    # IsoplotR fits its random effects to the logarithms.
    logs = og.weighted_mean(np.log(values), stderr=stderr / values, dispersion="profile")
    mean = np.exp(logs.params[0])
    assert_allclose([mean, mean * logs.stderr[0]], peer["random_effects_mean"], rtol=1e-4)
    assert mean * logs.dispersion == pytest.approx(peer["dispersion"][0], rel=1e-4)


def test_line_in_three_dimensions_matches_titterington(shared, expected):
    table = np.loadtxt(shared / "isoplotr/ThU1.csv", delimiter=",", skiprows=1)
    covs = np.tile(np.eye(3), (len(table), 1, 1))
    covs[:, [0, 0, 1], [1, 2, 2]] = covs[:, [1, 2, 2], [0, 0, 1]] = table[:, 6:]
    covs *= table[:, 1:6:2, None] * table[:, None, 1:6:2]
    peer = expected["line_3d_isoplotr"]["isoplotr/ThU1.csv"]
    fit = og.fit_line_nd(table[:, 0:6:2], covs)
    order = [0, 2, 1, 3]
    assert fit.dof == peer["dof"]
    # The same chi-square, of which IsoplotR's parameters are 0.03 standard errors short.
    assert og.chi_square(fit.data, peer["a_b_A_B"]) / 8 == pytest.approx(peer["mswd"], rel=1e-12)
    assert 0 < peer["mswd"] - fit.mswd < 2e-4
    assert np.abs((fit.params[order] - peer["a_b_A_B"]) / fit.stderr[order]).max() < 0.03
    # Its errors are up to 16% too small (docs/validation.md), so simulation is the reference.
    rng = np.random.default_rng(0)
    noise = np.einsum("nij,snj->sni", np.linalg.cholesky(covs), rng.normal(size=(4000, 6, 3)))
    refits = [og.fit_line_nd(fit.fitted_points + one, covs).params for one in noise]
    assert_allclose(np.std(refits, axis=0), fit.stderr, rtol=0.04)
