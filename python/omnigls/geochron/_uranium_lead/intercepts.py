"""Where a line meets the concordia, or comes nearest to it."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from ..._fitting import Fit, fit, fit_dispersion, fit_robust
from ..._support import FitError, Floats, InputError, roughly
from ..._values import Data, taken_apart
from .._dating import AGE, Method, Problem, chi2_at_age, crossings
from .chains import grid_of
from .common_lead import RATIO_76
from .equations import OTHER_AGE, DiscordiaLine
from .result import EARTH

Intercept = Literal["lower", "upper"]
COMMON = f"common {RATIO_76}"
_CLEAR_MISS = 3.0  # standard errors
_NEARBY = 3  # ages of the grid


def starting_point(
    problem: Problem, data: Data, method: Method, intercept: Intercept | None
) -> tuple[Problem, bool]:
    """The problem with its unknowns near their solution, and whether the line meets the concordia.

    If it does not, the age is held at that of the best line which touches it.
    """
    equation = problem.equation
    assert isinstance(equation, DiscordiaLine)
    if problem.stated.keys() & {AGE, OTHER_AGE, COMMON} or equation.evolving:
        return _through_the_middle(equation, problem, data, method, intercept), True
    line = _free_line(equation, data, method)
    a, b = line.params.tolist()
    common = a
    if equation.space == "wetherill":
        common = 1 / (equation.chains.uranium * b) if b else math.inf
    p, grid = problem.values, grid_of(problem.span)

    def gap(ages: Floats) -> Any:
        of_a, of_b, wanted = _on_the_concordia(equation, ages, p)
        return a * of_a + b * of_b - wanted

    if ages := crossings(gap, grid):
        return problem._replace(start={AGE: _chosen(ages, intercept), COMMON: common}), True
    problem = problem._replace(start={COMMON: common})
    return problem.at_age(_nearest(equation, problem, data, method, line)), False


def _free_line(equation: DiscordiaLine, data: Data, method: Method) -> Fit:
    """Its minimum is the global one, and is the discordia's if it meets the concordia."""
    if len(method.kept(len(data))) < 2:
        raise InputError("Too few aliquots: a discordia needs two, or an anchor.")
    if method.dispersion:
        on: Any = "intercept" if equation.space == "wetherill" else "slope"
        # This is only a start, and a dispersion cannot be fitted beside every shared error.
        return fit_dispersion(taken_apart(data)[0], on=on, omit=method.omit)
    return (fit_robust if method.robust else fit)(data, omit=method.omit)


def _on_the_concordia(equation: DiscordiaLine, ages: Floats, p: Any) -> tuple[Any, Any, Any]:
    """u, v and w of the condition u a + v b = w on a line, with no pole at the age zero."""
    lead_207, lead_206 = equation.concordia(ages, p, "wetherill")
    if equation.space == "wetherill":
        return 1.0, lead_207, lead_206
    return lead_206, 1.0, lead_207 / equation.chains.uranium


def _chosen(ages: list[float], intercept: Intercept | None) -> float:
    return ages[-1] if intercept == "upper" else ages[0]


def _through_the_middle(
    equation: DiscordiaLine,
    problem: Problem,
    data: Data,
    method: Method,
    intercept: Intercept | None,
) -> Problem:
    """The line from the anchor through the aliquots' median."""
    kept, p = method.kept(len(data)), problem.values
    middle = kept[np.argsort(data.x[kept])[len(kept) // 2]]
    x, y = float(data.x[middle]), float(data.y[middle])
    if AGE in problem.stated:
        lead_207, lead_206 = equation.concordia(p[AGE], p, "wetherill")
        uranium = equation.chains.uranium
        if equation.space == "wetherill":
            common = (x - lead_207) / (uranium * (y - lead_206))
        else:
            common = (y - x * lead_207 / uranium) / (1 - x * lead_206)
        return problem._replace(start={COMMON: float(common)})
    grid = grid_of(problem.span)
    if OTHER_AGE in p:
        grid = grid[grid > p[OTHER_AGE] if intercept == "upper" else grid < p[OTHER_AGE]]
    ages = (
        crossings(lambda ages: equation([x], {**p, AGE: ages})[0] - y, grid)
        if len(grid) > 1
        else []
    )
    if not ages:
        which = f"has no {intercept} intercept" if OTHER_AGE in p else "misses the concordia"
        raise FitError(
            f"The line from the anchor through the aliquots {which}{_within(problem)}. Check the "
            "anchor."
        )
    return problem._replace(start={AGE: _chosen(ages, intercept)})


def _nearest(
    equation: DiscordiaLine, problem: Problem, data: Data, method: Method, line: Fit
) -> float:
    """The age of the best line that touches the concordia. A clear miss is refused."""
    from scipy import optimize

    grid = grid_of(problem.span)
    *weights, wanted = np.broadcast_arrays(*_on_the_concordia(equation, grid, problem.values))
    design = np.column_stack(weights)
    errors = np.sqrt(np.abs(np.einsum("ti,ij,tj->t", design, line.cov, design)))
    distances = np.abs(design @ line.params - wanted) / errors
    k = int(distances.argmin())
    distance = distances[k] / math.sqrt(max(1, np.nan_to_num(line.mswd)))
    if distance > _CLEAR_MISS or k in (0, len(grid) - 1):
        raise FitError(
            f"The line through the aliquots misses the concordia{_within(problem)}, by "
            f"{roughly(distance)} standard errors at its nearest ({grid[k]:.3g} Ma), so it gives "
            "no age. Check the ratios, or anchor it (common_lead, anchor_age). Concordant aliquots "
            "have a concordia age instead (--age concordia)."
        )
    ends = grid[max(k - _NEARBY, 0)], grid[min(k + _NEARBY, len(grid) - 1)]
    best = optimize.minimize_scalar(
        lambda age: chi2_at_age(problem, data, method, age), bounds=ends, method="bounded"
    )
    return float(best.x)


def _within(problem: Problem) -> str:
    if problem.span[1] > EARTH:
        return ""
    return f" within the {problem.span[1]:.3g} Ma that the measured 234U/238U allows"


def other_intercept(equation: DiscordiaLine, problem: Problem, p: Any) -> float | None:
    """The nearest above the age, or else below it."""
    common, grid = equation.common_76(p), grid_of(problem.span)
    ages = crossings(lambda ages: equation.chord(p[AGE], ages, p) - common, grid[grid != p[AGE]])
    return next((age for age in ages if age > p[AGE]), ages[-1] if ages else None)
