"""Curves, written as plain NumPy functions. Each row is of the model that does worst in it."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import omnigls as og
import problems
from measure import Timing, in_turns
from problems import Floats
from report import agreed, faster, within

Call = Callable[[], object]


class Curve(NamedTuple):
    f: Callable[..., Floats]
    truth: list[float]
    start: list[float]

    def points(self, n: int, sets: int = 1, x_error: float = 0.02) -> Floats:
        """Synthetic x, sx, y and sy, each (sets, n)."""
        rng, true = np.random.default_rng(0), np.linspace(0.5, 5, n)
        sx, sy = rng.uniform(0.7, 1.3, (2, sets, n)) * [[[x_error]], [[0.03]]]
        u, v = rng.standard_normal((2, sets, n))
        return np.array([true + sx * u, sx, self.f(true, *self.truth) + sy * v, sy])


def power(x: Floats, a: float, b: float) -> Floats:
    return a * x**b


def decay(x: Floats, a: float, k: float, c: float) -> Floats:
    return a * np.exp(-k * x) + c


def logistic(x: Floats, low: float, high: float, middle: float, k: float) -> Floats:
    return low + (high - low) / (1 + np.exp(-k * (x - middle)))


CURVES = (
    Curve(power, [2, 0.7], [1.5, 1.0]),
    Curve(decay, [5, 0.6, 1], [4.0, 1.0, 0.5]),
    Curve(logistic, [1, 4, 2.5, 2], [0.8, 4.5, 2.0, 1.5]),
)


def worst(
    case: str, peer: str, target: float, calls: Callable[[Curve], tuple[Call, Call]], fits: int = 1
) -> None:
    """``calls`` gives ours, which makes that many fits, and the peer's, once they agree."""
    times = {}
    for curve in CURVES:
        ours, theirs = in_turns(*calls(curve))
        times[curve.f.__name__] = ours / fits, theirs
    ratios = {name: round(theirs / ours, 1) for name, (ours, theirs) in times.items()}
    print(f"{case}: {ratios}", file=sys.stderr)
    name = min(ratios, key=ratios.__getitem__)
    faster(f"{case} ({name})", times[name][0], peer, times[name][1], target)


def by_odrpack(curve: Curve, x: Floats, sx: Floats, y: Floats, sy: Floats) -> Floats:
    import odrpack

    return odrpack.odr_fit(
        lambda at, beta: curve.f(at, *beta), x, y, curve.start, weight_x=sx**-2, weight_y=sy**-2
    ).beta


def total(_: argparse.Namespace) -> None:
    for n, target in ((20, 3), (100_000, 20)):

        def calls(curve: Curve, n: int = n) -> tuple[Call, Call]:
            x, sx, y, sy = curve.points(n)[:, 0]

            def ours() -> og.Fit:
                return og.fit_total(og.Data(x, y, sx=sx, sy=sy), curve.f, start=curve.start)

            agreed(ours(), Timing(0, list(by_odrpack(curve, x, sx, y, sy))), limit=0.05)
            return ours, lambda: by_odrpack(curve, x, sx, y, sy)

        worst(f"`fit_total`, {n:,} points", "`odrpack`", target, calls)


def curve_batch(_: argparse.Namespace) -> None:
    count = 10_000

    def calls(curve: Curve) -> tuple[Call, Call]:
        x, sx, y, sy = columns = curve.points(20, count)

        def ours() -> og.BatchFit:
            return og.fit_many(og.Batch(x, y, sx=sx, sy=sy), curve.f, start=curve.start)

        fits = ours()
        theirs = np.array([by_odrpack(curve, *columns[:, i]) for i in range(100)])
        # `fit_many` is OGLS and ODRPACK a total fit, which differ by a share of an error.
        if not fits.ok.all() or (abs(fits.params[:100] - theirs) / fits.stderr[:100]).max() > 0.5:
            raise SystemExit("The peer's answers are not ours.")
        return lambda: ours().stderr, lambda: by_odrpack(curve, *columns[:, 0])

    worst("`fit_many`, 10,000 sets of 20 points, per fit", "`odrpack`", 50, calls, count)


def y_errors(_: argparse.Namespace) -> None:
    from scipy.optimize import curve_fit

    for n in (20, 1000):

        def calls(curve: Curve, n: int = n) -> tuple[Call, Call]:
            x, _, y, sy = curve.points(n, x_error=0)[:, 0]

            def ours() -> og.Fit:
                return og.fit(og.Data(x, y, sy=sy), curve.f, start=curve.start)

            def theirs() -> Floats:
                return curve_fit(curve.f, x, y, curve.start, sy, absolute_sigma=True)[0]

            agreed(ours(), Timing(0, list(theirs())), limit=0.05)
            return ours, theirs

        worst(f"Errors in y only, {n:,} points", "`curve_fit`", 1.5, calls)


def dense_curve(_: argparse.Namespace) -> None:
    import gvar
    import lsqfit

    for n in (12, 100):

        def calls(curve: Curve, n: int = n) -> tuple[Call, Call]:
            true = np.linspace(0.5, 5, n)
            cov = problems.dense(n)[2] / 36
            noise = np.linalg.cholesky(cov) @ np.random.default_rng(0).standard_normal(2 * n)
            x, y = true + noise[:n], curve.f(true, *curve.truth) + noise[n:]

            def ours() -> og.Fit:
                return og.fit_total(og.Data(x, y, cov=cov), curve.f, start=curve.start)

            def theirs() -> Floats:  # with the true x as parameters
                gvar.switch_gvar()  # or every covariance so far would be kept, and slow it down
                found = lsqfit.nonlinear_fit(
                    data=gvar.gvar(np.r_[x, y], cov),
                    fcn=lambda p: np.concatenate([p[:n], curve.f(p[:n], *p[n:])]),
                    p0=np.r_[x, curve.start],
                )
                gvar.restore_gvar()
                return found.pmean[n:]

            agreed(ours(), Timing(0, list(theirs())), limit=0.05)
            return ours, theirs

        worst(f"A curve with a dense covariance, {n} points", "`lsqfit`", 20, calls)


def parabola(_: argparse.Namespace) -> None:
    x, sx, y, sy, rho = problems.independent(10**6)

    def fit(model: og.Polynomial | None, y: Floats) -> og.Fit:
        return og.fit(og.Data(x, y, sx=sx, sy=sy, rho=rho), model)

    bent, model = y + 0.02 * x**2, og.Polynomial([0, 1, 2])
    with warnings.catch_warnings(action="error"):
        ours, line = in_turns(lambda: fit(model, bent), lambda: fit(None, y))
    within("A parabola through a million points", ours, "a line", line, 6)


SECTIONS = (total, curve_batch, y_errors, dense_curve, parabola)
