"""Th-U isochrons (Ludwig & Titterington 1994). All ratios are of activities, and ages are in ka."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from .._fitting import fit
from .._isotopes import Constant, Found, Quantities, Uncertain, find_ratio, resolve, value_and_error
from .._support import FitError, InputError, stored
from .._tables import NamedColumns, Table, key, read_table
from .._values import Data, Points
from ..io import SharedSpecs, leaving_out, remaining_points
from ._dating import (
    AGE,
    Age,
    AgeOptions,
    Equation,
    Method,
    Problem,
    RatioReading,
    Values,
    can_give,
    crossings,
    expressed_as,
    method_of,
    middle_values,
    ratio_names,
    read_ratio_table,
    solve,
    typical,
)

THORIUM = "Th-U"
_DETRITUS, _DAUGHTER, _URANIUM = "232Th/238U", "230Th/238U", "234U/238U"
_INHERITED, _DETRITAL_234 = "initial 230Th/232Th", "detrital 234U/232Th"
_KYR = 1e-3  # decay constants are per million years
_SPAN = (-200.0, 2000.0)  # ka; by then, no instrument tells a sample from equilibrium
_AGES = np.linspace(*_SPAN, 441)
_LEAST_ACTIVITY = 1e-3  # of 234U/238U, whose atomic ratio is near 5.5e-5
_ATOMIC_230 = 3e-5  # 230Th/238U; in equilibrium its atomic ratio is 1.7e-5
_LAST_DIGITS = {"8": "238U", "4": "234U", "0": "230Th", "2": "232Th"}
_OF_234 = re.compile(r"234|²³⁴|4 ?/ ?[802]\b")
_BY_DIGITS = re.compile(r"(?<![\d.])([8402]) ?/ ?([8402])(?![\d.])")


@stored("geochron.ThoriumLine")
class ThoriumLine(Equation):
    """Against 232Th/238U, as Osmond drew it. At none of that, a sample is free of detritus."""

    unit = "ka"
    has_234: bool

    def __init__(self, has_234: bool) -> None:
        self._set(has_234=has_234, title=f"Th-U isochron in {2 + has_234} dimensions")

    @property
    def predictors(self) -> tuple[str, ...]:
        return (_DETRITUS,)

    @property
    def responses(self) -> tuple[str, ...]:
        return (_DAUGHTER, _URANIUM) if self.has_234 else (_DAUGHTER,)

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        thorium, age = p["230Th"] * _KYR, p[AGE]
        daughter = -np.expm1(-thorium * age) + p[_INHERITED] * np.exp(-thorium * age) * x[0]
        if not self.has_234:
            return [daughter]
        # Whatever 234U there is beyond 238U feeds the 230Th, be it authigenic or detrital.
        uranium, slower = p[_URANIUM] + p[_DETRITAL_234] * x[0], thorium - p["234U"] * _KYR
        return [daughter - (uranium - 1) * thorium / slower * np.expm1(-slower * age), uranium]

    def shown(self, p: Values) -> dict[str, Any]:
        if not self.has_234:
            return {_INHERITED: p[_INHERITED]}
        initial = 1 + (p[_URANIUM] - 1) * np.exp(p["234U"] * _KYR * p[AGE])
        return {f"initial {_URANIUM}": initial, _URANIUM: p[_URANIUM], _INHERITED: p[_INHERITED]}


@stored("geochron.ThoriumIsochron")
class ThoriumIsochron(Age):
    """An `Age` in ka. Its ``estimate`` has the initial 230Th/232Th too.

    In three dimensions it also has the 234U/238U that is free of detritus, today and at the start.
    """


def thorium_isochron(
    data: Data, *, anchor_inherited: Uncertain | None = None, **options: Unpack[AgeOptions]
) -> ThoriumIsochron:
    """The age of samples that mix one authigenic part with one detrital part.

    Parameters
    ----------
    data
        Activity ratios of 230Th, 232Th, 238U and perhaps 234U, over any of them; see
        `read_thorium`. Without 234U, that is taken to be in equilibrium with 238U.
    anchor_inherited
        The initial 230Th/232Th: a number if exact, else ``(value, sigma)``.

    The other options are those of `Age`.
    """
    method, have = method_of(data, options), ratio_names(data, f'["{_DETRITUS}", "{_DAUGHTER}"]')
    middle = middle_values(data, have, method)
    if (
        typical(middle, have, _URANIUM) < _LEAST_ACTIVITY
        or typical(middle, have, _DAUGHTER) < _ATOMIC_230
    ):
        raise InputError(
            "These seem to be ratios of atoms. A Th-U isochron takes ratios of activities."
        )
    equation = ThoriumLine(can_give(have, _URANIUM))
    points = expressed_as(data, have, equation.predictors, equation.responses, method)
    constants = resolve(["230Th", "234U"][: len(equation.responses)], options.get("constants"))
    stated = {}
    if anchor_inherited is not None:
        stated[_INHERITED] = Constant(
            *value_and_error(anchor_inherited, "anchor_inherited", positive=False), "given"
        )
        if 0 < stated[_INHERITED].value < _LEAST_ACTIVITY:
            raise InputError(
                f"The {_INHERITED} of {stated[_INHERITED].value:g} seems to be a ratio of atoms. "
                "Give that of activities, which is 185,000 times as large."
            )
    problem = Problem(equation, {}, stated, constants, _SPAN)
    solved = solve(problem._replace(start=_start(problem, points, method)), points, method)
    assumed = () if equation.has_234 else (f"{_URANIUM} was taken as 1.",)
    return ThoriumIsochron.of(solved, _notes=assumed)


def _start(problem: Problem, points: Data, method: Method) -> dict[str, float]:
    """From the free line, or with an anchor from the aliquots' median."""
    equation, kept = problem.equation, method.kept(len(points))
    y = points.y.reshape(len(points), -1)[kept]
    if problem.stated:
        x, heights, slopes = float(np.median(points.x[kept])), np.median(y, axis=0), np.zeros(2)
    else:
        x, (heights, slopes) = 0.0, fit(points, omit=method.omit).params.reshape(-1, 2).T
    start = {} if problem.stated else {_INHERITED: 0.0}
    if len(heights) == 2:
        start |= {_URANIUM: float(heights[1]), _DETRITAL_234: float(slopes[1])}
    p = problem.values | start
    ages = crossings(lambda ages: equation([x], p | {AGE: ages})[0] - heights[0], _AGES)
    if not ages:
        raise FitError(
            f"With no detritus, {_DAUGHTER} comes to {heights[0]:.4g}, which no age gives: it is "
            "at or beyond secular equilibrium. The sample is too old for Th-U, or has lost "
            "uranium."
        )
    if not problem.stated:
        without = equation.slopes(p | {AGE: ages[0]})[0, 0, 0]
        start[_INHERITED] = float(slopes[0] - without) * math.exp(p["230Th"] * _KYR * ages[0])
    return {AGE: ages[0], **start}


def read_thorium(
    source: Any,
    errors: str | None = None,
    *,
    shared: SharedSpecs = None,
    columns: NamedColumns | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
    omit: Points | None = None,
    skip_missing: bool = False,
) -> Data:
    """Read activity ratios headed as 230Th/238U or, as IsoplotR has them, 0/8; see `read_upb`."""
    leaving = leaving_out(omit, skip_missing)
    reading = RatioReading(errors, columns, shared, relative, leaving)
    return remaining_points(numbered_thorium(read_table(source, sheet), reading), leaving)


def numbered_thorium(table: Table, reading: RatioReading) -> Data:
    return read_ratio_table(table, reading, _identify, _ratios)


def names_thorium(system: str | None, table: Table) -> bool:
    """Whether the system is Th-U, as it is stated or else by the header."""
    if system is not None:
        return key(system) == key(THORIUM)
    return any("230Th" in found.name for found in map(_identify, table.header) if found)


def _identify(header: str) -> Found | None:
    if (match := _BY_DIGITS.search(header)) and match[1] != match[2]:
        rest = f"{header[: match.start()]} {header[match.end() :]}"
        return Found(f"{_LAST_DIGITS[match[1]]}/{_LAST_DIGITS[match[2]]}", rest)
    found = find_ratio(header)
    return found and found._replace(rest=re.sub(r"(?i)\b(activity|act|ar)\b", "", found.rest))


def _ratios(columns: Quantities) -> list[str]:
    """In the order of the table, those with errors that add something."""
    chosen: list[str] = []
    for name in columns.ratios:
        is_ours = set(name.split("/")) <= set(_LAST_DIGITS.values())
        has_errors = any(j in columns.survey.errors for j in columns.columns[name])
        if is_ours and has_errors and not (chosen and can_give(tuple(chosen), name)):
            chosen.append(name)
    if not (chosen and can_give(tuple(chosen), _DETRITUS, _DAUGHTER)):
        raise columns.table.error(
            f"a Th-U isochron needs ratios with errors that give {_DETRITUS} and {_DAUGHTER}. "
            f"{columns.table.describe()} Head them so, as ratios of activities."
        )
    if not can_give(tuple(chosen), _URANIUM):
        _refuse_unused_234(columns)
    return chosen


def _refuse_unused_234(columns: Quantities) -> None:
    """Taking it to be in equilibrium can double the age."""
    table = columns.table
    for j in columns.survey.values:
        if j not in table.ignored and _OF_234.search(table.title(j)):
            raise table.error(
                f"it holds 234U, which is read only as {_URANIUM} with its error; that is 1 + "
                f"δ234U / 1000. Give that, or take 234U to be in equilibrium (--ignore {j + 1}).",
                column=j,
            )
