"""Python functions as models."""

import math
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import omnigls as og
import twin
from curved import both_paths, decay

X, Y, COV = twin.dense_problem(12, 20, 0.03, f=lambda x: 5 * np.exp(-0.3 * x) + 0.5)
DATA = og.Data(X, Y, cov=COV)


def decay_chi2(p):
    r = Y - decay(X, *p)
    return r @ np.linalg.solve(twin.residual_cov(COV, -p[0] * p[1] * np.exp(-p[1] * X)), r)


@pytest.fixture(scope="module")
def exact():
    return twin.polish(decay_chi2, np.array([5, 0.3, 0.5]), 1e-4 * np.eye(3))


@both_paths
@given(st.integers(-12, 12), st.integers(-12, 12))
def test_automatic_derivatives_are_accurate_at_any_scale(exact, path, x_power, y_power):
    u, v = 10.0**x_power, 10.0**y_power
    data, factor = DATA.transform(X * u, Y * v, np.diag([u, v])), np.array([v, 1 / u, v])
    fit = og.fit(data, path(decay), start=[3 * v, 0.5 / u, 0])
    twin.assert_same(fit, exact[0] * factor, exact[1] * np.outer(factor, factor))


@both_paths
def test_narrow_peak_far_from_zero(path):
    x = 1.7e9 + np.linspace(-5, 5, 41)

    @path
    def peak(x, height, center, width):
        return height * np.exp(-(((x - center) / width) ** 2))

    y = peak(x, 3, 1.7e9 + 0.3, 1.5) + np.random.default_rng(0).normal(0, 0.05, 41)
    far = og.fit(og.Data(x, y, sx=0.01, sy=0.05), peak, start=[2, 1.7e9, 1])
    near = og.fit(og.Data(x - 1.7e9, y, sx=0.01, sy=0.05), peak, start=[2, 0, 1])
    twin.assert_same(far, near.params + np.array([0, 1.7e9, 0]), near.cov, 1e-4)  # x has 2e-7 steps


@both_paths
def test_periodic_function_over_many_periods(path):
    x = np.random.default_rng(1).uniform(0, 1024, 50)
    data = og.Data(x, 2 * np.sin(2 * np.pi * x), sx=0.002, sy=0.05)
    s = og.residual_covariance(data, [2], path(lambda x, a: a * np.sin(2 * np.pi * x)))
    assert_allclose(
        np.diag(s), 0.05**2 + (0.002 * 4 * np.pi * np.cos(2 * np.pi * x)) ** 2, rtol=1e-8
    )


@both_paths
def test_given_derivatives_are_used_and_wrong_ones_refused(exact, path):
    def d_dx(x, a, k, c):
        return -a * k * np.exp(-k * x)

    def d_dp(x, a, k, c):
        return np.exp(-k * x), -a * x * np.exp(-k * x), 1

    twin.assert_same(
        og.fit(DATA, og.Function(path(decay), d_dx=d_dx, d_dp=d_dp), start=[4, 1, 0]), *exact
    )
    with pytest.raises(og.InputError, match="derivative given for x"):
        og.fit(DATA, og.Function(path(decay), d_dx=lambda *p: -d_dx(*p)), start=[4, 1, 0])
    with pytest.raises(og.InputError, match="derivative given for c"):
        og.fit(DATA, og.Function(path(decay), d_dp=lambda *p: (*d_dp(*p)[:2], 2)), start=[4, 1, 0])


def test_function_of_single_numbers(exact):
    fit = og.fit(DATA, lambda x, a, k, c: a * math.exp(-k * x) + c, start={"c": 0, "k": 1, "a": 4})
    assert fit.names == ("a", "k", "c")
    twin.assert_same(fit, *exact)


def test_defaults_stay_and_fixed_parameters_need_no_start():
    fit = og.fit(DATA, lambda x, a, c=0.5, k=1: decay(x, a, k, c), start={"a": 4}, fixed={"k": 0.3})
    wanted = og.fit(DATA, decay, start=[4, 1, 1], fixed={"k": 0.3, "c": 0.5})
    assert fit.names == ("a", "k")
    assert_allclose(fit.params, wanted.params[:2])


@both_paths
def test_power_law_with_an_exact_point_at_the_edge_of_its_domain(path):
    x = np.arange(6.0)
    fit = og.fit(
        og.Data(x, 2 * x**1.5, sx=0.01 * x, sy=0.1), path(lambda x, a, b: a * x**b), start=[1, 1]
    )
    assert_allclose(fit.params, [2, 1.5])


def test_exception_in_the_model_passes_through_intact():
    fault = KeyError("mine")

    def broken(x, a):
        raise fault

    with pytest.raises(KeyError) as caught:
        og.fit(DATA, broken, start=[1])
    assert caught.value is fault and caught.traceback[-1].name == "broken"


@pytest.mark.parametrize(
    ("model", "start", "options", "message"),
    [
        (lambda x, a: np.log(a - x), [5], {}, "nan at point 10 at the start"),
        (lambda x, a, b, c: a * b * x + c, [1, 1, 0], {}, "separate the parameters a, b:"),
        (lambda x, a, b: a + 0 * b * x, [1, 1], {}, "cannot determine b"),
        (decay, [1, 3, 0], {"max_iterations": 2}, "did not converge: after 2 steps"),
    ],
)
@both_paths
def test_failures_give_their_reason(path, model, start, options, message):
    with pytest.raises(og.FitError, match=message):
        og.fit(DATA, path(model), start=start, **options)


def test_polynomial_with_too_few_distinct_x_is_not_separable():
    with pytest.raises(og.FitError, match="cannot separate"):
        og.fit(og.Data([1, 1, 2, 2], [1, 2, 3, 4], sy=1), og.Polynomial([0, 1, 2]))


def test_ctrl_c_stops_work_inside_the_core():
    x, y, cov = twin.dense_problem(0, 150)
    endless = og.Batch(x, np.broadcast_to(y, (10**6, 150)), cov=cov)
    # A shell starts its background jobs with this signal ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            og.fit_many(endless, chunk_size=10**6)
    finally:
        signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("start", [(1000, 1), (1, -1)])
@both_paths
def test_x_errors_do_not_make_a_fit_fragile_to_its_start(path, start):
    x = np.linspace(0, 5, 20)
    data = og.Data(x, 3 * np.exp(-0.7 * x) + 0.02 * np.sin(9 * x), sx=0.02, sy=0.02)
    wanted = og.fit(data, decay, start=[3, 0.7, 0], fixed={"c": 0})
    assert_allclose(
        og.fit(data, path(decay), start=[*start, 0], fixed={"c": 0}).params, wanted.params
    )
