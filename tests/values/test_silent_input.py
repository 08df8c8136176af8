"""Input that could be taken the wrong way in silence: shapes, masks, gaps and borrowed arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omnigls as og
import twin

X = np.arange(6.0)
Y = np.array([1.1, 2.9, 5.2, 6.8, 9.1, 11.0])
GAP = np.where(X == 3, np.nan, Y)
MASKED = np.ma.masked_equal(np.where(X == 3, -999, Y), -999)
KEPT = [0, 1, 2, 4, 5]


def test_errors_that_could_be_of_the_points_or_of_the_columns_are_refused():
    points, errors = (
        np.array([[1, 2, 3], [1.2, 2.4, 3.1], [0.7, 1.5, 2.6]]),
        np.array([0.1, 0.2, 0.4]),
    )
    with pytest.raises(og.InputError, match=r"stderr has shape \(3,\), which could be"):
        og.weighted_mean(points, stderr=errors)
    by_point = og.weighted_mean(points, stderr=np.tile(errors[:, None], 3))
    assert_allclose(by_point.params, np.average(points, 0, errors**-2))
    assert_allclose(og.weighted_mean(points, stderr=errors[:, None]).params, by_point.params)
    assert_allclose(og.weighted_mean(points, stderr=errors[None]).stderr, errors / 3**0.5)
    with pytest.raises(og.InputError, match=r"sx has shape \(5,\)\. Give it as \(5, 1\)"):
        og.Data(np.ones((5, 3)), np.ones(5), sx=np.full(5, 0.1), sy=0.1)


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("stack", [np.array, np.column_stack])
@pytest.mark.parametrize("constants", [False, True])
def test_responses_may_come_as_rows_or_as_columns(n, stack, constants):
    x = np.arange(1.0, n + 1)
    gains = np.ones(n) if constants else 1
    data = og.Data(x, np.column_stack([2 * x, 5 * x]), sy=0.1)
    fit = og.fit(data, lambda x, a, b: stack([a * x * gains, b * x]), start=[0, 1])
    assert_allclose(fit.params, [2, 5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: og.read({"x": X, "y": MASKED}), 'row 4, column "y": the cell is empty'),
        (lambda: og.read({"x": X, "y": list(MASKED)}), 'row 4, column "y"'),
        (lambda: og.Batch(X, [Y, MASKED], sy=0.1), r"y\[1, 3\] is masked"),
        (lambda: og.Data(X, Y, sy=list(MASKED)), r"sy\[3\] is masked"),
        (lambda: og.Data(X, GAP, sy=1), "leave the point out with omit="),
        (lambda: og.Data(X, GAP, sy=1, omit=[2]), r"y\[3\] is nan"),
    ],
)
def test_a_mask_or_a_gap_is_never_dropped(call, message):
    with pytest.raises(og.InputError, match=message):
        call()


@pytest.mark.parametrize("values", [GAP, MASKED])
def test_a_missing_value_can_be_omitted(values):
    cov = 0.01 * np.eye(6) + 0.003
    wanted = og.weighted_mean(Y[KEPT][1:], cov=cov[2:, 2:])
    cov[3] = cov[:, 3] = np.nan
    mean = og.weighted_mean(values, cov=cov, labels=list("abcdef"), omit=["a", "d"])
    twin.assert_same(mean, wanted.params, wanted.cov)
    assert "(2 omitted)" in repr(mean) and mean.omitted.labels == ("a",)
    assert_allclose(og.plot.fit(mean, Figure().subplots()).lines[0].get_xdata(), KEPT[1:])

    data = og.Data(X, values, sy=og.Relative(values / 100), omit=[3])
    assert_allclose(data.sy, Y[KEPT] ** 2 / 100)
    line = og.fit_line_nd(np.ma.column_stack([X, values, X]), np.tile(np.eye(3), (6, 1, 1)), omit=3)
    assert line.indices.tolist() == KEPT


def test_a_point_with_no_error_is_named_as_the_user_knows_it():
    errors = np.where(X == 4, 0, 0.1)
    data = og.Data(X, Y, sx=errors, sy=errors, labels=list("abcdef"))
    with pytest.raises(og.FitError, match=r"Point 4 \('e'\) has no error") as fault:
        og.fit(data, omit=[0, 1])
    assert fault.value.point == 4
    assert "Point 4 has no error" in og.fit_many([data]).messages[0]


def test_a_batch_keeps_the_numbers_that_it_was_given():
    buffer, batches = np.empty((3, 6)), []
    for slope in (1, 2):
        buffer[:] = slope * X
        batches.append(og.Batch(X, buffer, sy=0.1))
    assert_allclose([og.fit_many(batch).params[0, 1] for batch in batches], [1, 2])
    large = np.tile(Y, (50_000, 1))
    batch = og.Batch(X, large, sy=0.1)
    large += 1
    with pytest.raises(og.InputError, match="y was changed after Batch borrowed it"):
        og.fit_many(batch)


def test_propagation_that_cancels_to_rounding_warns():
    t = 1.7e9 + 60 * np.arange(12.0)
    fit = og.fit(og.Data(t, np.sin(t), sy=0.05), og.Polynomial([0, 1, 2]))
    with pytest.warns(og.FitWarning, match="centre x"):
        fit.estimate.propagate(lambda a, b, c: a + b * t[0] + c * t[0] ** 2)
    line = og.fit(fit.data)
    at_start = line.estimate.propagate(lambda a, b: a + b * t[0])
    assert_allclose(at_start.stderr, line.predict(t[0]).stderr, rtol=1e-5)
    assert og.Estimate([1, 2], shared=0.1).propagate(lambda a, b: a - b).stderr < 1e-12


@pytest.mark.filterwarnings("ignore::omnigls.FitWarning")
@given(st.integers(0, 100_000))
def test_a_bounded_line_is_the_least_within_its_bounds(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 9)
    x, y = rng.normal(size=(2, n))
    sx, sy = 10 ** rng.uniform(-1.5, 0.5, (2, n))
    rho = rng.uniform(-0.99, 0.99, n)
    fit = og.fit(og.Data(x, y, sx=sx, sy=sy, rho=rho), bounds={"b": (0, 3), "a": (-0.2, None)})
    slopes = np.linspace(0, 3, 6001)[:, None]
    weights = 1 / (sy**2 - 2 * slopes * rho * sx * sy + (slopes * sx) ** 2)
    intercepts = np.average(y - slopes * x, 1, weights, keepdims=True).clip(-0.2)
    assert fit.chi2 <= (weights * (y - intercepts - slopes * x) ** 2).sum(axis=1).min() * (1 + 1e-9)
