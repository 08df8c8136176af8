"""U-Pb ages beside IsoplotR's `ludwig`."""

from __future__ import annotations

import argparse
from functools import partial

import numpy as np

import measure
import omnigls as og
from measure import best
from omnigls.geochron import CONSTANTS, Age, discordia, total_isochron
from problems import Floats
from report import agreed, faster, within

NAMES = ["238U/206Pb", "207Pb/206Pb", "204Pb/206Pb"]


def aliquots(n: int, ratios: int = 2) -> tuple[Floats, Floats]:
    """(N, ratios) values and errors: 300 Ma, with up to 60% of common lead."""
    rng = np.random.default_rng(0)
    lead_206, lead_207 = (np.expm1(300 * CONSTANTS[parent].value) for parent in ("238U", "235U"))
    radiogenic = [1 / lead_206, lead_207 / lead_206 / CONSTANTS["238U/235U"].value, 0]
    common = rng.uniform(0.05, 0.6, (n, 1))
    true = ((1 - common) * radiogenic + common * [0, 0.856, 1 / 18.2])[:, :ratios]
    errors = true * [0.005, 0.005, 0.02][:ratios]
    return rng.normal(true, errors), errors


def age_of(values: Floats, errors: Floats, **shared: og.Relative) -> Age:
    names = NAMES[: values.shape[1]]
    data = og.Data(
        values[:, 0], values[:, 1:], sx=errors[:, 0], sy=errors[:, 1:], names=names, **shared
    )  # type: ignore[arg-type]
    result = discordia(data) if len(names) == 2 else total_isochron(data)
    assert result.age_stderr > 0
    return result


def ludwig(_: argparse.Namespace) -> None:
    for name, ratios, layout, sizes in (
        ("Discordia", 2, 2, (10, 100, 1000)),
        ("Total Pb/U isochron", 3, 5, (10, 100)),  # at 1,000 the peer takes minutes
    ):
        for n in sizes:
            values, errors = aliquots(n, ratios)
            columns = np.dstack([values, errors]).reshape(n, -1)
            correlations = np.zeros((n, ratios * (ratios - 1) // 2))
            source = f'read.data(x, method = "U-Pb", format = {layout})'
            peer = measure.isoplotr("ludwig(x)", np.hstack([columns, correlations]), source)
            theirs = agreed(age_of(values, errors).fit, peer, slice(2))
            ours = best(partial(age_of, values, errors))
            faster(f"{name}, {n:,} aliquots", ours, "IsoplotR `ludwig`", theirs, 300)


def many_aliquots(_: argparse.Namespace) -> None:
    def seconds(n: int) -> float:
        sessions = og.Relative(0.01 * np.eye(4)[np.arange(n) % 4])
        return best(partial(age_of, *aliquots(n), shared_x=sessions))

    case = "Discordia, 10,000 aliquots in 4 sessions"
    within(case, seconds(10_000), "1,000 aliquots", seconds(1000), 13)
