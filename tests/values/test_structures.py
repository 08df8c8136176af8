"""Blocks and shared errors give the dense answer."""

import pickle
import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

import omnigls as og
import twin

seeds = st.integers(0, 10**6)
pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation")


def structured(seed, kind):
    """Data in a shuffled order, and their covariance built without the product."""
    rng = np.random.default_rng(seed)
    sizes = [1] * 14 if kind == "shared" else [1, 5, 1, 3, 4]
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    covs = {g: twin.random_cov(rng, 2 * size, 0.1) for g, size in enumerate(sizes)}
    for own in list(covs.values())[:: 2 if seed % 2 else 99]:  # no error of their own in x
        own[: len(own) // 2] = own[:, : len(own) // 2] = 0
    cov = np.zeros((28, 28))
    for g, own in covs.items():
        rows = np.flatnonzero(np.tile(groups, 2) == g)
        cov[np.ix_(rows, rows)] = own
    shifts = np.asarray(rng.normal(0, 0.1, (28, 3)), order="CF"[seed % 2]) * (kind != "blocks")
    x, y = twin.observe(rng, cov + shifts @ shifts.T)
    shared = {} if kind == "blocks" else {"shared_x": shifts[:14], "shared_y": shifts[14:]}
    data = og.Data(x, y, cov=covs, groups=groups, **shared)
    if kind == "nested":
        more = rng.normal(0, 0.1, (28, 2))
        outer = np.vstack([np.zeros((28, 2)), more])
        order = np.r_[0:14, 28:42, 14:28, 42:56]
        twice = linalg.block_diag(*[cov + shifts @ shifts.T] * 2)[order][:, order]
        return og.Data.concat([data, data], shared_y=more), twice + outer @ outer.T
    return data, cov + shifts @ shifts.T


kinds = st.sampled_from(["blocks", "shared", "both", "nested"])


@given(seeds, kinds, st.sampled_from([(0, 1), (0, 1, 2)]))
def test_structure_gives_the_dense_answer(seed, kind, degrees):
    data, cov = structured(seed, kind)
    assert data.structure == ("blocks" if kind == "blocks" else "shared")
    assert_allclose(data.cov, cov, atol=1e-15)
    fit = og.fit(data, og.Polynomial(degrees))
    twin.assert_same(
        fit, *twin.polish(lambda p: twin.chi2(data.x, data.y, cov, p, degrees), fit.params, fit.cov)
    )
    s = twin.residual_cov(cov, np.polyval(np.polyder(fit.params[::-1]), data.x))
    assert_allclose(og.residual_covariance(data, fit.params, fit.model), s, atol=1e-13)
    whitened = np.linalg.cholesky(np.linalg.inv(s)).T @ fit.residuals
    assert_allclose(fit.cholesky_residuals, whitened, atol=1e-9)
    assert fit.log_likelihood == pytest.approx(
        stats.multivariate_normal(cov=s).logpdf(fit.residuals)
    )


@given(seeds, kinds)
def test_structure_survives_omission_transformation_and_pickling(seed, kind):
    data, cov = structured(seed, kind)
    n, rng = len(data), np.random.default_rng(seed)
    keep = rng.permutation(n)[:-3]
    both = np.r_[keep, keep + n]
    assert_allclose(data.take(keep).cov, cov[both][:, both], atol=1e-15)
    copy = pickle.loads(pickle.dumps(data))
    assert copy.structure == data.structure
    assert_allclose(copy.cov, cov, atol=1e-15)
    local = rng.normal(size=(n, 2, 2))
    jacobian = np.block([[np.diag(local[:, a, b]) for b in (0, 1)] for a in (0, 1)])
    assert_allclose(
        data.transform(data.y, data.x, local).cov, jacobian @ cov @ jacobian.T, atol=1e-14
    )


@given(seeds)
def test_hidden_structure_of_a_dense_matrix_is_detected(seed):
    data, cov = structured(seed, "blocks")
    found = og.Data(data.x, data.y, cov=cov)
    assert found.structure == "blocks"
    twin.assert_same(og.fit(found), og.fit(data).params, og.fit(data).cov, 1e-12)
    own = twin.per_point_cov(data.sx, data.sy, data.rho)
    assert og.Data(data.x, data.y, cov=own).structure == "per-point"


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_shared_errors_ten_thousand_times_the_individual_ones(seed, parallel):
    """Against 50 digits, since a dense matrix keeps only eight of the individual errors."""
    rng, n = np.random.default_rng(seed), 8
    x, y = twin.observe(rng, 0.01 * np.eye(2 * n))
    sx = 0.1 * (np.arange(n) % 3 > 0)
    fx, fy = 1e3 * np.outer(np.ones(n), [1, 0]), 1e3 * np.outer(np.ones(n), [0, 1])
    if not parallel:
        fx, fy = 1e3 * rng.normal(size=(2, n, 2))
    fit = og.fit(og.Data(x, y, sx=sx, sy=0.1, shared_x=fx, shared_y=fy))

    def half_chi2(a, b):
        r = mpmath.matrix(y) - a - b * mpmath.matrix(x)
        h = mpmath.matrix(fy) - b * mpmath.matrix(fx)
        s = mpmath.diag([mpmath.mpf(0.1) ** 2 + (b * v) ** 2 for v in sx]) + h * h.T
        return (r.T * mpmath.lu_solve(s, r))[0] / 2

    with mpmath.workdps(50):
        aa, ab, bb, a, b = (
            mpmath.diff(half_chi2, fit.params.tolist(), k)
            for k in [(2, 0), (1, 1), (0, 2), (1, 0), (0, 1)]
        )
        cov = mpmath.matrix([[aa, ab], [ab, bb]]) ** -1
        step = cov * mpmath.matrix([a, b])
    twin.assert_same(fit, fit.params - np.array(step, float).ravel(), np.array(cov.tolist(), float))


def test_points_whose_only_errors_are_shared():
    x, y, cov = twin.dense_problem(15, 5)
    root, wanted = np.linalg.cholesky(cov), og.fit(og.Data(x, y, cov=cov))
    twin.assert_same(
        og.fit(og.Data(x, y, shared_x=root[:5], shared_y=root[5:])), wanted.params, wanted.cov
    )


def test_no_square_matrix_is_formed():
    """One of 200,000 points would take 320 GB, and be refused."""
    n, rng = 200_000, np.random.default_rng(0)
    x = rng.uniform(0, 10, n)
    block = og.Data(*(problem := twin.dense_problem(0))[:2], cov=problem[2])
    loose = og.Data(x + rng.normal(0, 0.1, n), 1 + 0.8 * x + rng.normal(0, 0.1, n), sx=0.1, sy=0.1)
    tracemalloc.start()
    fit = og.fit(og.Data.concat([loose, block], shared_y=0.5), omit=[3, n + 1])
    assert fit.stderr[0] == pytest.approx(0.5, rel=1e-4)
    assert fit.cholesky_residuals @ fit.cholesky_residuals == pytest.approx(fit.chi2)
    assert np.isfinite([fit.log_likelihood, *fit.predict(x).stderr[:2]]).all()
    assert fit.influence().leverage.max() < 0.01
    assert og.monte_carlo(fit, 4, seed=0).ok.all()
    assert tracemalloc.get_traced_memory()[1] < 2e8
    tracemalloc.stop()
