"""The entry points: `crunch` and `standardize`, and the reading of their options."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._support import FitWarning, Indices, InputError, Mask, choice, floats
from ..._tables import NamedColumns
from .analyses import MASSES, Analyses, TableReading, read_analyses
from .anchors import Anchors, read_anchors
from .cautions import of_scrambling
from .columns import Columns
from .constraints import read_constraints
from .deltas import reduce_deltas
from .design import Design
from .isotopologues import Constants
from .labels import label_index, listed, near_matches, numbered, quoted
from .methods import independent, pooled
from .standardization import Standardization

Names = str | Iterable[str]
# Tables of sessions by samples are dense; this many cells take about 1 GB in all.
_MOST_PAIRS = 10_000_000
_MOST_SAMPLES = 10_000


def crunch(
    table: Any,
    *,
    anchors: Any = None,
    exclude: Any = None,
    constants: Constants | None = None,
    working_gas: str | Sequence[float] | None = None,
    bulk: str | Sequence[str] = "2pt",
    sheet: str | None = None,
    columns: NamedColumns | None = None,
    skip_missing: bool = False,
) -> Columns:
    """The working gas, δ13C, δ18O and raw Δ47, Δ48 and Δ49 of each analysis, from its deltas.

    Parameters
    ----------
    table
        A path, a frame or a dict of columns: Sample, d45, d46 and any of d47, d48 and d49, with
        UID, Session, TimeTag and D17O if there are any.
    anchors
        A table with Sample and any of d13C_VPDB, d18O_VPDB, D47, D48 and D49, or a dict from
        each sample to a dict of those. What it does not mention keeps its default.
    exclude
        UIDs, samples and sessions to leave out: a list, or a table with any of those columns.
    constants
        Those of the 17O correction, and the acid fractionation.
    working_gas
        ``"session"`` finds it from each session's anchors, and ``"common"`` from all of them
        together; or give its (δ13C VPDB, δ18O VSMOW). By default it is read from the columns
        d13Cwg_VPDB and d18Owg_VSMOW, and found by session where there are none.
    bulk
        How δ13C and δ18O are standardized in each session: ``"2pt"`` (offset and scale),
        ``"1pt"`` (offset) or ``"none"``; or a pair, one for each. Raw Δ does not depend on it.
    sheet
        The sheet of a workbook.
    columns
        For each name that the table lacks, such as "Sample", a header or a number from 1; and
        under "ignore", the columns to pass over.
    skip_missing
        Leave out each row that lacks a value which is needed. The notes list them.

    Returns
    -------
    A dict of columns, which `standardize` accepts.
    """
    reading = TableReading(exclude, sheet, columns, skip_missing)
    analyses, known = _with_anchors(read_analyses(table, None, True, None, reading), anchors, None)
    analyses = reduce_deltas(analyses, known, constants or Constants(), working_gas, bulk)
    return Columns({**analyses.labels(), **analyses.columns}, analyses.notes)


def standardize(
    table: Any,
    *,
    anchors: Any = None,
    method: str = "pooled",
    mass: int = 47,
    exclude: Any = None,
    drift: Names | Mapping[str, Names] = (),
    groups: str | Iterable[Names] | Mapping[str, Names] | None = None,
    split: Names | Mapping[str, str] = (),
    constraints: Names = (),
    borrow: bool = False,
    repeatability: float | None = None,
    constants: Constants | None = None,
    working_gas: str | Sequence[float] | None = None,
    bulk: str | Sequence[str] | None = None,
    sheet: str | None = None,
    columns: NamedColumns | None = None,
    skip_missing: bool = False,
) -> Standardization:
    """Absolute Δ47, Δ48 or Δ49 of the unknown samples, with their full covariance.

    In each session, raw Δ = a Δ + b δ + c (Daëron 2021).

    Parameters
    ----------
    table
        A path, a frame or a dict of columns, with a row for each analysis: Sample, Session, and
        either d47 and D47raw, or the deltas that `crunch` takes.
    anchors
        A dict from each anchor to its Δ, or a table as in `crunch`. By default, Δ47 is on the
        I-CDES scale (Bernasconi et al. 2021), Δ48 follows Fiebig et al. (2019, 2021), and Δ49 has
        the gases "1000C" and "25C" (Wang et al. 2004).
    method
        ``"pooled"`` fits all sessions and samples at once. ``"independent"`` fits each session to
        its anchors, then takes each sample's weighted mean over the sessions.
    mass
        47, 48 or 49.
    drift
        Which of "a", "b" and "c" change linearly in time: in every session, or as a dict by
        session. Time is TimeTag, or else the order of the analyses within the session.
    groups
        Sessions that share a repeatability: lists of their names, a dict of such lists, or the
        name of a column that labels them ("Session" gives each its own).
    split
        Unknowns that may not be homogeneous, whose analyses then count as separate samples; or
        a dict from each to ``"analysis"`` or ``"session"``.
    constraints
        Linear equations for a pooled fit, such as ``"b[May] = b[June]"``, ``"b[*] = 0"`` (every
        session) or ``"D47[X] = D47[Y] + 0.1"``. The drifts are a2, b2 and c2.
    borrow
        In a pooled fit, accept a session that is short of anchors if the unknowns that it shares
        with other sessions fix its parameters.
    repeatability
        The standard deviation of one standardized analysis, in ‰, if it is to be taken as known
        and not estimated from the scatter.
    exclude, constants, working_gas, bulk, sheet, columns, skip_missing
        As in `crunch`. Giving constants, working_gas or bulk has raw Δ computed from the deltas
        even if the table holds it.

    Examples
    --------
    >>> from omnigls import clumped
    >>> sample = {"N": 6, "d13C_VPDB": 1.0, "d18O_VPDB": -3.0, "D47": 0.6}
    >>> table = clumped.simulate({"ETH-1": 4, "ETH-2": 4, "ETH-3": 6, "shell": sample}, seed=1)
    >>> result = clumped.standardize(table)
    >>> result.samples.names, result.dof
    (('shell',), 16)
    """
    choice(method, "method", ("pooled", "independent"))
    choice(mass, "mass", MASSES)
    mass, constraints = int(mass), listed(constraints)
    if method != "pooled" and (constraints or borrow):
        raise InputError('Constraints and borrow tie sessions together; use method "pooled".')
    if repeatability is not None:
        repeatability = float(floats(repeatability, "repeatability", (0,)))
        if not 0 < repeatability < math.inf:
            raise InputError(f"repeatability is {repeatability!r}; give a positive number, in ‰.")
        if groups is not None:
            raise InputError("Groups each estimate a repeatability, so it cannot also be stated.")

    again = not (constants is None and working_gas is None and bulk is None)
    label = groups if isinstance(groups, str) else None
    reading = TableReading(exclude, sheet, columns, skip_missing)
    analyses, known = _with_anchors(
        read_analyses(table, mass, again, label, reading), anchors, mass
    )
    if f"D{mass}raw" not in analyses.columns:
        analyses = reduce_deltas(
            analyses, known, constants or Constants(), working_gas, bulk or "2pt"
        )
    notes = list(analyses.notes)
    nominal = known[f"D{mass}"]
    analyses, parts = _split(analyses, split, nominal)
    design = _design(analyses, mass, nominal, drift, notes)
    members = _groups(analyses, groups, notes)
    if method == "pooled":
        ties = read_constraints(constraints, design)
        solution = pooled(design, ties, members, repeatability, borrow, notes)
    else:
        ties, solution = None, independent(design, members, repeatability, notes)
    if not len(design.unknowns):
        notes.append(
            f"There are no unknowns: {quoted(design.samples)} all have nominal values. To measure "
            "some of them, list only the others as anchors (--anchors FILE, or anchors=)."
        )
    if doubt := of_scrambling(design, solution):
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return Standardization(
        design, solution, analyses, ties, method, members, parts, repeatability, notes
    )


def _with_anchors(analyses: Analyses, source: Any, mass: int | None) -> tuple[Analyses, Anchors]:
    """Read the anchors, and note any names that nearly match."""
    notes = list(analyses.notes)
    anchors = read_anchors(source, mass, notes)
    names = [name for values in anchors.values() for name in values]
    near = [
        *near_matches(analyses.sessions, "session"),
        *near_matches(analyses.samples, "sample", names),
    ]
    return analyses._replace(notes=(*notes, *near)), anchors


def _split(
    analyses: Analyses, split: Names | Mapping[str, str], anchors: Mapping[str, float]
) -> tuple[Analyses, dict[str, tuple[str, ...]]]:
    """The analyses with the parts as samples, and the parts of each sample that was split."""
    ways = dict(split) if isinstance(split, Mapping) else dict.fromkeys(listed(split), "analysis")
    if not ways:
        return analyses, {}
    labels, parts, taken = analyses.labels(), {}, set(analyses.samples) | set(anchors)
    for name, way in ways.items():
        choice(way, f"split[{name!r}]", ("analysis", "session"))
        rows = np.flatnonzero(
            analyses.sample == label_index(name, analyses.samples, "sample", "split")
        )
        if name in anchors:
            raise InputError(f'"{name}" is an anchor. To split it, take it out of the anchors.')
        for row in rows:
            labels["Sample"][row] += "/" + labels["UID" if way == "analysis" else "Session"][row]
        made = parts[str(name)] = tuple(dict.fromkeys(labels["Sample"][row] for row in rows))
        if way == "analysis" and len(made) < len(rows):
            raise InputError(f'To split "{name}" by analysis, give each analysis its own UID.')
        if clash := taken.intersection(made):
            raise InputError(f'Splitting "{name}" makes {quoted(sorted(clash))}, a name in use.')
        taken.update(made)
    samples, sample = numbered(labels["Sample"])
    return analyses._replace(samples=samples, sample=sample), parts


def _design(
    analyses: Analyses,
    mass: int,
    anchors: Mapping[str, float],
    drift: Names | Mapping[str, Names],
    notes: list[str],
) -> Design:
    sessions, samples, session = analyses.sessions, analyses.samples, analyses.session
    if len(samples) > _MOST_SAMPLES or len(sessions) * len(samples) > _MOST_PAIRS:
        raise InputError(
            f"There are {len(samples):,} samples in {len(sessions):,} sessions; the limits are "
            f"{_MOST_SAMPLES:,} samples, and {_MOST_PAIRS:,} for samples times sessions. Check "
            "the Session and Sample columns, or standardize in parts."
        )
    active = np.zeros((len(sessions), 6), dtype=bool)
    active[:, :3] = True
    for name, terms in drift.items() if isinstance(drift, Mapping) else [("*", drift)]:
        rows = slice(None) if name == "*" else label_index(name, sessions, "session", "drift")
        for term in "".join(listed(terms)).replace(",", "").replace(" ", ""):
            choice(term, "drift", ("a", "b", "c"))
            active[rows, 3 + "abc".index(term)] = True
    if not active[:, 3:].any():
        active = active[:, :3]
    elif analyses.bad_time:
        raise InputError(analyses.bad_time)
    elif "TimeTag" not in analyses.columns:
        notes.append("There is no TimeTag column, so drift follows the order of the analyses.")
    time = analyses.columns.get("TimeTag")
    time = _ranks(session).astype(np.float64) if time is None else time
    time = time - (np.bincount(session, time) / np.bincount(session))[session]
    nominal = np.array([anchors.get(name, np.nan) for name in samples])
    delta, raw = analyses.columns[f"d{mass}"], analyses.columns[f"D{mass}raw"]
    return Design(
        mass, sessions, samples, nominal, active, session, analyses.sample, delta, raw, time
    )


def _ranks(session: Indices) -> Indices:
    """Numbers that go up by one from each analysis to the next of its session."""
    ranks = np.empty_like(session)
    ranks[np.argsort(session, kind="stable")] = np.arange(len(session))
    return ranks


def _groups(
    analyses: Analyses,
    groups: str | Iterable[Names] | Mapping[str, Names] | None,
    notes: list[str],
) -> dict[str, Mask]:
    if groups is None:
        return {}
    sessions = analyses.sessions
    if isinstance(groups, str):
        pairs = list(dict.fromkeys(zip(analyses.group, analyses.session.tolist(), strict=True)))
    else:
        named = groups.items() if isinstance(groups, Mapping) else enumerate(groups, 1)
        pairs = [
            (str(group), label_index(name, sessions, "session", "groups"))
            for group, names in named
            for name in listed(names)
        ]
    owner: dict[int, str] = {}
    for group, index in pairs:
        if owner.setdefault(index, group) != group:
            raise InputError(
                f'Session "{sessions[index]}" is in the groups "{owner[index]}" and "{group}"; '
                "it can be in only one."
            )
    if rest := [i for i in range(len(sessions)) if i not in owner]:
        other = "the rest'" if "the rest" in owner.values() else "the rest"
        notes.append(f"The sessions in no group form one: {quoted(sessions[i] for i in rest)}.")
        owner.update(dict.fromkeys(rest, other))
    names, member = numbered([owner[i] for i in range(len(sessions))])
    return {name: member == i for i, name in enumerate(names)}
