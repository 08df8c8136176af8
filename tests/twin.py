"""Plain dense NumPy algebra and synthetic problems: the independent side of the tests."""

import json

import numpy as np
from scipy import optimize

import omnigls as og


def residual_cov(cov, slopes):
    jacobian = np.hstack([-np.diag(slopes), np.eye(len(slopes))])
    return jacobian @ cov @ jacobian.T


def chi2(x, y, cov, p, degrees=(0, 1)):
    """Of a polynomial. Complex parameters are allowed, for exact derivatives."""
    r = y - sum(c * x**k for c, k in zip(p, degrees, strict=True))
    slopes = sum(c * k * x ** max(k - 1, 0) for c, k in zip(p, degrees, strict=True))
    return r @ np.linalg.solve(residual_cov(cov, slopes), r)


def gradient(f, p):
    return np.array([f(p + 1e-30j * unit).imag / 1e-30 for unit in np.eye(len(p))])


def polish(f, p, cov):
    """The minimum of chi2 = f near p, and its covariance; `cov` only scales the steps."""
    root = np.linalg.cholesky(cov)

    def g(z):
        return gradient(lambda u: f(p + root @ u), z) / 2

    z, h = np.zeros(len(p)), 1e-3
    for _ in range(4):
        hessian = np.array(
            [(8 * (g(z + e) - g(z - e)) - g(z + 2 * e) + g(z - 2 * e)) for e in h * np.eye(len(p))]
        ) / (12 * h)
        z = z - np.linalg.solve(hessian, g(z))
    return p + root @ z, root @ np.linalg.inv(hessian) @ root.T


def line_profile(x, y, cov, slope):
    """chi2 at a slope, with the intercept at its best."""
    r, one = y - slope * x, np.ones(len(x))
    w, e = np.linalg.solve(residual_cov(cov, slope * one), np.column_stack([r, one])).T
    return r @ w - w.sum() ** 2 / e.sum()


def scan(profile, steps=721):
    """The least value over all slopes and the number of minima, by brute force."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, steps, endpoint=False) + 1e-4
    values = np.array([profile(np.tan(t)) for t in angles])
    dips = angles[(values < np.roll(values, 1)) & (values < np.roll(values, -1))]
    h = np.pi / steps
    least = min(
        optimize.minimize_scalar(
            lambda t: profile(np.tan(t)), bounds=(t - h, t + h), options={"xatol": 1e-10}
        ).fun
        for t in dips
    )
    return least, len(dips)


def random_cov(rng, order, size=0.2):
    factor = rng.normal(size=(order, order + 3)) / np.sqrt(order + 3)
    scale = size * rng.uniform(0.5, 1.5, order)
    return (factor @ factor.T + 0.3 * np.eye(order)) * np.outer(scale, scale)


def observe(rng, cov, f=lambda x: 1 + 0.8 * x, span=(0, 10)):
    true = np.linspace(*span, len(cov) // 2)
    values, vectors = np.linalg.eigh(cov)
    noise = vectors @ (np.sqrt(values.clip(0)) * rng.normal(size=len(cov)))
    return true + noise[: len(true)], f(true) + noise[len(true) :]


def dense_problem(seed, n=12, size=0.2, **truth):
    rng = np.random.default_rng(seed)
    cov = random_cov(rng, 2 * n, size)
    return *observe(rng, cov, **truth), cov


def per_point_cov(sx, sy, rho):
    cross = np.diag(rho * sx * sy)
    return np.block([[np.diag(sx**2), cross], [cross, np.diag(sy**2)]])


def assert_same(fit, params, cov, tolerance=1e-8):
    """Parameters to `tolerance` standard errors, and their covariance to the same, relatively."""
    stderr = np.sqrt(np.diag(cov))
    assert np.abs((fit.params - params) / stderr).max() < tolerance
    assert np.abs((fit.cov - cov) / np.outer(stderr, stderr)).max() < tolerance


def reference_line(shared, name):
    """A table of the reference data, read without the product's reader."""
    table = np.loadtxt(shared / name, delimiter=",", skiprows=3 if "ArAr" in name else 1)
    if table.shape[1] == len(table) + 1:
        return og.Data(*np.split(table[:, 0], 2), cov=table[:, 1:])
    rho = table[:, 4] if table.shape[1] > 4 else 0
    return og.Data(table[:, 0], table[:, 2], sx=table[:, 1], sy=table[:, 3], rho=rho)


def reference_calibration(shared, name):
    entry = json.loads((shared / "clumped/calibrations.json").read_text())[name]
    data = og.Data(
        entry["T_celsius"],
        entry["D47"],
        cov_x=entry["cov_T"],
        cov_y=entry["cov_D47"],
        labels=entry["samples"],
    )
    return data, og.InverseTemperature(entry["degrees"])
