"""Synthetic data. Each design is called with a random generator, and gives one data set."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import stats

import omnigls as og
from omnigls.drift import Run
from omnigls.fractionation import Blocks, blocks
from omnigls.geochron import CONSTANTS

Floats = NDArray[np.float64]

INTERCEPT, SLOPE, MEAN, BEND = 1.0, 1.0, 10.0, 0.5
AGE, INHERITED, REFERENCE_AGE = 400.0, 0.705, 1062.4
DIRECTION = np.array([1.0, 2.0, -0.5])


def true_x(n: int, skewed: bool) -> Floats:
    """With a mean of 3 and a standard deviation of 1: even, or as an exponential distribution."""
    ranks = (np.arange(n) + 0.5) / n
    x = stats.expon.ppf(ranks) if skewed else ranks
    return 3 + (x - x.mean()) / x.std()


def weights(n: int, unequal: bool, span: float = 4) -> Floats:
    """Factors on the errors: all 1, or spread evenly over a factor of ``span``, in no order."""
    return span ** np.random.default_rng(n).permutation(np.linspace(-0.5, 0.5, n) * unequal)


@dataclass(frozen=True)
class Line:
    """y = 1 + x, or with ``bend`` a parabola. Errors are in units of the spread of x."""

    n: int
    sx: float
    sy: float = 0.3
    skewed: bool = False
    unequal: bool = False
    structure: str = "points"
    dispersion: float = 0.0
    on: str = "intercept"
    excess: float = 1.0  # the points' own errors are this many times what is stated
    bend: float = 0.0
    in_order: bool = False  # whether the analyses were made in the order of x

    def __call__(self, rng: Generator) -> og.Data:
        x, sizes = self._x, self._sizes
        noise = rng.normal(size=(2, self.n))
        if self.structure in ("blocks", "dense"):
            noise = noise @ self._root.T
        ex, ey = self.excess * noise * sizes
        scatter = self.dispersion * rng.normal(size=self.n) * (x if self.on == "slope" else 1)
        y = INTERCEPT + SLOPE * x + self.bend * x**2 + scatter + ey
        if self.structure == "points":
            return og.Data(x + ex, y, sx=sizes[0], sy=sizes[1])
        if self.structure == "shared":  # an offset of x, and a gain on y
            shifts = np.array([[0.1 + 0 * x, 0 * x], [0 * x, 0.03 * (INTERCEPT + SLOPE * x)]])
            dx, dy = np.einsum("vki,k->vi", shifts, rng.normal(size=2))
            shared = {"shared_x": shifts[0].T, "shared_y": shifts[1].T}
            return og.Data(x + ex + dx, y + dy, sx=sizes[0], sy=sizes[1], **shared)
        cov_x, cov_y = (self._correlation * np.outer(size, size) for size in sizes)
        return og.Data(x + ex, y, cov_x=cov_x, cov_y=cov_y, check=False)

    @cached_property
    def _x(self) -> Floats:
        return true_x(self.n, self.skewed)

    @cached_property
    def _sizes(self) -> Floats:
        factors = weights(self.n, self.unequal)
        return np.array([self.sx * factors, self.sy * factors[::-1]])

    @cached_property
    def _correlation(self) -> Floats:
        """Analyses in sessions of five, or each like the one before it."""
        order = np.arange(self.n)
        if not self.in_order:
            np.random.default_rng(self.n).shuffle(order)
        if self.structure == "blocks":
            return np.where(np.equal.outer(order // 5, order // 5), 0.5, 0) + 0.5 * np.eye(self.n)
        return 0.6 ** np.abs(np.subtract.outer(order, order))

    @cached_property
    def _root(self) -> Floats:
        return np.linalg.cholesky(self._correlation)


@dataclass(frozen=True)
class WithPrior:
    """A line, and a measurement of its intercept with the error ``width``."""

    line: Line
    width: float

    def __call__(self, rng: Generator) -> tuple[og.Data, tuple[float, float]]:
        return self.line(rng), (rng.normal(INTERCEPT, self.width), self.width)


@dataclass(frozen=True)
class Mean:
    """Values about 10, with errors of 0.1. Gives the arguments of `weighted_mean`."""

    n: int
    dispersion: float = 0.0
    unequal: bool = False
    shared: float = 0.0
    excess: float = 1.0
    span: float = 4

    def __call__(self, rng: Generator) -> dict[str, object]:
        errors = 0.1 * weights(self.n, self.unequal, self.span)
        scatter = np.hypot(self.excess * errors, self.dispersion)
        values = rng.normal(MEAN + self.shared * rng.normal(), scatter)
        return {"values": values, "stderr": errors, "shared": self.shared or None}


@dataclass(frozen=True)
class Proportional:
    """y = 1 + x, with errors that grow with the true values. Gives them stated in both ways."""

    n: int
    kind: str  # "x", "y", "x and y", "counts", "shared" or "dense"
    size: float = 0.05
    sx: float = 0.0  # beside a shared error
    sy: float = 0.0  # beside errors of "x"

    def __call__(self, rng: Generator) -> tuple[og.Data, og.Data]:
        """With errors computed from the observed values, and with them `Relative`."""
        x, size = true_x(self.n, False), self.size
        y = INTERCEPT + SLOPE * x
        if self.kind == "counts":  # of which `size` make one unit of y
            y = rng.poisson(y * size) / size
            as_observed = np.sqrt(np.maximum(y * size, 1)) / size
            return og.Data(x, y, sy=as_observed), og.Data(x, y, sy=og.Relative(size**-0.5, 0.5))
        if self.kind in ("shared", "dense"):
            y = rng.normal(y * rng.normal(1, size), 0.2)
            return self._with_gain(rng.normal(x, self.sx) if self.sx else x, y)
        if self.kind == "x":
            x, y = rng.normal(x, size * x), rng.normal(y, self.sy)
            as_observed = og.Data(x, y, sx=size * abs(x), sy=self.sy)
            return as_observed, og.Data(x, y, sx=og.Relative(size), sy=self.sy)
        y = rng.normal(y, size * y)
        if self.kind == "y":
            return og.Data(x, y, sy=size * abs(y)), og.Data(x, y, sy=og.Relative(size))
        x, relative = rng.normal(x, size * x), og.Relative(size)
        as_observed = og.Data(x, y, sx=size * abs(x), sy=size * abs(y))
        return as_observed, og.Data(x, y, sx=relative, sy=relative)

    def _with_gain(self, x: Floats, y: Floats) -> tuple[og.Data, og.Data]:
        relative = og.Data(x, y, sx=self.sx, sy=0.2, shared_y=og.Relative(self.size))
        if self.kind == "shared":
            return og.Data(x, y, sx=self.sx, sy=0.2, shared_y=self.size * y), relative
        return og.Data(x, y, cov_y=0.04 * np.eye(self.n) + self.size**2 * np.outer(y, y)), relative


@dataclass(frozen=True)
class Rounded:
    """y = 1 + x, with correlations near 0.999. Gives covariances of three digits, and of all."""

    n: int

    def __call__(self, rng: Generator) -> tuple[og.Data, og.Data]:
        x = 100 * true_x(self.n, False)
        truth = np.column_stack([x, INTERCEPT + SLOPE * x])
        common, own = rng.uniform(0.03, 0.07, (self.n, 1)) * truth, 0.0015 * truth
        covs = common[:, :, None] * common[:, None] + own[:, :, None] ** 2 * np.eye(2)
        points = rng.normal(truth + common * rng.normal(size=(self.n, 1)), own)
        unit = 10 ** (np.floor(np.log10(covs)) - 2)
        try:
            rounded = og.Data(*points.T, cov=np.round(covs / unit) * unit)
        except og.InputError:  # a correlation so far above 1 that no fit is made
            return self(rng)
        return rounded, og.Data(*points.T, cov=covs)


@dataclass(frozen=True)
class Aliquots:
    """A conventional Rb-Sr isochron of 400 Ma, from signals whose 86Sr has the error ``stable``."""

    n: int
    stable: float = 1e-4
    ages: float = 0.0  # their spread, in Ma
    inherited: float = 0.0  # and that of the inherited ratios
    excess: float = 1.0

    def __call__(self, rng: Generator) -> og.Data:
        parent = np.linspace(10, 400, self.n)
        growth = np.expm1(CONSTANTS["87Rb"].value * rng.normal(AGE, self.ages, self.n))
        daughter = rng.normal(INHERITED, self.inherited, self.n) + parent * growth
        shares = np.array([[0.005], [0.002], [self.stable]])
        noise = self.excess * shares * rng.normal(size=(3, self.n))
        signals = np.array([parent, daughter, np.ones(self.n)]) * (1 + noise)
        ratios = (signals[:2] / signals[2]).T
        fractions = np.diag(shares[:2, 0] ** 2) + (self.stable / signals[2, :, None, None]) ** 2
        return og.Data(*ratios.T, cov=fractions * ratios[:, :, None] * ratios[:, None])


@dataclass(frozen=True)
class Drifting:
    """Zircons of 400 Ma between references, with errors of 0.5% and a drift of 4% over the run."""

    references: int
    unknowns: int = 12
    excess: float = 0.0  # a further scatter of every analysis

    def __call__(self, rng: Generator) -> Run:
        count = self.references + self.unknowns
        times, places = np.linspace(0, 1, count), np.linspace(0, count - 1, self.references).round()
        is_reference = np.isin(np.arange(count), places)
        ages = np.where(is_reference, REFERENCE_AGE, AGE)
        true = 0.9 * (1 + 0.04 * times) * np.expm1(CONSTANTS["238U"].value * ages)
        return Run(
            times,
            {"206Pb/238U": rng.normal(true, np.hypot(0.005, self.excess) * true)},
            stderr={"206Pb/238U": 0.005 * true},
            samples=np.where(is_reference, "reference", "zircon"),
        )


def fractionating_lead(rng: Generator) -> Blocks:
    """80 blocks of 25 integrations that follow the exponential law, with amplifier noise."""
    masses = np.array([203.9730435, 205.9744652, 206.9758968, 207.976652])
    factors = (masses / masses[1]) ** np.linspace(-0.2, 0.2, 2000)[:, None]
    signals = np.array([0.027219, 1, 0.46707, 1.00016]) * factors * rng.normal(1, 0.05, (2000, 1))
    isotopes = ["204Pb", "206Pb", "207Pb", "208Pb"]
    return blocks(rng.normal(signals, 2e-4), isotopes=isotopes, reference="206Pb")


@dataclass(frozen=True)
class Spatial:
    """A line in three dimensions. Gives the points and their covariances."""

    n: int
    error: float = 0.1
    dispersion: float = 0.0  # of the second component; a fifth of it in the third, correlated
    on: str = "intercept"

    def __call__(self, rng: Generator) -> tuple[Floats, Floats]:
        t = true_x(self.n, False)
        errors = self.error * weights(self.n, True)[:, None]
        root = self.dispersion * np.array([[0, 1, 0.16], [0, 0, 0.12]])
        scatter = rng.normal(size=(self.n, 2)) @ root * (t[:, None] if self.on == "slope" else 1)
        points = rng.normal(1 + np.outer(t, DIRECTION) - [1, 0, 0] + scatter, errors)
        return points, errors[:, :, None] ** 2 * np.eye(3)
