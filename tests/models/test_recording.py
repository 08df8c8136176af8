"""Python functions, recorded into formulas."""

import contextlib
import functools
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

import omnigls as og
import twin
from curved import both_paths, data_of, decay, opaque

DATA = data_of(decay, [5, 0.6, 1])
START, WANTED = [4, 1, 0.5], og.fit(DATA, decay, start=[4, 1, 0.5])
TIMES = np.linspace(1, 2, len(DATA))


class Decay:
    def __call__(self, x, a, k, c):
        return decay(x, a, k, c)


def in_place(x, a, k, c):
    y = np.exp(-k * x)
    y *= a
    y += c
    return y


@pytest.mark.parametrize(
    "f",
    [
        Decay(),
        in_place,
        lambda x, beta: beta[0] * np.exp(-beta[1] * x) + beta[2],
        lambda x, *p: decay(x, *p),
        functools.partial(lambda x, gain, a, k, c: gain * decay(x, a, k, c), gain=1),
        lambda x, a, k, c: np.where(x > 0, decay(x, a, k, c), np.nan),
        lambda x, a, k, c: np.polyval([a, c], np.e ** (-k * x)),
        lambda x, a, k, c: np.clip(decay(x, a, k, c), -100, None) + np.zeros_like(x),
        lambda x, a, k, c: decay(x * TIMES, a, k / TIMES, c) + special.erf(0 * x),
        lambda x, a, k, c: decay(x * pd.Series(TIMES) / TIMES, a, k, c),
        lambda x, a, k, c: np.column_stack([np.exp(-k * x), np.ones_like(x)]) @ [a, c],
    ],
)
def test_ordinary_ways_to_write_a_model_are_recorded(f):
    fit = og.fit(DATA, f, start=START)
    assert fit.derivatives == fit.to_dict()["derivatives"] == "exact"
    twin.assert_same(fit, WANTED.params, WANTED.cov)


@pytest.mark.parametrize(
    ("f", "reason"),
    [
        (lambda x, a, k, c: decay(x, a, k, c) if k > 0 else x, "branches on a value"),
        (lambda x, a, k, c: a * math.exp(-k * x) + c, "needs plain numbers"),
        (np.vectorize(lambda x, a, k, c: a * math.exp(-k * x) + c), ""),
        (lambda x, a, k, c: decay(x, a, k, c) + 0 * special.gamma(x), "calls gamma"),
        (lambda x, a, k, c: [decay(one, a, k, c) for one in x], "loops over the points"),
        # It does something else when it is recorded.
        (lambda x, a, k, c: decay(x, a, k, c) + (not isinstance(x, np.ndarray)), "does not agree"),
    ],
)
def test_any_other_has_numerical_derivatives_and_says_why(f, reason):
    fit = og.fit(DATA, f, start=START)
    assert fit.derivatives == "numerical"
    assert "Derivatives are numerical" in fit.summary() and reason in " ".join(
        fit.summary().split()
    )
    twin.assert_same(fit, WANTED.params, WANTED.cov, 1e-6)


@pytest.mark.parametrize("n", [20, 5000])
def test_a_recording_that_agrees_only_at_the_start_is_given_up(n):
    def treacherous(x, a, k, c):
        return decay(x, a, k, c if isinstance(x, np.ndarray) else 2 * c)

    data = data_of(decay, [5, 0.6, 1], n=n)
    fit = og.fit(data, treacherous, start=[4, 1, 0])
    assert fit.derivatives == "numerical"
    assert_allclose(fit.params, og.fit(data, decay, start=START).params, rtol=1e-7)


def test_a_function_is_recorded_anew_for_each_fit():
    gain = [1.0]
    model = og.Function(lambda x, b: gain[0] * b * x)
    first = og.fit(DATA, model, start=[1])
    gain[0] = 2.0
    assert og.fit(DATA, model, start=[1]).params == pytest.approx(first.params / 2)
    assert first.predict([1]).values == pytest.approx(first.params)


def test_constants_for_each_point_follow_omit_and_refuse_other_points():
    kept = np.arange(len(DATA)) != 3
    fit = og.fit(DATA, lambda x, a, k, c: decay(x, a, k, c * TIMES), start=START, omit=3)
    wanted = og.fit(
        DATA.take(kept), lambda x, a, k, c: decay(x, a, k, c * TIMES[kept]), start=START
    )
    assert_array_equal(fit.params, wanted.params)
    with pytest.raises(og.InputError, match="further column of x"):
        fit.predict([1, 2])


@both_paths
@pytest.mark.parametrize("method", [og.fit, og.fit_total])
def test_several_predictors_and_responses_match_a_direct_minimisation(path, method):
    def f(x, a, b):
        return [a * x[:, 0] * np.exp(b * x[:, 1]), b * x[:, 0] + a * x[:, 1] ** 2]

    def slopes(x, a, b):
        e = np.exp(b * x[:, 1])
        return np.array([[a * e, a * b * x[:, 0] * e], [b + 0 * e, 2 * a * x[:, 1]]])

    def residuals(p):
        if method is og.fit_total:
            at = p[2:].reshape(x.shape)
            return np.r_[(at - x).ravel() / 0.01, (np.transpose(f(at, *p[:2])) - y).ravel() / 0.05]
        d = slopes(x, *p).transpose(2, 0, 1)
        root = np.linalg.cholesky(0.05**2 * np.eye(2) + 0.01**2 * d @ d.transpose(0, 2, 1))
        return np.linalg.solve(root, (y - np.transpose(f(x, *p)))[..., None]).ravel()

    rng = np.random.default_rng(0)
    x = rng.uniform(1, 2, (9, 2))
    y = np.transpose(f(x, 2, 0.5)) + rng.normal(0, 0.05, (9, 2))
    fit = method(og.Data(x, y, sx=0.01, sy=0.05), path(f), start=[1, 1])
    start = np.r_[2, 0.5, x.ravel()] if method is og.fit_total else [2, 0.5]
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "jac": "3-point"}
    wanted = optimize.least_squares(residuals, start, **tight).x[:2]
    assert np.abs((fit.params - wanted) / fit.stderr).max() < 1e-6
    assert (fit.derivatives == "numerical") == (path is opaque)


@pytest.mark.parametrize("errors", [{"sx": 0.1}, {}])
@pytest.mark.parametrize(
    "mixed",
    [
        lambda x: x - x.mean(),
        lambda x: x / x.max(),
        lambda x: x - x[0],
        lambda x: x - x[-1],
        lambda x: x - np.median(x),
        lambda x: np.cumsum(x),
        lambda x: x / np.std(x),
    ],
)
@pytest.mark.parametrize("method", [og.fit, og.fit_total, og.fit_dispersion])
def test_a_model_that_mixes_its_points_is_refused_with_the_mend(method, mixed, errors):
    x = np.arange(1.0, 11)
    data = og.Data(x, 1 + 2 * x + 0.2 * np.sin(7 * x), sy=0.2, **errors)
    with pytest.raises(og.InputError, match=r"depends on the x of others.*Work such"):
        method(data, lambda x, a, b: a + b * mixed(x), start=[1, 1])


def test_a_fit_of_a_lambda_opens_whole_in_a_program_that_never_saw_it():
    fit = og.fit(DATA, lambda x, a, k, c: a * np.exp(-k * x) + c, start=START)
    code = """if True:
        import pickle, sys, omnigls as og
        fit = pickle.load(sys.stdin.buffer)
        again = og.fit(fit.data, fit.model, start=[4, 1, 0.5])
        found = fit.predict([2.5]).cov, again.params, fit.profile_interval("k")
        pickle.dump(found, sys.stdout.buffer)"""
    found = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(fit))
    wanted = fit.predict([2.5]).cov, fit.params, fit.profile_interval("k")
    for pair in zip(pickle.loads(found), wanted, strict=True):
        assert_array_equal(*pair)


def test_a_lambda_is_pickled_before_any_fit():
    model = pickle.loads(pickle.dumps(og.Function(lambda x, a, k, c: a * np.exp(-k * x) + c)))
    assert_array_equal(og.fit(DATA, model, start=START).params, WANTED.params)


def aliased(x, a, b):
    y = a * x
    same, other = y, y.copy()
    y += b * (x > 6)
    other *= 0
    return same + other + b


def column_changed_in_place(x, a, b):
    both = np.column_stack([a * x, x > 6])
    second = both[:, 1]
    second *= 3
    both += 1
    return both.sum(axis=1) + b


def guarded(x, a, b):
    with contextlib.suppress(Exception):
        x = np.minimum(x, 6) if np.any(x > 6) else x
    return a * x + b


def catches_a_branch(x, a, b):
    with contextlib.suppress(TypeError):
        x = np.minimum(x, 6) if a > 0 else x
    return a * x + b


@pytest.mark.parametrize(
    ("f", "recorded"),
    [
        (lambda x, a, b: a * ((x > 1) + (x > 6)) + b * x, True),
        (lambda x, a, b: a * (np.maximum(x > 1, x > 9) * (x > 0) + (x > 6)) + b * x, True),
        (lambda x, a, b: a * (1 * (x > 1) + (x > 6)) + b * x, True),
        (lambda x, a, b: a * ((x > 1) & ~(x > 6)) + b * x, True),
        (lambda x, a, b: a * (x % 0.2) + b * x, True),
        (aliased, True),
        (column_changed_in_place, True),
        (lambda x, a, b: a * (1 * (x > 1) | 2 * (x > 6)) + b * x, False),
        (lambda x, a, b: a * x + b + np.full_like(1 * (x > 6), 0.5) * (x > 6), False),
        (guarded, False),
        (catches_a_branch, False),
    ],
)
def test_a_recording_is_its_function_beyond_the_fitted_x_too(f, recorded):
    x, beyond = np.linspace(0.23, 4.87, 21), np.array([1.0, 2.0, 8.0])
    fit = og.fit(og.Data(x, f(x, 2, 1), sy=0.03), f, start=[1, 1])
    assert (fit.derivatives == "exact") == recorded
    alone = pickle.loads(pickle.dumps(fit)) if recorded else fit  # with no function to turn to
    assert_allclose(alone.predict(beyond).values, f(beyond, 2, 1))


def test_a_function_that_tells_the_stand_ins_from_arrays_is_followed_at_other_x():
    def capped(x, a, b):
        return a * (np.minimum(x, 6) if isinstance(x, np.ndarray) else x) + b

    x = np.linspace(0.23, 4.87, 21)
    sets = [og.Data(at, capped(at, 2, 1), sy=0.03) for at in [x] * 37 + [2 * x] + [x] * 62]
    assert og.fit(sets[0], capped, start=[1, 1]).predict([8]).values == pytest.approx(13)
    assert_allclose(og.fit_many(sets, capped, start=[1, 1]).params[37], [2, 1])
