"""The solvers for special cases, against the general ones and against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
import twin
from curved import each_curve, points

NO_PRIOR = (0, 1e15)  # which changes no digit, but needs the general solver
INFORMATION = pytest.mark.parametrize("information", ["observed", "expected"])


@each_curve
@INFORMATION
@pytest.mark.parametrize("n", [7, 65, 1500, 17_003])
@pytest.mark.parametrize("method", [og.fit, og.fit_total])
def test_independent_points_fit_as_in_the_general_solver(f, truth, start, information, n, method):
    x, y, errors = points(f, truth, n=n)
    options = {"start": start, "information": information}
    quick = method(og.Data(x, y, **errors, rho=0.3), f, **options)
    general = method(og.Data(x, y, **errors, rho=0.3, shared_y=1e-14), f, **options)
    twin.assert_same(quick, general.params, general.cov)
    assert_allclose(quick.fitted_x, general.fitted_x, atol=1e-9)
    assert quick.chi2 == pytest.approx(general.chi2, rel=1e-10)


@each_curve
def test_a_total_fit_is_that_of_odrpack(f, truth, start):
    import odrpack

    x, y, errors = points(f, truth, x_error=0.05)
    fit = og.fit_total(og.Data(x, y, **errors), f, start=start, information="expected")
    weights = {"weight_x": errors["sx"] ** -2, "weight_y": errors["sy"] ** -2}
    tight = {"sstol": 1e-15, "partol": 1e-15, "diff_scheme": "central"}
    peer = odrpack.odr_fit(lambda at, p: f(at, *p), x, y, start, **weights, **tight)
    twin.assert_same(fit, peer.beta, peer.cov_beta, 1e-5)


@each_curve
def test_many_points_give_the_same_digits_on_any_number_of_threads(f, truth, start):
    x, y, errors = points(f, truth, n=70_000)
    one, three = (
        og.fit_total(og.Data(x, y, **errors), f, start=start, threads=count) for count in (1, 3)
    )
    assert_array_equal(one.cov, three.cov)


def shifts_of(kind, x, rng):
    ones = np.ones_like(x)
    if kind == "random":
        return rng.normal(0, 0.05, (2, len(x), 11))
    if kind == "columns":  # stored by columns, and in y alone
        return None, np.asfortranarray(rng.normal(0, 0.05, (len(x), 3)))
    if kind == "strided":
        return rng.normal(0, 0.05, (2, len(x), 6))[:, :, :3]
    size = {"offset and gain": 0.1, "large": 10}[kind]
    return (
        size * np.array([[ones, 0.1 * x, 0 * x], [ones, 0 * x, 0.1 * x]]).transpose(0, 2, 1).copy()
    )


@INFORMATION
@pytest.mark.parametrize("n", [4099, 70_001])
@pytest.mark.parametrize("kind", ["random", "columns", "strided", "offset and gain", "large"])
def test_many_points_with_shared_errors_fit_as_in_the_general_solver(kind, n, information):
    rng = np.random.default_rng(n)
    true, (sx, sy) = rng.uniform(0, 10, n), rng.uniform(0.1, 0.3, (2, n))
    of_x, of_y = shifts_of(kind, true, rng)
    u, v = rng.multivariate_normal([0, 0], [[1, 0.2], [0.2, 1]], n).T
    x, y = true + sx * u, 1 + 2 * true + sy * v
    data = og.Data(x, y, sx=sx, sy=sy, rho=0.2, shared_x=of_x, shared_y=of_y)
    quick = og.fit(data, information=information)
    general = og.fit(data, information=information, priors={"a": NO_PRIOR})
    twin.assert_same(quick, general.params, general.cov)
    assert quick.chi2 == pytest.approx(general.chi2, rel=1e-10)


@pytest.mark.parametrize("size", [0, 0.3, 1000])
@pytest.mark.parametrize("scale", [False, True])
def test_means_of_groups_are_those_of_dense_algebra(size, scale):
    rng = np.random.default_rng(0)
    groups, stderr = rng.permutation(np.arange(60) % 7), rng.uniform(0.5, 2, 60)
    values = groups + rng.normal(0, stderr)
    shared = size * np.column_stack([np.ones(60), rng.normal(size=(60, 2))])
    fit = og.weighted_mean(values, stderr=stderr, shared=shared, groups=groups, scale=scale)

    # The shared errors as parameters with unit priors, by orthogonal factors.
    design = np.column_stack([groups[:, None] == list(map(int, fit.names)), shared])
    rows = np.vstack([design / stderr[:, None], np.eye(10)[7:]])
    p, (chi2,), *_ = np.linalg.lstsq(rows, np.r_[values / stderr, 0, 0, 0], rcond=1e-30)
    root = np.linalg.inv(np.linalg.qr(rows, "r"))[:7]
    twin.assert_same(fit, p[:7], root @ root.T * (chi2 / 53 if scale else 1))
    assert fit.chi2 == pytest.approx(chi2) and fit.dof == 53
    assert_allclose(fit.predict(np.arange(7)).cov, fit.cov)


def test_thousands_of_groups_need_no_design_matrix():
    rng = np.random.default_rng(0)
    groups = rng.integers(-1000, 1000, 400_000)  # which would take 50 GB in the general solver
    values = 1e9 + groups + rng.normal(size=len(groups))
    for options in ({}, {"omit": 5}, {"scale": "own"}, {"shared": 0.1}):
        fit = og.weighted_mean(values, stderr=1, groups=groups, **options)
        assert fit.names[:3] == tuple(map(str, groups[:3])) and fit.cautions == ()
        assert fit.params[0] == pytest.approx(values[groups == groups[0]].mean(), abs=1e-6)
        assert fit.residuals.std() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "labels",
    [[7, -3, 7, 0], [2**62, -(2**62), 2**62, 0], ["b", "a", "b", "c"], [1.5, 2.0, 1.5, 0.5]],
)
def test_groups_are_named_alike_from_an_array_and_from_a_list(labels):
    for groups in (labels, np.array(labels), iter(labels)):
        fit = og.weighted_mean([1, 5, 3, 9], stderr=1, groups=groups)
        assert fit.names == tuple(str(labels[k]) for k in (0, 1, 3))
        assert_allclose(fit.params, [2, 5, 9])


def test_percent_errors_of_grouped_values_are_cautioned_as_for_one_mean():
    values = np.random.default_rng(0).normal(100, 15, 200)
    one = og.weighted_mean(values, stderr=0.15 * values)
    assert "percent errors" in one.cautions[0]
    assert og.weighted_mean(values, stderr=0.15 * values, groups=[0] * 200).cautions == one.cautions


def test_a_group_that_is_all_omitted_is_named():
    with pytest.raises(og.FitError, match="group 'lone' is omitted"):
        og.weighted_mean([1, np.nan, 3, 4], stderr=1, groups=["a", "lone", "b", "b"], omit=1)
