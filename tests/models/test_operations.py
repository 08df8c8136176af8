"""Every operation of a formula, and its derivatives up to the third, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import omnigls as og
import twin
from omnigls import _core
from omnigls._models import core_model
from omnigls._models.recording import OPERATIONS, Recording

SMOOTH = {
    **{name: getattr(mp, name) for name in ("sqrt", "cbrt", "exp", "expm1", "log", "log1p")},
    **{name: getattr(mp, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(mp, name) for name in ("erf", "erfc", "log10", "radians", "degrees")},
    **{f"arc{name}": getattr(mp, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "tanh")},
    **{"absolute": abs, "negative": mp.fneg, "positive": lambda u: u, "square": lambda u: u * u},
    **{"reciprocal": lambda u: 1 / u, "exp2": lambda u: 2**u, "log2": lambda u: mp.log(u, 2)},
    **{"expit": mp.sigmoid, "logit": lambda u: mp.log(u / (1 - u)), "ndtr": mp.ncdf},
    **{"sinc": mp.sincpi, "arccosh": mp.acosh},
    **{"add": mp.fadd, "subtract": mp.fsub, "multiply": mp.fmul, "divide": mp.fdiv},
    **{"power": mp.power, "arctan2": mp.atan2, "hypot": mp.hypot, "remainder": mp.fmod},
    **{"maximum": max, "minimum": min, "logaddexp": lambda u, v: mp.log(mp.exp(u) + mp.exp(v))},
}
X = np.array([0.2, 0.45, 0.7, 0.95, 1.2])
NOISE, SX, SY = np.array([1, -2, 1.5, -0.5, 1]) * 0.004, 0.01, 0.005


def numpy_function(name):
    return getattr(np, name, None) or getattr(special, name)


def model_with(name, operation):
    def model(x, a, b):
        u = 0.1 + b * x + (name == "arccosh")
        return a * x + operation(*[u, a * (1.3 - x * x / 2)][: OPERATIONS[name]]) * (1 + x * x)

    return model


def least_chi2(model, p, total):
    def slope(x):
        return mp.diff(lambda at: model(at, *p), x, h=mp.mpf(10) ** -25)

    def share(x, y):
        at = mp.mpf(x)
        for _ in range(6 if total else 1):  # each round gains two digits, and chi2 four
            d = slope(at)
            r, variance = y - model(at, *p) - d * (x - at), SY**2 + d * d * SX**2
            at = x + d * SX**2 * r / variance
        return r * r / variance

    return lambda y: sum(share(*point) for point in zip(X.tolist(), y.tolist(), strict=True))


def newton_step_and_cov(chi2, p):
    h = mp.mpf(10) ** -10
    at = {(i, j): chi2([p[0] + i * h, p[1] + j * h]) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    gradient = [(at[1, 0] - at[-1, 0]) / (2 * h), (at[0, 1] - at[0, -1]) / (2 * h)]
    mixed = (at[1, 1] - at[1, -1] - at[-1, 1] + at[-1, -1]) / 4
    bends = [at[1, 0] + at[-1, 0] - 2 * at[0, 0], at[0, 1] + at[0, -1] - 2 * at[0, 0]]
    hessian = np.array([[bends[0] / h**2, mixed / h**2], [mixed / h**2, bends[1] / h**2]], float)
    return -np.linalg.solve(hessian, np.array(gradient, float)), 2 * np.linalg.inv(hessian)


@pytest.mark.parametrize("name", SMOOTH)
def test_fits_have_the_minimum_and_the_curvature_of_exact_arithmetic(name):
    model, exact = model_with(name, numpy_function(name)), model_with(name, SMOOTH[name])
    y = model(X, 1.1, 0.55) + NOISE
    plain = og.Data(X, y, sx=SX, sy=SY)
    general = og.Data(X, y, sx=SX, sy=SY, shared_y=1e-12)  # which the pointwise solvers leave
    for method in (og.fit, og.fit_total):
        fit = method(plain, model, start=[1.1, 0.55])
        assert fit.derivatives == "exact"
        with mp.workdps(70):
            step, cov = newton_step_and_cov(
                lambda p, total=method is og.fit_total: least_chi2(exact, p, total)(y),
                [mp.mpf(value) for value in fit.params],
            )
        twin.assert_same(fit, fit.params + step, cov)
        twin.assert_same(method(general, model, start=[1.1, 0.55]), fit.params + step, cov)


def by_the_core(name, *columns):
    steps = (*(("x", k) for k in range(len(columns))), (name, tuple(range(len(columns)))))
    model = Recording(steps, (len(columns),), len(columns)).compiled(("unused",))
    return _core.evaluate(model, np.column_stack(columns), np.zeros(1))[:, 0]


@pytest.mark.parametrize("name", OPERATIONS)
def test_values_are_those_of_numpy(name):
    values = np.array([-3.5, -1, -0.3, 0, 0.25, 0.5, 1, 2, 7.75])
    columns = [grid.ravel() for grid in np.meshgrid(*[values] * OPERATIONS[name])]
    with np.errstate(all="ignore"):
        wanted = numpy_function(name)(*columns).astype(float)
    assert_allclose(by_the_core(name, *columns), wanted, rtol=1e-14, atol=2e-16)


def test_those_with_no_test_of_their_derivatives_only_jump_or_choose():
    kinds = ("less", "greater", "equal", "not_", "logical", "floor", "ceil", "sign", "heaviside")
    assert [n for n in OPERATIONS if n not in SMOOTH and not n.startswith(kinds)] == ["where"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exp", np.linspace(-708, 709, 20001)),
        ("log", np.r_[np.logspace(-320, 308, 10001), np.linspace(0.5, 2, 10001)]),
        ("sin", np.r_[np.linspace(-10, 10, 10001), np.logspace(-300, 12, 10001)]),
        ("cos", np.r_[np.linspace(-10, 10, 10001), np.logspace(-300, 12, 10001)]),
    ],
)
def test_vector_functions_are_right_to_the_last_digits(name, values):
    assert_allclose(by_the_core(name, values), getattr(np, name)(values), rtol=4 * 2.0**-52)
    edges = np.array([0, np.inf, -np.inf, np.nan, 800, -800])
    with np.errstate(all="ignore"):
        assert_allclose(by_the_core(name, edges), getattr(np, name)(edges), rtol=1e-15)


@pytest.mark.parametrize(
    ("formula", "p", "x", "gradient"),
    [
        ("a * x^b", [2, 1.5], 0, [0, 0]),
        ("a * exp(-b / x)", [2, 1], 0, [0, 0]),
        ("a / (1 + exp(-b * x))", [2, 1], -1000, [0, 0]),
        ("where(x > 0, a * sqrt(x), b)", [2, 1], -1, [0, 1]),
    ],
)
def test_derivatives_take_their_limits(formula, p, x, gradient):
    fit = og.fit(og.Data([1, 2, 3], [1, 2, 3], sy=1), formula, fixed={"b": p[1]}, start=p)
    curve = _core.Curve(None, None, np.array(p, float), np.eye(2), None)
    found = _core.predict(core_model(fit.model), curve, np.array([[x], [1.0]]), False)[1]
    assert_array_equal(found[0], gradient)
