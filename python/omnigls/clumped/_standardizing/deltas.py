"""From working-gas deltas to δ13C, δ18O and raw Δ47, Δ48 and Δ49."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..._support import Floats, Indices, InputError, choice, floats
from .analyses import MASSES, WORKING_GAS, Analyses
from .anchors import Anchors
from .design import ratio, sums
from .isotopologues import Constants, bulk_composition, evolved_gas, stochastic_ratios
from .labels import quoted, with_spelling_hints

_BULK = ("2pt", "1pt", "none")


def reduce_deltas(
    analyses: Analyses,
    anchors: Anchors,
    constants: Constants,
    working_gas: str | Sequence[float] | None,
    bulk: str | Sequence[str],
) -> Analyses:
    """The analyses with their working gas, bulk composition and raw Δ filled in."""
    methods = [bulk] * 2 if isinstance(bulk, str) else list(bulk)
    if len(methods) != 2:
        raise InputError("bulk takes one method, or two: for δ13C and for δ18O.")
    for method in methods:
        choice(method, "bulk", _BULK)
    columns, notes = dict(analyses.columns), list(analyses.notes)
    nominal13 = _nominal(analyses, anchors["d13C_VPDB"])
    nominal18 = evolved_gas(_nominal(analyses, anchors["d18O_VPDB"]), constants)
    excess17 = columns.get("D17O", 0.0)

    if working_gas is None and all(name in columns for name in WORKING_GAS):
        gas13, gas18 = (columns[name] for name in WORKING_GAS)
        notes.append("The working gas is that of the table's own columns.")
    elif working_gas is None or isinstance(working_gas, str):
        choice(working_gas, "working_gas", (None, "session", "common"))
        known = stochastic_ratios(nominal13, nominal18, excess17, constants)
        gas13, gas18 = _working_gas(analyses, known, working_gas == "common", constants)
    else:
        pair = floats(working_gas, "working_gas", (1,))
        if len(pair) != 2 or not (np.abs(pair) < 1000).all():
            raise InputError("working_gas takes two numbers in ‰: δ13C (VPDB) and δ18O (VSMOW).")
        gas13, gas18 = (np.full(len(analyses.uid), value) for value in pair)

    with np.errstate(invalid="ignore"):
        gas = stochastic_ratios(gas13, gas18, 0.0, constants)
        found = {m: gas[m] * (1 + columns[f"d{m}"] / 1000) for m in gas if f"d{m}" in columns}
        d13C, d18O = bulk_composition(found[45], found[46], excess17, constants)
    impossible = ~((d13C > -1000) & (d18O > -1000))
    if impossible.any():
        raise InputError(
            f'Analysis "{analyses.uid[impossible.argmax()]}": no CO2 has these d45 and d46 against '
            "this working gas. They must be in ‰."
        )
    # Raw Δ takes the composition as measured, not as standardized, as is customary.
    stochastic = stochastic_ratios(d13C, d18O, excess17, constants)
    columns["d13Cwg_VPDB"], columns["d18Owg_VSMOW"] = gas13, gas18
    columns["d13C_VPDB"] = _rescaled(analyses, d13C, nominal13, methods[0], "δ13C", notes)
    columns["d18O_VSMOW"] = _rescaled(analyses, d18O, nominal18, methods[1], "δ18O", notes)
    gas_of_vpdb = evolved_gas(np.zeros(1), constants)
    columns["d18O_VPDB"] = 1000 * (columns["d18O_VSMOW"] - gas_of_vpdb) / (1000 + gas_of_vpdb)
    for mass in MASSES:
        if mass in found:
            columns[f"D{mass}raw"] = 1000 * (found[mass] / stochastic[mass] - 1)
    return analyses._replace(columns=columns, notes=tuple(notes))


def _nominal(analyses: Analyses, values: Mapping[str, float]) -> Floats:
    return np.array([values.get(name, np.nan) for name in analyses.samples])[analyses.sample]


def _extent(group: Indices, values: Floats, count: int) -> tuple[Floats, Floats]:
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, group, values)
    np.maximum.at(high, group, values)
    return low, high


def _lines(group: Indices, x: Floats, y: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The mean x, mean y and least-squares slope in each group."""
    n = sums(group, np.ones_like(x), count)
    mean_x, mean_y = sums(group, x, count) / n, sums(group, y, count) / n
    dx, dy = x - mean_x[group], y - mean_y[group]
    return mean_x, mean_y, ratio(sums(group, dx * dy, count), sums(group, dx * dx, count))


def _working_gas(
    analyses: Analyses, known: dict[int, Floats], common: bool, constants: Constants
) -> tuple[Floats, Floats]:
    everywhere = np.zeros_like(analyses.session) if common else analyses.session
    rows = ~np.isnan(known[45])
    group, count = everywhere[rows], int(everywhere.max()) + 1
    lacking = np.flatnonzero(np.bincount(group, minlength=count) == 0)
    if len(lacking):
        names = analyses.sessions if common else [analyses.sessions[i] for i in lacking]
        raise with_spelling_hints(
            f"Session {quoted(names)} has no analyses of anchors of known δ13C and δ18O, so its "
            "working gas cannot be found. Give d13C_VPDB and d18O_VPDB with the anchors, or state "
            "the working gas.",
            analyses.notes,
        )
    ratios = []
    for mass in (45, 46):
        delta, true = analyses.columns[f"d{mass}"][rows], known[mass][rows]
        mean_delta, mean_true, slope = _lines(group, delta, true, count)
        low, high = _extent(group, delta, count)
        least, most = _extent(group, true, count)
        # The line through the anchors, read at δ = 0, is free of any compression of the scale.
        # It is trusted for half their range beyond them; otherwise the scale is taken as true.
        near = (np.abs(low + high) / 2 < high - low) & (most > least)
        each = sums(group, true / (1 + delta / 1000), count) / np.bincount(group)
        ratios.append(np.where(near, mean_true - slope * mean_delta, each))
    d13C, d18O = bulk_composition(ratios[0], ratios[1], 0.0, constants)
    return d13C[everywhere], d18O[everywhere]


def _rescaled(
    analyses: Analyses, measured: Floats, nominal: Floats, method: str, what: str, notes: list[str]
) -> Floats:
    if method == "none":
        return measured
    rows, count = ~np.isnan(nominal), len(analyses.sessions)
    group = analyses.session[rows]
    low, high = _extent(group, nominal[rows], count)
    lacking = np.flatnonzero(high <= low if method == "2pt" else high < low)
    if len(lacking):
        need = "two anchors of different known" if method == "2pt" else "an anchor of known"
        raise with_spelling_hints(
            f"Session {quoted(analyses.sessions[i] for i in lacking)} lacks {need} {what}, which "
            f'its "{method}" standardization needs. Add anchors, or set bulk to '
            + ('"1pt" or "none".' if method == "2pt" else '"none".'),
            notes,
        )
    mean, target, slope = _lines(group, measured[rows], nominal[rows], count)
    if method == "1pt":
        slope = np.ones(count)
    elif len(narrow := np.flatnonzero(high - low < 2)):
        notes.append(
            f"In session {quoted(analyses.sessions[i] for i in narrow)} the anchors span less "
            f'than 2 ‰ of {what}, which fixes its scale poorly; bulk "1pt" is safer.'
        )
    at = analyses.session
    return target[at] + slope[at] * (measured - mean[at])
