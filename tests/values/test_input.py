"""Bad input gets an error that names the point or the entry."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
import twin

X, Y = [1.0, 2, 3], [2.0, 4, 7]


def altered(*entries):
    cov = np.eye(6)
    for i, j, value in entries:
        cov[i, j] = value
    return cov


def symmetric(*entries):
    return altered(*entries, *((j, i, value) for i, j, value in entries))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, np.nan, 3]}, r"x\[1\] is nan"),
        ({"y": [1, 2, np.inf], "labels": ["a", "b", "c"]}, r"'c'.*y\[2\] is inf"),
        ({"y": [1, 2]}, "x has 3 points and y has 2"),
        ({"x": [], "y": []}, "no points"),
        ({"x": ["a", "b", "c"]}, "real numbers"),
        ({"x": [1j, 2, 3]}, "real numbers"),
        ({"y": np.ma.masked_equal(Y, 4)}, r"y\[1\] is masked"),
        ({"sy": [1, 2]}, r"sy has shape \(2,\), but 3 points need \(3,\)"),
        ({"sx": [1, -1, 1], "sy": 1}, r"sx\[1\] is -1"),
        ({"sy": [1, 1, np.nan]}, r"sy\[2\] is nan"),
        ({"sx": 1, "sy": 1, "rho": [0, 1.01, 0]}, r"rho\[1\] is 1.01"),
        ({"sy": 1, "rho": 0.5}, "rho needs sx and sy"),
        ({"cov": np.eye(3)}, r"need \(6, 6\)"),
        ({"cov": altered((4, 4, -1))}, r"variance of y\[1\] is -1"),
        ({"cov": altered((1, 5, np.nan))}, r"[xy]\[[12]\] and [xy]\[[12]\] is nan"),
        ({"cov": altered((0, 1, 0.5), (1, 0, 0.4))}, "must be symmetric"),
        ({"cov": symmetric((0, 4, 1.2))}, "correlation of 1.2"),
        ({"cov": symmetric((0, 0, 0), (0, 4, 0.1))}, "no variance"),
        ({"cov": symmetric((3, 4, 0.9), (4, 5, 0.9), (3, 5, -0.9))}, r"semi-definite.*y\[2\]"),
        ({"cov": np.tile([[1, 2], [2, 1]], (3, 1, 1))}, "correlation of 2"),
        ({"cov_xy": np.eye(3), "cov_y": np.eye(3)}, "no variance"),
        ({"cov": np.eye(6), "sy": 1}, "cov and sy both"),
        ({"cov_x": np.eye(3), "sx": 1}, "sx and cov_x both"),
        ({"sy": 1, "shared_y": [[1], [np.nan], [1]]}, r"shared_y\[1\] is nan"),
        ({"sy": 1, "shared_x": np.ones((3, 2)), "shared_y": np.ones((3, 1))}, "2 columns"),
        ({"cov": symmetric((0, 5, 0.1)), "groups": "aab"}, "'a' and 'b' must be independent"),
        ({"cov": {"a": np.eye(4)}, "groups": "aab"}, "no entry for the group 'b'"),
        ({"labels": ["a"]}, "labels has 1 entries"),
    ],
)
def test_bad_data(arguments, message):
    with pytest.raises(og.InputError, match=message):
        og.Data(**{"x": X, "y": Y} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": og.Polynomial([0, 1, 2, 3])}, "Too few points: 3 cannot determine 4"),
        ({"model": og.Line}, "not its class"),
        ({"model": lambda x, a: a}, r"start=\{'a': 1.0\}"),
        ({"model": lambda x, a, b: a, "start": {"a": 1}}, "no value for b"),
        ({"model": lambda x, a: x[:2], "start": [1]}, r"returned shape \(2,\)"),
        ({"fixed": {"c": 1}}, "the parameters are a, b"),
        ({"fixed": {"a": 5}, "bounds": {"a": (0, 1)}}, "outside its bounds"),
        ({"fixed": {"a": 5}, "priors": {"a": (0, 1)}}, "two fixed values or priors"),
        ({"bounds": {"a": (1, 0)}}, "lower must be below"),
        ({"priors": {"a": 1}}, "mean, sigma"),
        ({"priors": {"a": (1, -1)}}, "zero or more"),
        ({"information": "fisher"}, "choose from"),
        ({"omit": [3]}, "no point 3"),
        ({"omit": "B"}, "No point has the label 'B'"),
        ({"omit": [0, 1, 2]}, "No points are left"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(og.InputError, match=message):
        og.fit(og.Data(X, Y, sy=1), **arguments)


def test_temperature_below_absolute_zero():
    with pytest.raises(og.InputError, match=r"x\[0\] is -300"):
        og.fit(og.Data([-300, 0, 10], Y, sy=1), og.InverseTemperature([0, 2]))


def test_point_with_no_error_at_all_is_a_fit_error():
    with pytest.raises(og.FitError, match="not positive definite"):
        og.fit(og.Data(X, Y, sx=[0, 1, 1], sy=[0, 1, 1]))


def test_covariance_that_is_indefinite_only_through_rounding_is_accepted():
    x, y, cov = twin.dense_problem(13, 30)
    low_rank = cov[:30, :5] @ cov[:5, :30] * 20
    rounded = np.vectorize(lambda v: float(f"{v:.3g}"))(low_rank)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-6
    fits = [og.fit(og.Data(x, y, cov_x=v, cov_y=cov[30:, 30:])) for v in (low_rank, rounded)]
    twin.assert_same(fits[1], fits[0].params, fits[0].cov, 0.01)


def test_large_covariance_is_checked_in_full_on_request():
    x, cov = np.arange(501.0), np.eye(1002) + 1e-4
    cov[:3, :3] = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    assert og.Data(x, x, cov=cov).structure == "dense"
    with pytest.raises(og.InputError, match="semi-definite"):
        og.Data(x, x, cov=cov, check=True)


def test_problem_too_large_for_memory_is_refused_with_its_size():
    x = np.arange(10**6.0)
    with pytest.raises(og.InputError, match=r"needs \d+\.\d GB"):
        og.Data(x, x, cov=np.broadcast_to(1.0, (2 * 10**6,) * 2))
    with pytest.raises(og.InputError, match=r"needs 32000.0 GB"):
        _ = og.Data(x, x, sy=1).cov


def test_small_arrays_are_copied_and_a_change_to_a_borrowed_one_is_caught():
    x, y, cov = twin.dense_problem(14)
    data = og.Data(x, y, cov=cov)
    before = og.fit(data).params
    x[:], cov[:] = 0, 0
    assert_allclose(og.fit(data).params, before, rtol=0)
    x, y, cov = twin.dense_problem(14, 300)
    fit = og.fit(og.Data(x, y, cov=cov))
    cov *= 4
    with pytest.raises(og.InputError, match="changed after Data borrowed it"):
        _ = fit.cholesky_residuals
