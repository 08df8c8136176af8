"""Dense fits large enough for single precision (800 rows) and for LAPACK (3,000)."""

import ctypes
import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from scipy.linalg import cython_lapack

import omnigls as og
import twin
from omnigls import _core
from omnigls._values.covariance import use_lapack

ROUTINES = cython_lapack.__pyx_capi__
FACTORISER = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)


def problem(n):
    rng = np.random.default_rng(n)
    x, lag = np.linspace(0, 10, n), np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    cov_x, cov_y = 0.01 * 0.8**lag, 0.04 * 0.5**lag + 0.001
    ex, ey = (np.linalg.cholesky(cov) @ rng.normal(size=n) for cov in (cov_x, cov_y))
    return x + ex, 1 + 2 * x + ey, cov_x, cov_y


def capsule_function(name, *arguments, result):
    return ctypes.PYFUNCTYPE(result, *arguments)((f"PyCapsule_{name}", ctypes.pythonapi))


NAME_OF = capsule_function("GetName", ctypes.py_object, result=ctypes.c_void_p)
POINTER_OF = capsule_function(
    "GetPointer", ctypes.py_object, ctypes.c_void_p, result=ctypes.c_void_p
)
CAPSULE = capsule_function("New", *[ctypes.c_void_p] * 3, result=ctypes.py_object)
NAMES = ("dpotrf", "spotrf")


@pytest.fixture
def lapack():
    """Gives the core routines that call ``change(name, routine, *arguments)`` in SciPy's place."""
    alive = []

    def capsule(name, change):
        signature = NAME_OF(ROUTINES[name])
        routine = FACTORISER(POINTER_OF(ROUTINES[name], signature))
        alive.append(FACTORISER(functools.partial(change, name, routine)))
        return CAPSULE(ctypes.cast(alive[-1], ctypes.c_void_p), signature, None)

    use_lapack()  # which hands over SciPy's, once
    yield lambda change: _core.set_lapack(*(capsule(name, change) for name in NAMES))
    _core.set_lapack(*(ROUTINES[name] for name in NAMES))


@pytest.fixture
def calls(lapack):
    """The orders of the matrices that reach each of the two routines."""
    orders = {name: [] for name in NAMES}

    def count(name, routine, triangle, order, *others):
        orders[name].append(ctypes.c_int.from_address(order).value)
        routine(triangle, order, *others)

    assert lapack(count)
    return orders


@pytest.fixture(scope="module")
def very_large():
    """Errors with a tridiagonal inverse, and the log-likelihood of y = 0 that this gives."""
    n, rho = 3001, 0.5
    y, cov = np.random.default_rng(0).normal(size=n), linalg.toeplitz(rho ** np.arange(n))
    chi2 = y[0] ** 2 + ((y[1:] - rho * y[:-1]) ** 2).sum() / (1 - rho**2)
    return np.arange(n), y, cov, -(chi2 + (n - 1) * np.log(1 - rho**2) + n * np.log(2 * np.pi)) / 2


@pytest.mark.parametrize("n", [850, 1250])
def test_a_large_line_is_that_of_dense_algebra(n, calls):
    x, y, cov_x, cov_y = problem(n)
    fit = og.fit(og.Data(x, y, cov_x=cov_x, cov_y=cov_y))

    # In this basis S = Vy + b² Vx is diagonal at every slope.
    spread, basis = linalg.eigh(cov_x, cov_y)
    ones, tx, ty = basis.sum(axis=0), x @ basis, y @ basis

    def least(b):
        weights = 1 / (1 + b**2 * spread)
        a = (weights * ones) @ (ty - b * tx) / (weights @ ones**2)
        return weights @ (ty - a * ones - b * tx) ** 2

    slope = optimize.minimize_scalar(least, (1.9, 2.1), tol=1e-12).x
    step = fit.stderr[1] / 10
    curvature = (least(slope + step) + least(slope - step) - 2 * least(slope)) / step**2 / 2
    assert fit.params[1] == pytest.approx(slope, abs=1e-4 * fit.stderr[1])
    assert fit.chi2 == pytest.approx(least(slope), rel=1e-10)
    assert fit.stderr[1] == pytest.approx(curvature**-0.5, rel=1e-5)

    s = cov_y + fit.params[1] ** 2 * cov_x
    wanted = -(fit.chi2 + np.linalg.slogdet(s)[1] + n * np.log(2 * np.pi)) / 2
    assert fit.log_likelihood == pytest.approx(wanted, rel=1e-10)
    upper = linalg.cholesky(np.linalg.inv(s))
    assert_allclose(fit.cholesky_residuals, upper @ fit.residuals, atol=1e-8)
    assert not any(calls.values())


def may_have_a_cpu_quota():
    """Under which LAPACK is not used."""
    groups = Path("/sys/fs/cgroup")
    files = [*groups.rglob("cpu.max"), *groups.rglob("cpu.cfs_quota_us")]
    return any(file.read_text()[:1].isdigit() for file in files)


def test_lapack_and_our_own_kernel_agree_on_a_very_large_matrix(very_large, calls):
    x, y, cov, wanted = very_large
    data = og.Data(x, y, cov_y=cov)
    own = og.fit(data, threads=1)
    assert not any(calls.values()) or os.cpu_count() == 1
    fit = og.fit(data)
    twin.assert_same(fit, own.params, own.cov)
    assert og.log_likelihood(data, [0, 0]) == pytest.approx(wanted, rel=1e-12)
    assert len(calls["dpotrf"]) == len(calls["spotrf"])
    assert calls["dpotrf"] or may_have_a_cpu_quota()


def test_a_negative_info_is_no_success(very_large, lapack):
    def refuse(name, routine, *arguments):
        ctypes.c_int.from_address(arguments[-1]).value = -4

    x, y, cov, wanted = very_large
    assert lapack(refuse)
    assert og.log_likelihood(og.Data(x, y, cov_y=cov), [0, 0]) == pytest.approx(wanted, rel=1e-12)


def test_routines_with_64_bit_integers_are_not_used(very_large, lapack):
    signature = ctypes.string_at(NAME_OF(ROUTINES["dpotrf"])).replace(b"int *", b"int64_t *")
    must_not_be_called = CAPSULE(1, signature, None)
    assert not _core.set_lapack(must_not_be_called, ROUTINES["spotrf"])
    assert not _core.set_lapack(None, None)
    x, y, cov, wanted = very_large
    assert og.log_likelihood(og.Data(x, y, cov_y=cov), [0, 0]) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("on", ["intercept", "slope"])
def test_a_large_dense_dispersion_is_that_of_the_same_errors_as_shared_ones(on):
    rng = np.random.default_rng(0)
    true, (sx, sy) = np.linspace(0, 10, 811), rng.uniform(0.1, 0.3, (2, 811))
    shifts = rng.normal(0, 0.05, (2 * 811, 3))
    x, y = rng.normal(true, sx), rng.normal(1 + 2 * true, np.hypot(sy, 0.1 * true))
    shared = og.Data(x, y, sx=sx, sy=sy, shared_x=shifts[:811], shared_y=shifts[811:])
    dense = og.Data(x, y, cov=np.diag(np.r_[sx, sy] ** 2) + shifts @ shifts.T)
    fit, wanted = (og.fit_dispersion(data, on=on) for data in (dense, shared))
    twin.assert_same(fit, wanted.params, wanted.cov, 1e-7)
    assert_allclose(fit.dispersion_interval(), wanted.dispersion_interval(), rtol=1e-7)
    assert_allclose(fit.influence().leverage, wanted.influence().leverage, rtol=1e-6)


@pytest.mark.parametrize("n", [1250, 3001])
def test_a_large_matrix_that_is_no_covariance_is_found_out(very_large, n):
    x, y, cov_y = very_large[0][:n], very_large[1][:n], very_large[2][:n, :n].copy()
    cov_y[-3:, -3:] = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    with pytest.raises(og.InputError, match="semi-definite"):
        og.Data(x, y, cov_y=cov_y, check=True)
    with pytest.raises(og.FitError, match="positive definite"):
        og.fit(og.Data(x, y, cov_y=cov_y, check=False))


def test_scipys_lapack_is_loaded_for_a_large_matrix_and_not_for_a_small_one():
    code = """if True:
        import sys, numpy as np, omnigls as og
        for n in (100, 3000):
            og.Data(np.arange(n), np.arange(n), cov_y=np.eye(n))
            print("scipy.linalg.cython_lapack" in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", code])
    assert printed.split() == [b"False", b"True"]
