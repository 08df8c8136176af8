"""Synthetic aliquots of known age. Each design is called with a random generator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.linalg import expm

import omnigls as og
from omnigls.drift import Run, reduce_signal
from omnigls.geochron import CONSTANTS

from .synthetic import REFERENCE_AGE, Floats

AGE, COMMON, URANIUM = 300.0, 0.855, CONSTANTS["238U/235U"].value
WETHERILL, TERA_WASSERBURG = ["207Pb/235U", "206Pb/238U"], ["238U/206Pb", "207Pb/206Pb"]
MEASURED = ["206Pb/238U", "207Pb/206Pb"]
FLUX, AIR = 0.01, CONSTANTS["40Ar/36Ar"]
THORIUM_AGE, YOUNG_AGE = 120.0, 1.0  # ka, Ma


def amounts(ages: Floats | float, common: Floats) -> Floats:
    """(N, 4): 204Pb, 206Pb, 207Pb and 238U. ``common`` is the share of the 206Pb, which is 1."""
    lead_206, lead_207 = (np.expm1(CONSTANTS[parent].value * ages) for parent in ("238U", "235U"))
    uranium = (1 - common) / lead_206
    return np.column_stack(
        [common / 18.2, 1 + 0 * common, COMMON * common + uranium * lead_207 / URANIUM, uranium]
    )


@dataclass(frozen=True)
class LaserRun:
    """Counts in 60 sweeps of each spot: a mineral with common lead, between concordant references.

    Pb/U is measured 10% low, and drifts by 4% over the run.
    """

    references: int
    unknowns: int = 30

    def __call__(self, rng: Generator) -> Run:
        count = self.references + self.unknowns
        times, places = np.linspace(0, 1, count), np.linspace(0, count - 1, self.references).round()
        is_reference = np.isin(np.arange(count), places)
        common = np.where(is_reference, 0, rng.uniform(0.02, 0.5, count))
        rates = 600 * amounts(np.where(is_reference, REFERENCE_AGE, AGE), common)[:, 1:]
        rates[:, 2] /= 0.9 * (1 + 0.04 * times)
        spots = [
            reduce_signal(
                dict(zip(("206Pb", "207Pb", "238U"), sweeps, strict=True)),
                MEASURED,
                method="ratio_of_means",
            )
            for sweeps in rng.poisson(rates[:, :, None], (count, 3, 60))
        ]
        return Run(
            times,
            dict(zip(MEASURED, np.transpose([spot.values for spot in spots]), strict=True)),
            cov=np.array([spot.cov for spot in spots]),
            samples=np.where(is_reference, "reference", "mineral"),
        )


@dataclass(frozen=True)
class Counted:
    """Ratios of counts, with the errors that the counts themselves give."""

    n: int
    lead: float = 1e5  # counts of 206Pb
    age: float = AGE
    most_common: float = 0.7
    spread: float = 0.0  # of the ages
    sessions: float = 0.0  # an error of U/Pb in each of three
    with_204: bool = False

    def __call__(self, rng: Generator) -> og.Data:
        common = self.most_common * rng.permutation(np.linspace(0.03, 1, self.n))
        rates = (
            self.lead
            * rng.uniform(0.5, 1.5, (self.n, 1))
            * amounts(rng.normal(self.age, self.spread, self.n), common)
        )
        members = self.sessions * np.eye(3)[np.arange(self.n) % 3]
        rates[:, 3] /= 1 + members @ rng.standard_normal(3)
        counts = np.maximum(rng.poisson(rates), 1)
        powers = np.array([[0, 0, 1, -1], [0, 1, 0, -1], [1, 0, 0, -1]])[: 2 + self.with_204]
        values = (
            np.prod(counts[:, None] ** powers.astype(float), axis=2)
            * [URANIUM, 1, 1][: len(powers)]
        )
        slopes = values[:, :, None] * powers
        shared = {}
        if self.sessions:
            shared = {
                "shared_x": og.Relative(members),
                "shared_y": og.Relative(np.stack([members] * (len(powers) - 1), axis=1)),
            }
        covs = slopes / counts[:, None] @ slopes.swapaxes(1, 2)
        return og.Data(
            values[:, 0],
            values[:, 1:],
            cov=covs,
            names=[*WETHERILL, "204Pb/238U"][: len(powers)],
            **shared,
        )


@dataclass(frozen=True)
class Chord:
    """Eight aliquots on the line between two ages, with errors of 0.1% correlated by 0.9."""

    lower: float
    upper: float

    def __call__(self, rng: Generator) -> og.Data:
        ends = np.expm1(
            np.outer([self.lower, self.upper], [CONSTANTS["235U"].value, CONSTANTS["238U"].value])
        )
        true = ends[0] + np.linspace(0.05, 0.95, 8)[:, None] * (ends[1] - ends[0])
        x, y = (true * (1 + 1e-3 * rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 8))).T
        return og.Data(x, y, sx=1e-3 * true[:, 0], sy=1e-3 * true[:, 1], rho=0.9, names=WETHERILL)


def speleothem(rng: Generator) -> tuple[og.Data, tuple[float, float]]:
    """Ten aliquots with errors of 1%, and today's 234U/238U. It began at 1.5, with no 230Th."""
    chain = np.array([CONSTANTS[name].value for name in ("238U", "234U", "230Th", "226Ra")] + [0])
    short = np.array([CONSTANTS[name].value for name in ("235U", "231Pa")] + [0])
    atoms, light = (
        expm(YOUNG_AGE * (np.diag(rates[:-1], -1) - np.diag(rates))) @ start
        for rates, start in ((chain, [1, 1.5 * chain[0] / chain[1], 0, 0, 0]), (short, [1, 0, 0]))
    )
    lead_206, lead_207 = atoms[-1] / atoms[0], light[-1] / light[0] / URANIUM
    common = np.linspace(0.1, 0.9, 10)[:, None]
    true = (1 - common) * [1 / lead_206, lead_207 / lead_206] + common * [0, COMMON]
    x, y = rng.normal(true, 0.01 * true).T
    data = og.Data(x, y, sx=0.01 * true[:, 0], sy=0.01 * true[:, 1], names=TERA_WASSERBURG)
    return data, (rng.normal(atoms[1] * chain[1] / atoms[0] / chain[0], 0.002), 0.002)


def heating_steps(rng: Generator) -> og.Data:
    """Twelve steps of 30 Ma, with 30 to 80% of air, whose ratio is off by its error."""
    ratio, trapped = np.expm1(CONSTANTS["40K"].value * 30) / FLUX, np.linspace(0.8, 0.3, 12)
    x, y = (1 - trapped) / ratio, trapped / rng.normal(AIR.value, AIR.stderr)
    sx, sy = 5e-4 * x, 1e-3 * y
    return og.Data(
        rng.normal(x, sx), rng.normal(y, sy), sx=sx, sy=sy, names=["39Ar/40Ar", "36Ar/40Ar"]
    )


def dirty_carbonate(rng: Generator) -> og.Data:
    """Six leaches, with errors of 1%. 234U/238U is 1.15 in the carbonate, and 1 in detritus."""
    thorium, uranium = (CONSTANTS[name].value * THORIUM_AGE / 1000 for name in ("230Th", "234U"))
    clean = -np.expm1(-thorium) - 0.15 * thorium / (thorium - uranium) * np.expm1(uranium - thorium)
    detritus = np.linspace(0.1, 0.6, 6)[:, None]
    true = (1 - detritus) * [0, clean, 1.15] + detritus * [1.2, 1, 1]
    values = rng.normal(true, 0.01 * true)
    return og.Data(
        values[:, 0],
        values[:, 1:],
        sx=0.01 * true[:, 0],
        sy=0.01 * true[:, 1:],
        names=["232Th/238U", "230Th/238U", "234U/238U"],
    )


@dataclass(frozen=True)
class Contaminated:
    """y = 1 + x. This share of the points have ten times their stated own errors."""

    n: int
    share: float
    structure: str = "points"

    def __call__(self, rng: Generator) -> og.Data:
        n, x = self.n, np.linspace(1, 10, self.n)
        own = rng.standard_normal((2, n)) * np.where(rng.random(n) < self.share, 10, 1)
        observed, y = x + 0.1 * own[0], 1 + x + 0.2 * own[1]
        if self.structure == "points":
            return og.Data(observed, y, sx=0.1, sy=0.2)
        if self.structure == "sessions":
            members = 0.02 * np.eye(3)[np.arange(n) % 3]
            y += (1 + x) * (members @ rng.standard_normal(3))
            return og.Data(observed, y, sx=0.1, sy=0.2, shared_y=og.Relative(members))
        drift = 0.04 * 0.9 ** np.abs(np.subtract.outer(range(n), range(n)))
        y += np.linalg.cholesky(drift) @ rng.standard_normal(n)
        return og.Data(observed, y, sx=0.1, cov_y=drift + 0.04 * np.eye(n))
