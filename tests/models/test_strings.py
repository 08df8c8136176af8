"""Formulas in strings."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
import twin
from curved import data_of, decay

DATA = data_of(decay, [5, 0.6, 1])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a * exp(-k * x) + c", "a k c"),
        ("y = A*2.718281828459045^(-λ*x)+lambda", "A λ lambda"),
        ("  a / exp(x)**k\n + c * cos(2 * pi)", "a k c"),
        ("where(x > 0, a * pow(exp(1), -k * x), 1e3) + max(c, -1e+9)", "a k c"),
    ],
)
def test_a_string_fits_as_its_function_does(text, names):
    wanted, fit = (og.fit(DATA, model, start=[4, 1, 0.5]) for model in (decay, text))
    assert fit.names == tuple(names.split()) and fit.derivatives == "exact"
    twin.assert_same(fit, wanted.params, wanted.cov)
    assert_array_equal(pickle.loads(pickle.dumps(fit)).predict([2]).cov, fit.predict([2]).cov)


@pytest.mark.parametrize(
    ("text", "value"), [("-x^2", -9), ("2^x^2", 512), ("2*x^2", 18), ("x^-1", 1 / 3), ("1/x*3", 1)]
)
def test_a_caret_binds_as_a_power(text, value):
    fit = og.fit(og.Data([3, 3], [1, 1], sy=1), f"a * ({text})")
    assert 1 / fit.params[0] == pytest.approx(value)


def test_a_formula_that_is_linear_needs_no_start_and_another_says_that_it_does():
    wanted = og.fit(DATA, og.Polynomial([0, 1, 2]))
    twin.assert_same(og.fit(DATA, "a + b*x + c*x^2"), wanted.params, wanted.cov)
    with pytest.raises(og.InputError, match="start"):
        og.fit(DATA, "a * exp(-k * x)")


def test_several_predictors_and_responses():
    rng = np.random.default_rng(0)
    data = og.Data(rng.normal(size=(12, 2)), rng.normal(size=(12, 2)), sx=0.05, sy=1)
    wanted = og.fit(data)
    twin.assert_same(og.fit(data, "a + b*x1 + c*x2, d + f*x1 + g*x2"), wanted.params, wanted.cov)
    with pytest.raises(og.InputError, match=r"x cannot be used here\. Use x1, x2"):
        og.fit(data, "a * x, b")


@pytest.mark.parametrize(
    ("text", "position", "message"),
    [
        ("a * exp(-k * x", 8, "no partner"),
        ("a * epx(x)", 5, "Did you mean exp"),
        ("a * np.exp(x)", 7, "not np.exp"),
        ("a + 2x", 5, "as in 2\\*x"),
        ("a(x + 1)", 1, "For a product"),
        ("a * x +", 8, "ends too soon"),
        ("a^2 + b^2 * x[0]", 14, "not allowed"),
        ("exp(a, x)", 1, "It takes 1"),
        ("a * y", 5, "y cannot be used"),
        ("a * (0 < x < 1)", 6, "not understood"),
        ("a * 1j", 5, "not a number"),
        ("a * x # a remark", 7, "not allowed"),
    ],
)
def test_a_bad_formula_is_refused_with_the_position(text, position, message):
    with pytest.raises(og.InputError, match=f"at character {position}: .*{message}") as caught:
        og.fit(DATA, text, start={"a": 1})
    shown, mark = str(caught.value).splitlines()[-2:]
    assert shown == f"  {text}" and mark.index("^") == position + 1


def test_nothing_in_a_formula_is_executed(tmp_path):
    for text in (f"a * open({str(tmp_path / 'made')!r}, 'w')", "a * exit()", "a * (lambda: 1)()"):
        with pytest.raises(og.InputError, match="at character"):
            og.fit(DATA, text, start=[1])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a" + "+x" * 1000, "limit is 2,000"),
        ("-" * 1500 + "a", "more than 200"),
        ("(" * 900 + "a" + ")" * 900, "more than 200"),
        ("+".join(f"p{k}*x" for k in range(101)), "too large"),
        ("2 * x", "no parameter"),
    ],
    ids=["long", "signs", "brackets", "parameters", "none"],
)
def test_limits(text, message):
    with pytest.raises(og.InputError, match=message):
        og.fit(DATA, text)


PIECES = [*"ax+-*/^(),<=.e1 λ", "exp(", "where(", "**", "if", "1e999", "9^9^9", "\0", "²"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_a_model_or_an_input_error(text):
    with contextlib.suppress(og.InputError, og.FitError):
        assert not og.chi_square(DATA, {"a": 1.0}, text) < 0


def test_compare_and_batches_take_formulas():
    models = [og.Line(), "a + b * x", "a * exp(-k * x) + b"]
    fits = og.compare(DATA, models, start={"a": 4, "b": 1, "k": 1}).fits
    assert fits[0].chi2 == pytest.approx(fits[1].chi2) and fits[2].mswd < 2
    many = og.fit_many([DATA, DATA], models[2], start=[4, 1, 1])
    assert_allclose(many.params[1], fits[2].params)


def test_compare_lends_start_values_freely_and_names_the_model_that_fails():
    start, curve = {"a": 4, "k": 1, "c": 0}, "a * exp(-k * x) + c"
    assert og.compare(DATA, [curve, "a + b * log(x)"], start=start).aic.argmin() == 0
    with pytest.raises(og.FitError, match="Model 2: The model is nan"):
        og.compare(DATA, [curve, "log(c - x)"], start=start)
