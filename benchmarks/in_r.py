"""The R package beside IsoplotR, both timed within R."""

from __future__ import annotations

import argparse

import numpy as np

import measure
import omnigls as og
import problems
from problems import Floats
from report import agreed, faster


def as_covariance(sx: Floats, sy: Floats, rho: Floats) -> Floats:
    cross = np.diag(rho * sx * sy)
    return np.block([[np.diag(sx**2), cross], [cross, np.diag(sy**2)]])


def stand_ins(_: argparse.Namespace) -> None:
    def ours(function: str, table: Floats, fit: og.Fit) -> float:
        prepared = f"{{ own <- omnigls::{function}; x }}"
        return agreed(fit, measure.isoplotr("own(x)", table, prepared), limit=1e-6)

    def theirs(table: Floats, fit: og.Fit) -> float:
        return agreed(fit, measure.isoplotr("ogls(x)", table))

    for n in (12, 100, 1000):
        x, y, cov = problems.dense(n)
        fit, table = og.fit(og.Data(x, y, cov=cov)), problems.format_6(x, y, cov)
        case = f"In R, `ogls`, dense, N = {n:,}"
        faster(case, ours("ogls", table, fit), "IsoplotR `ogls`", theirs(table, fit), 100)
    for n in (12, 100, 1000):
        x, sx, y, sy, rho = columns = problems.independent(n)
        fit, table = og.york(*columns), problems.format_6(x, y, as_covariance(sx, sy, rho))
        case = f"In R, `york`, N = {n:,}"
        faster(case, ours("york", columns.T, fit), "IsoplotR `ogls`", theirs(table, fit), 100)


def many_in_r(_: argparse.Namespace) -> None:
    count, n = 20_000, 12
    columns = problems.independent(count * n)
    fit = og.york(*columns[:, :n])
    theirs = agreed(fit, measure.isoplotr("york(x)", columns[:, :n].T))
    frame = f"data.frame(x, set = rep(seq_len({count}), each = {n}))"
    for examined, words in (("FALSE", "without"), ("TRUE", "with")):
        fits = (
            "omnigls::omnigls_many(Y ~ X, x, set, sx = sX, sy = sY, rho = rXY, "
            f"information = 'expected', cautions = {examined})"
        )
        ours = agreed(fit, measure.isoplotr(f"list(par = coef({fits})[1, ])", columns.T, frame))
        case = f"In R, {count:,} lines of {n} points {words} cautions, per fit"
        faster(case, ours / count, "IsoplotR `york`", theirs)


SECTIONS = (stand_ins, many_in_r)
