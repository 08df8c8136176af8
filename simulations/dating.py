"""The rows of the table for ages, and for robust fits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import omnigls as og
from omnigls.drift import calibrate
from omnigls.geochron import concordia_age, discordia, plateau, thorium_isochron, total_isochron

from . import minerals
from .minerals import AGE, Chord, Contaminated, Counted
from .study import Remedy, Study, limits_of
from .synthetic import REFERENCE_AGE


def _of_the_age(result: Any) -> tuple[float, float]:
    low, high = result.interval()
    return low, high


def _spots(run: minerals.LaserRun, rng: np.random.Generator) -> og.Data:
    return calibrate(run(rng), "reference", age=REFERENCE_AGE).data(*minerals.WETHERILL)


def _as_independent(data: og.Data) -> Any:
    return discordia(og.Data(data.x, data.y, cov=data.point_covs, names=data.names))


def from_signals() -> Iterator[Study]:
    whole = Remedy("the whole covariance", discordia)
    for references, unknowns in ((6, 30), (20, 30), (12, 100)):
        run = minerals.LaserRun(references, unknowns)
        yield Study(
            f"{references} references, spots taken as independent",
            unknowns,
            partial(_spots, run),
            _as_independent,
            AGE,
            _of_the_age,
            whole,
            sets=1000,
            foreseeable=False,
        )


def ages() -> Iterator[Study]:
    study = partial(Study, truth=AGE, limits=_of_the_age, sets=2000)
    in_wetherill = Remedy('`space="wetherill"`', discordia)
    for n, lead in ((20, 100), (100, 100), (100, 1000)):
        name = f"Discordia in Tera-Wasserburg space, {lead:,} counts of 206Pb"
        design, method = Counted(n, lead, 20, 0.9), partial(discordia, space="tera-wasserburg")
        yield study(name, n, design, method, truth=20, remedy=in_wetherill)
    yield study("Discordia", 3, Counted(3), discordia, quick=True)
    for n in (9, 1000):
        yield study(
            "Discordia, 1% in each of 3 sessions",
            n,
            Counted(n, sessions=0.01),
            discordia,
            sets=1000,
        )
    yield study(
        "Discordia that grazes or misses, from 300 to 350 Ma",
        8,
        Chord(AGE, 350),
        discordia,
        foreseeable=False,
    )
    yield study(
        "Concordia age, 1% in each of 3 sessions",
        12,
        Counted(12, most_common=0, sessions=0.01),
        concordia_age,
    )
    yield study(
        "Total Pb/U, 1% in each of 3 sessions",
        12,
        Counted(12, sessions=0.01, with_204=True),
        total_isochron,
    )
    for name, function, more in (
        ("Discordia", discordia, {}),
        ("Concordia age", concordia_age, {"most_common": 0}),
        ("Total Pb/U", total_isochron, {"with_204": True}),
    ):
        for n in (6, 100):
            options: dict[str, Any] = more
            spread = Remedy("`dispersion=True`", partial(function, dispersion=True))
            yield study(
                f"{name}, ages spread by 10 Ma",
                n,
                Counted(n, spread=10, **options),
                function,
                remedy=spread,
                dispersion=10,
                sets=1000,
            )
    none = dict.fromkeys(["230Th/238U", "226Ra/238U", "231Pa/235U"], 0)
    yield study(
        "Discordia of 1 Ma, with a measured 234U/238U",
        10,
        minerals.speleothem,
        lambda both: discordia(both[0], measured_234=both[1], initial=none),
        truth=minerals.YOUNG_AGE,
        sets=1000,
    )
    chosen = partial(plateau, amounts=np.ones(12), J=minerals.FLUX, steps=(1, 12))
    yield study(
        "Plateau, with the error of air",
        12,
        minerals.heating_steps,
        lambda data: chosen(data).mean,
        truth=30,
    )
    yield study(
        "Th-U isochron in 3 dimensions",
        6,
        minerals.dirty_carbonate,
        thorium_isochron,
        truth=minerals.THORIUM_AGE,
    )


def robust() -> Iterator[Study]:
    spine = Remedy("`fit_robust`", og.fit_robust)
    for n, structure in (
        (10, "points"),
        (50, "points"),
        (1000, "points"),
        (50, "sessions"),
        (50, "dense"),
    ):
        for share in (0, 0.05, 0.1):
            name = f"{share:.0%} outliers" + ("" if structure == "points" else f", {structure}")
            yield Study(
                name,
                n,
                Contaminated(n, share, structure),
                og.fit,
                1.0,
                limits_of(1),
                spine,
                sets=1000 if n > 100 else 2000,
                quick=(n, share, structure) == (50, 0.1, "sessions"),
                foreseeable=False,
            )
