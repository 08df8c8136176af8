"""The straight line: invariances, the global minimum, and data that have broken other programs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
import twin

seeds, powers = st.integers(0, 10**6), st.integers(-12, 12)
pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation")


@given(seeds, powers, powers, st.sampled_from([(0, 1), (0, 1, 2), (0, 1, 3)]))
def test_answer_does_not_depend_on_the_units(seed, x_power, y_power, degrees):
    x, y, cov = twin.dense_problem(seed)
    units = np.repeat([10.0**x_power, 10.0**y_power], 12)
    plain = og.fit(og.Data(x, y, cov=cov), og.Polynomial(degrees))
    scaled = og.Data(x * units[0], y * units[-1], cov=cov * np.outer(units, units))
    factor = units[-1] / units[0] ** np.array(degrees)
    twin.assert_same(
        og.fit(scaled, plain.model), plain.params * factor, plain.cov * np.outer(factor, factor)
    )


@given(seeds)
def test_answer_does_not_depend_on_the_order_of_points(seed):
    x, y, cov = twin.dense_problem(seed)
    order = np.random.default_rng(seed).permutation(12)
    both, plain = np.r_[order, order + 12], og.fit(og.Data(x, y, cov=cov))
    twin.assert_same(
        og.fit(og.Data(x[order], y[order], cov=cov[both][:, both])), plain.params, plain.cov
    )


@given(seeds, st.booleans())
def test_line_does_not_depend_on_an_offset_like_a_timestamps(seed, dense):
    x, y, cov = twin.dense_problem(seed)
    x = (x + 1.7e9) - 1.7e9
    errors = {"cov": cov} if dense else {"sx": 0.2, "sy": 0.3, "rho": 0.5}
    plain, moved = og.fit(og.Data(x, y, **errors)), og.fit(og.Data(x + 1.7e9, y, **errors))
    assert_allclose(
        [moved.params[1], moved.stderr[1], moved.chi2],
        [plain.params[1], plain.stderr[1], plain.chi2],
        1e-9,
    )
    assert_allclose(moved.predict(x + 1.7e9).cov, plain.predict(x).cov, rtol=1e-8, atol=1e-11)
    assert_allclose(moved.residuals, plain.residuals, atol=1e-10)


@given(seeds, st.sampled_from(["observed", "expected"]))
def test_line_does_not_depend_on_which_variable_is_x(seed, information):
    x, y, cov = twin.dense_problem(seed, size=0.5)
    plain = og.fit(og.Data(x, y, cov=cov), information=information)
    swapped = og.fit(og.Data(y, x, cov=np.roll(cov, 12, (0, 1))), information=information)
    a, b = plain.params
    jacobian = np.array([[-1 / b, a / b**2], [0, -1 / b**2]])
    twin.assert_same(swapped, [-a / b, 1 / b], jacobian @ plain.cov @ jacobian.T)


def cloud(seed, dense):
    """Errors as large as the spread, very unequal and strongly correlated."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 12)
    sx, sy = np.exp(rng.normal(0, 1.2, (2, n)))
    cov = twin.per_point_cov(sx, sy, rng.uniform(-0.99, 0.99, n))
    return *rng.normal(0, 1.5, (2, n)), cov + dense * twin.random_cov(rng, 2 * n)


@pytest.mark.parametrize("dense", [False, True])
def test_line_is_the_global_minimum(dense):
    several = 0
    for seed in range(60):
        x, y, cov = cloud(seed, dense)
        least, minima = twin.scan(lambda b, x=x, y=y, cov=cov: twin.line_profile(x, y, cov, b), 361)
        assert og.fit(og.Data(x, y, cov=cov)).chi2 <= least * (1 + 1e-9)
        several += minima > 1
    assert several > 20


def test_anchored_line_is_the_global_minimum():
    for seed in range(30):
        x, y, cov = cloud(seed, False)
        least, _ = twin.scan(lambda b, x=x, y=y, cov=cov: twin.chi2(x, y, cov, [0.5, b]), 361)
        assert og.fit(og.Data(x, y, cov=cov), fixed={"a": 0.5}).chi2 <= least * (1 + 1e-9)


def test_thousands_of_clouds_all_have_an_answer():
    sets = [og.Data(x, y, cov=cov) for x, y, cov in (cloud(s, s % 2) for s in range(3000))]
    assert set(og.fit_many(sets).messages) == {""}


@pytest.mark.parametrize(
    ("x", "y"),
    [([2, 2, 2], [1, 2, 3]), ([-1, 1, -1, 1], [-5, -5, 5, 5]), ([0, 1, 1, 0], [0, 1, 2, 3])],
)
def test_vertical_best_line_gets_a_clear_message(x, y):
    with pytest.raises(og.FitError, match=r"vertical.*Swap x and y"):
        og.fit(og.Data(x, y, sx=1, sy=1))


def test_very_steep_line_is_not_taken_for_vertical():
    fit = og.fit(og.Data([1, 1 + 1e-9, 1 + 2e-9], [0, 1, 2], sx=1e-11, sy=0.01))
    assert fit.params[1] == pytest.approx(1e9, rel=1e-6)


@pytest.mark.parametrize(
    "case", ["some exact x", "all exact x", "exact y", "singular Vx", "rho 1", "rho -1"]
)
def test_degenerate_errors(case):
    x, y, dense = twin.dense_problem(9)
    sx, sy, rho = np.full(12, 0.2), np.linspace(0.2, 0.4, 12), np.zeros(12)
    sx[{"some exact x": slice(0, 12, 2), "all exact x": slice(12)}.get(case, slice(0))] = 0
    cov = twin.per_point_cov(
        sx, sy * (case != "exact y"), rho + {"rho 1": 1, "rho -1": -1}.get(case, 0)
    )
    if case == "singular Vx":
        cov[:12, :12] = dense[:12, :2] @ dense[:2, :12] * 10
    fit = og.fit(og.Data(x, y, cov=cov))
    twin.assert_same(
        fit, *twin.polish(lambda p: twin.chi2(x, y, cov, p), fit.params, fit.cov), 1e-7
    )


@pytest.mark.parametrize("model", [og.Line(), og.Polynomial([0, 1, 2]), lambda x, a, b: a + b * x])
@pytest.mark.parametrize("errors", [{}, {"sy": 0.01}, {"sx": 0.1, "sy": 0.1, "rho": 0.5}])
@pytest.mark.parametrize("line", [(0, 0), (3, 0), (0.7, 0.1), (1, 2)])
def test_perfect_fits(model, errors, line):
    x = np.array([1, 2, 3, 5])
    start = [1, 1] if callable(model) else None
    fit = og.fit(og.Data(x, line[0] + line[1] * x, **errors), model, start=start)
    assert_allclose(fit.params[:2], line, atol=1e-12)
    assert fit.chi2 < 1e-20 and np.isfinite(fit.stderr).all()


def test_three_collinear_points():
    assert_allclose(og.fit(og.Data([1, 2, 3], [0.8, 0.9, 1.0], sy=0.01)).params, [0.7, 0.1])


def test_true_slope_of_zero():
    fit = og.fit(og.Data([-2, -1, 0, 1, 2], [1, 1.1, 0.9, 1.1, 1], sx=0.1, sy=0.1))
    assert_allclose(fit.params, [1.02, 0], atol=1e-14)


def test_two_points_fit_with_no_degrees_of_freedom():
    fit = og.fit(og.Data([0, 2], [1, 5], sx=0.1, sy=0.1))
    assert_allclose(fit.params, [1, 2])
    assert_allclose(fit.stderr, [np.sqrt(0.05), np.sqrt(0.1) / 2])
    assert np.isnan([fit.mswd, fit.p_value]).all()
    assert fit.to_dict()["mswd"] is None and "no degrees of freedom" in repr(fit)


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a.astype(np.float32),
        lambda a: a.astype(int),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.broadcast_to(a, a.shape),
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_any_kind_of_array_works_and_is_left_unchanged(change):
    x, y, cov = (
        np.round(a * k) for a, k in zip(twin.dense_problem(10), [100, 100, 1e4], strict=True)
    )
    wanted, given = og.fit(og.Data(x, y, cov=cov)), [change(a) for a in (x, y, cov)]
    twin.assert_same(
        og.fit(og.Data(given[0], given[1], cov=given[2])), wanted.params, wanted.cov, 1e-12
    )
    for after, before in zip(given, (x, y, cov), strict=True):
        assert_array_equal(after, before)
