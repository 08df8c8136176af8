"""Means, lines in k dimensions, and several predictors and responses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import omnigls as og
import twin

pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation")


def gls(design, values, cov):
    inverse = np.linalg.inv(design.T @ np.linalg.solve(cov, design))
    return inverse @ design.T @ np.linalg.solve(cov, values), inverse


def by_component(covs):
    """The (k n, k n) matrix of independent points."""
    n, k, _ = covs.shape
    order = np.arange(n * k).reshape(n, k).T.ravel()
    return linalg.block_diag(*covs)[order][:, order]


def test_means_of_correlated_values_and_of_groups():
    rng = np.random.default_rng(0)
    values, cov, groups = rng.normal(size=7), twin.random_cov(rng, 7), np.array(list("babcbac"))
    twin.assert_same(og.weighted_mean(values, cov=cov), *gls(np.ones((7, 1)), values, cov))
    fit = og.weighted_mean(og.Estimate(values, cov), groups=groups)
    assert fit.names == ("b", "a", "c") and fit.dof == 4
    twin.assert_same(fit, *gls(1.0 * (groups[:, None] == list("bac")), values, cov))


def test_mean_of_xy_points_with_the_full_covariance():
    x, y, cov = twin.dense_problem(1, 5)
    fit = og.weighted_mean(og.Data(x, y, cov=cov))
    assert fit.names == ("x", "y") and fit.dof == 8
    twin.assert_same(fit, *gls(np.kron(np.eye(2), np.ones((5, 1))), np.r_[x, y], cov))


def test_mean_of_points_in_k_dimensions():
    rng = np.random.default_rng(2)
    points, covs = rng.normal(size=(6, 4)), np.array([twin.random_cov(rng, 4) for _ in range(6)])
    weights = np.linalg.inv(covs)
    cov = np.linalg.inv(weights.sum(axis=0))
    fit = og.weighted_mean(points, covs)
    twin.assert_same(fit, cov @ np.einsum("nij,nj->i", weights, points), cov)
    whitener = np.linalg.cholesky(np.linalg.inv(by_component(covs))).T
    assert_allclose(fit.cholesky_residuals.ravel("F"), whitener @ fit.residuals.ravel("F"))


def line_points(k, full, n=9):
    rng = np.random.default_rng(k)
    covs = (
        twin.random_cov(rng, n * k)
        if full
        else np.array([twin.random_cov(rng, k) for _ in range(n)])
    )
    cov = covs if full else by_component(covs)
    noise = (np.linalg.cholesky(cov) @ rng.normal(size=n * k)).reshape(k, n).T
    return np.arange(k) + np.outer(np.linspace(1, 6, n), np.linspace(1, 2, k)) + noise, covs, cov


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize(("k", "hold"), [(2, 0), (3, 0), (3, 2), (5, 1)])
def test_line_minimises_the_distance_to_its_nearest_points(k, hold, full):
    points, covs, cov = line_points(k, full)
    fit = og.fit_line_nd(points, covs, hold=hold, at=2.5, step=-2)

    def nearest(p):
        point, direction = np.insert(p[: k - 1], hold, 2.5), np.insert(p[k - 1 :], hold, -2)
        r, design = (points - point).ravel("F"), np.kron(direction[:, None], np.eye(9))
        gap = r - design @ gls(design, r, cov)[0]
        return gap @ np.linalg.solve(cov, gap), points - gap.reshape(k, 9).T

    twin.assert_same(fit, *twin.polish(lambda p: nearest(p)[0], fit.params, fit.cov))
    assert fit.dof == (k - 1) * 7 and fit.chi2 == pytest.approx(nearest(fit.params)[0])
    assert_allclose(fit.fitted_points, nearest(fit.params)[1], atol=1e-9)
    assert (fit.point[hold], fit.direction[hold]) == (2.5, -2)
    for j in (0, -1):
        low, high = fit.profile_interval(fit.names[j], 0.2)
        assert (high - low) / 2 == pytest.approx(0.2533 * fit.stderr[j], rel=0.01)
        assert low < fit.params[j] < high


def test_line_in_two_dimensions_is_the_line_fit_and_its_envelope_the_band():
    points, covs, _ = line_points(2, False)
    fit, plain = og.fit_line_nd(points, covs), og.fit(og.Data(*points.T, cov=covs))
    twin.assert_same(fit, plain.params, plain.cov, 1e-12)
    _, low, high = fit.envelope([0, 3, 9])
    assert_allclose([low[:, 1], high[:, 1]], plain.predict([0, 3, 9]).interval())


def test_envelope_is_the_same_curve_whichever_component_is_held():
    points, covs, _ = line_points(3, False)
    first, last = og.fit_line_nd(points, covs), og.fit_line_nd(points, covs, hold=2)
    center, _, high = first.envelope([1, 4, 8], (1, 2))
    other_center, _, other_high = last.envelope(center[:, 1], (1, 2))
    across = [-first.direction[2], first.direction[1]]
    assert_allclose((high - center) @ across, (other_high - other_center) @ across, rtol=1e-7)


@pytest.mark.parametrize("structure", ["per-point", "dense", "shared"])
def test_function_of_two_predictors_with_two_responses(structure):
    rng, n = np.random.default_rng(3), 8

    def f(x, a, b, c):
        return np.column_stack([a * x[:, 0] * x[:, 1] + b, c * x[:, 0] + np.exp(a * x[:, 1])])

    x = rng.uniform(1, 3, (n, 2))
    y = f(x, 0.5, 1, 2) + rng.normal(0, 0.05, (n, 2))
    errors = {"cov": np.array([twin.random_cov(rng, 4, 0.03) for _ in range(n)])}
    cov = by_component(errors["cov"])
    if structure == "dense":
        errors["cov"] = cov = twin.random_cov(rng, 4 * n, 0.03)
    if structure == "shared":
        shifts = rng.normal(0, 0.02, (4 * n, 2))
        errors |= {
            "shared_x": shifts[: 2 * n],
            "shared_y": shifts[2 * n :].reshape(2, n, 2).swapaxes(0, 1),
        }
        cov = cov + shifts @ shifts.T

    def chi2(p):
        a, _, c = p
        slopes = [[a * x[:, 1], a * x[:, 0]], [c + 0 * x[:, 0], a * np.exp(a * x[:, 1])]]
        jacobian = np.hstack(
            [-np.block([[np.diag(d) for d in row] for row in slopes]), np.eye(2 * n)]
        )
        r = (y - f(x, *p)).ravel("F")
        return r @ np.linalg.solve(jacobian @ cov @ jacobian.T, r)

    fit = og.fit(og.Data(x, y, **errors), f, start=[0.3, 0, 1])
    assert fit.data.structure == structure and fit.residuals.shape == fit.fitted_x.shape == (n, 2)
    twin.assert_same(fit, *twin.polish(chi2, fit.params, fit.cov))


def test_plane_with_equal_errors_is_the_least_principal_axis():
    points = np.random.default_rng(4).normal(size=(20, 3)) @ [[1, 0, 2], [0, 1, -1], [0, 0, 0.1]]
    normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
    fit = og.fit(og.Data(points[:, :2], points[:, 2], sx=0.1, sy=0.1))
    assert fit.names == ("a", "b1", "b2")
    assert_allclose(fit.params[1:], -normal[:2] / normal[2], rtol=1e-10)
    assert fit.predict(points[:, :2].mean(axis=0)).values[0] == pytest.approx(points[:, 2].mean())


def test_line_through_imprecise_points_is_the_same_whichever_component_is_held():
    rng = np.random.default_rng(5)
    for _ in range(200):
        sigma = np.exp(rng.normal(-1, 1, (6, 3)))
        points = np.outer(rng.normal(size=6), rng.normal(size=3)) + sigma * rng.normal(size=(6, 3))
        covs = sigma[:, :, None] ** 2 * np.eye(3)
        assert np.ptp([og.fit_line_nd(points, covs, hold=k).chi2 for k in range(3)]) < 1e-6
