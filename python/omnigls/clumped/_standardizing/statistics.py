"""Repeatabilities, Levene's test, and the tables of samples, sessions and analyses."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._support import Floats, InputError, Mask
from .analyses import WORKING_GAS, Analyses
from .columns import Columns
from .design import TERMS, Design, Solution, ratio
from .labels import label_index

_BULK = ("d13C_VPDB", "d18O_VSMOW")


def _residuals(design: Design, solution: Solution) -> Floats:
    return design.standardized(solution.params) - design.values(solution.values)[design.sample]


def _deviation(squares: Any, dof: Any) -> Floats:
    """NaN where there are no degrees of freedom, to within rounding."""
    return np.sqrt(ratio(np.asarray(squares), np.where(np.asarray(dof) > 1e-9, dof, 0)))


def _bulk_scatter(design: Design, values: Floats) -> tuple[Floats, Floats]:
    """(S,) squares about each anchor's mean in each session, and their degrees of freedom."""
    rows = design.anchored & ~np.isnan(values)
    values, pair = np.where(rows, values, 0), (design.session, design.sample)
    counts = design.by_pair(rows)
    means = ratio(design.by_pair(values), counts, 0)
    squares = design.by_session(rows * (values - means[pair]) ** 2)
    return squares, np.maximum(counts - 1, 0).sum(axis=1)


def _session_dof(design: Design, solution: Solution) -> Floats:
    """(S,) a session pays for its parameters, and for its share of each unknown's analyses."""
    share = design.by_session(~design.anchored / np.bincount(design.sample)[design.sample])
    paid = design.active.sum(axis=1) + share
    out: Floats = np.bincount(design.session) - paid * solution.free / paid.sum()
    return out


def uneven_scatter(design: Design, solution: Solution) -> dict[str, float]:
    """Each session's scatter over its error, if Bartlett's test finds them unlike (p < 0.001)."""
    dof = _session_dof(design, solution)
    squares = design.by_session(
        design.residuals(solution.params, design.values(solution.values)) ** 2
    )
    tested = np.flatnonzero((dof >= 3) & (squares > 1e-20) & (solution.sigma > 0))
    if len(tested) < 2:
        return {}
    dof, count = dof[tested], len(tested) - 1
    variance = squares[tested] / dof / solution.sigma[tested] ** 2
    statistic = dof @ np.log(np.average(variance, weights=dof) / variance)
    statistic /= 1 + (np.sum(1 / dof) - 1 / dof.sum()) / (3 * count)
    # Wilson and Hilferty's normal score of a chi-square, which spares the import of SciPy.
    score = (np.cbrt(statistic / count) - 1 + 2 / (9 * count)) / np.sqrt(2 / (9 * count))
    factor = np.sqrt(variance.max() / variance.min())
    if score < 3.1 or factor < 1.5:
        return {}
    return {design.sessions[i]: math.sqrt(v) for i, v in zip(tested, variance, strict=True)}


def repeatabilities(design: Design, solution: Solution, analyses: Analyses) -> dict[str, float]:
    squares, anchored = _residuals(design, solution) ** 2, design.anchored
    dof = len(squares) - solution.free
    of_unknowns = int(np.sum(~anchored)) - len(design.unknowns)
    name = f"D{design.mass}"
    out = {
        name: _deviation(squares.sum(), dof),
        f"{name}_anchors": _deviation(squares[anchored].sum(), dof - of_unknowns),
        f"{name}_unknowns": _deviation(squares[~anchored].sum(), of_unknowns),
    }
    for key in _BULK:
        if key in analyses.columns:
            out[key] = _deviation(*map(np.sum, _bulk_scatter(design, analyses.columns[key])))
    return {key: float(value) for key, value in out.items()}


def levene(design: Design, solution: Solution, reference: str | None) -> dict[str, float]:
    from scipy import special

    counts = np.bincount(design.sample)
    if reference is not None:
        base = label_index(reference, design.samples, "sample", "Levene's test")
        if counts[base] < 3:
            raise InputError(f'Levene\'s test needs three analyses or more of "{reference}".')
    else:
        merit = np.where(np.isnan(design.nominal), 0, counts)
        base = int(merit.argmax())
        if "ETH-3" in design.samples and counts[design.samples.index("ETH-3")] >= 3:
            base = design.samples.index("ETH-3")
        if counts[base] < 3:
            return {}
    each = design.standardized(solution.params)
    ordered, first = each[np.lexsort((each, design.sample))], np.cumsum(counts) - counts
    medians = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    spread = np.abs(each - medians[design.sample])
    means = design.by_sample(spread) / counts
    within = design.by_sample((spread - means[design.sample]) ** 2)
    # An analysis of variance of those spreads, between each sample and the reference.
    total = counts + counts[base]
    between = counts * counts[base] / total * (means - means[base]) ** 2
    p = special.fdtrc(1, total - 2, ratio((total - 2) * between, within + within[base]))
    return {design.samples[i]: float(p[i]) for i in np.flatnonzero(counts >= 3)}


def _means(sums: Any, values: Floats) -> Floats:
    present = ~np.isnan(values)
    return ratio(sums(np.where(present, values, 0)), sums(present))


def sample_table(
    design: Design, solution: Solution, analyses: Analyses, errors: Mapping[str, Floats]
) -> Columns:
    counts, each = np.bincount(design.sample), design.standardized(solution.params)
    table: dict[str, Any] = {"Sample": design.samples, "N": counts}
    for key in (*_BULK, "d18O_VPDB"):
        if key in analyses.columns:
            table[key] = _means(design.by_sample, analyses.columns[key])
    table[f"D{design.mass}"] = design.values(solution.values)
    for key, values in errors.items():
        table[key] = np.full(len(counts), np.nan)
        table[key][design.unknowns] = values
    squares = design.by_sample((each - _means(design.by_sample, each)[design.sample]) ** 2)
    table["SD"] = _deviation(squares, counts - 1)
    tested = levene(design, solution, None)
    table["p_Levene"] = [tested.get(name, np.nan) for name in design.samples]
    return Columns(table)


def session_table(
    design: Design,
    solution: Solution,
    analyses: Analyses,
    groups: Mapping[str, Mask],
    pooled_dof: int | None,
) -> Columns:
    anchored, size = design.anchored, design.active.sum(axis=1)
    anchors, counts = design.by_session(anchored).astype(int), np.bincount(design.session)
    table: dict[str, Any] = {"Session": design.sessions}
    if groups:
        owner = {i: name for name, chosen in groups.items() for i in np.flatnonzero(chosen)}
        table["group"] = [name for _, name in sorted(owner.items())]
    table["N_anchors"], table["N_unknowns"] = anchors, counts - anchors
    table["dof"] = anchors - size if pooled_dof is None else np.full(len(counts), pooled_dof)
    for key in WORKING_GAS:
        if key in analyses.columns:
            table[key] = _means(design.by_session, analyses.columns[key])
    for key in _BULK:
        if key in analyses.columns:
            table[f"r_{key[:4]}"] = _deviation(*_bulk_scatter(design, analyses.columns[key]))
    squares = design.by_session(_residuals(design, solution) ** 2)
    table[f"r_D{design.mass}"] = _deviation(squares, _session_dof(design, solution))
    table["sigma_raw"] = solution.sigma
    for k in np.flatnonzero(design.active.any(axis=0)):
        blank = np.where(design.active[:, k], 0, np.nan)
        table[TERMS[k]] = solution.params[:, k] + blank
        table[f"{TERMS[k]}_SE"] = np.sqrt(solution.params_cov[:, k, k]) + blank
    return Columns(table)


def analysis_table(design: Design, solution: Solution, analyses: Analyses) -> Columns:
    results = {
        "time": design.time,
        f"D{design.mass}": design.standardized(solution.params),
        "residual": _residuals(design, solution),
    }
    return Columns({**analyses.labels(), **analyses.columns, **results})
