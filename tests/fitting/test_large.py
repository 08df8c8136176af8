"""Dense fits large enough for single precision (800 rows) and for LAPACK (1,200)."""

import ctypes
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from scipy.linalg import cython_lapack

import omnigls as og
from omnigls import _core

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


@pytest.fixture
def calls():
    """The orders of the matrices that reach each of SciPy's two routines."""
    name_of = capsule_function("GetName", ctypes.py_object, result=ctypes.c_char_p)
    pointer_of = capsule_function(
        "GetPointer", ctypes.py_object, ctypes.c_char_p, result=ctypes.c_void_p
    )
    wrapped = capsule_function("New", *[ctypes.c_void_p] * 3, result=ctypes.py_object)
    orders = {"dpotrf": [], "spotrf": []}

    def counting(name):
        routine = FACTORISER(pointer_of(ROUTINES[name], name_of(ROUTINES[name])))

        def call(triangle, order, *others):
            orders[name].append(ctypes.c_int.from_address(order).value)
            routine(triangle, order, *others)

        return FACTORISER(call)

    og.Data(np.arange(600), np.arange(600), cov_y=np.eye(600))  # which hands over SciPy's, once
    routines = [counting(name) for name in orders]
    _core.set_lapack(*(wrapped(ctypes.cast(one, ctypes.c_void_p), None, None) for one in routines))
    yield orders
    _core.set_lapack(ROUTINES["dpotrf"], ROUTINES["spotrf"])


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
    assert [bool(orders) for orders in calls.values()] == [n >= 1200] * 2


def test_a_large_matrix_that_is_no_covariance_is_found_out_by_lapack(calls):
    x, y, _, cov_y = problem(1250)
    cov_y[:3, :3] = 0.04 * np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.raises(og.InputError, match="semi-definite"):
        og.Data(x, y, cov_y=cov_y, check=True)
    with pytest.raises(og.FitError, match="positive definite"):
        og.fit(og.Data(x, y, cov_y=cov_y, check=False))
    assert min(calls["dpotrf"]) >= 1250


def test_scipys_lapack_is_loaded_for_a_large_matrix_and_not_for_a_small_one():
    code = """if True:
        import sys, numpy as np, omnigls as og
        for n in (100, 1200):
            og.Data(np.arange(n), np.arange(n), cov_y=np.eye(n))
            print("scipy.linalg.cython_lapack" in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", code])
    assert printed.split() == [b"False", b"True"]
