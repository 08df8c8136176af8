"""Running a plan in R, and reaching a verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from .._support import FitError, InputError
from ._answer import Answer, Plan
from ._calls import CannotFitError
from ._result import Row


def judge(plan: Plan, tolerance: float) -> dict[str, Any]:
    """The fields of a `CrossCheck` that depend on the answers."""
    ours = {name: value for name, value in plan.ours.flat().items() if not math.isnan(value)}
    yardsticks = plan.ours.yardsticks(plan.dof) | dict(plan.yardsticks)
    seen, seen_fault = _attempt(plan.run, ours)
    again, again_fault = _attempt(plan.repeat, ours) if plan.repeat else (None, "")
    columns = [answer.flat() if answer else {} for answer in (seen, again)]
    first, second = (_differences(ours, column, yardsticks) for column in columns)
    rows = {
        name: Row(
            value,
            columns[0].get(name, math.nan),
            first.get(name, math.nan),
            columns[1].get(name, math.nan),
            second.get(name, math.nan),
        )
        for name, value in ours.items()
    }
    final, differences = (again, second) if again else (seen, first)
    if final is None:
        reason = f"IsoplotR cannot fit these data: {seen_fault}. {plan.excuse}"
        return unchecked(reason.strip()) | {"_rows": rows, "_cautions": plan.cautions}

    notes = list(plan.notes)
    if seen is None:
        notes.append(f"IsoplotR cannot fit the data as they stand: {seen_fault}.")
    elif again and abs(first[name := _headline(first, tolerance)]) > tolerance:
        notes.append(f"As its user would see it, IsoplotR's {_in_words(name, first[name])}.")
    if again:
        notes.append(f"{plan.reason} The verdict rests on it.")
    elif again_fault:
        notes.append(f"IsoplotR could not repeat the fit: {again_fault}.")
    name, worst = _headline(differences, tolerance), max(map(abs, differences.values()))
    if worst <= tolerance:
        verdict, reason = "agree", f"The largest difference is {worst:.1e}, within {tolerance:g}."
    else:
        verdict, reason = "disagree", f"IsoplotR's {_in_words(name, differences[name])}."
        notes += _which_is_better(plan, final)
    return {
        "verdict": verdict,
        "reason": reason,
        "worst": worst,
        "notes": tuple(notes),
        "_rows": rows,
        "_cautions": plan.cautions,
    }


def unchecked(reason: str) -> dict[str, Any]:
    return {"verdict": "unchecked", "reason": reason, "worst": math.nan, "notes": (), "_rows": {}}


def _attempt(run: Callable[[], Answer], wanted: Mapping[str, float]) -> tuple[Answer | None, str]:
    try:
        answer = run()
    except CannotFitError as fault:
        return None, str(fault)
    found = answer.flat()
    missing = [name for name in wanted if not math.isfinite(found[name])]
    return (None, f"it gives no number for {', '.join(missing)}") if missing else (answer, "")


def _differences(
    ours: Mapping[str, float], theirs: Mapping[str, float], yardsticks: Mapping[str, float]
) -> dict[str, float]:
    out = {}
    for name in ours if theirs else ():
        gap, unit = theirs[name] - ours[name], yardsticks[name]
        # Against a number that claims to be exact, any difference is too large.
        out[name] = (
            gap / unit if 0 < unit < math.inf else math.copysign(math.inf, gap) if gap else 0.0
        )
    return out


def _headline(differences: Mapping[str, float], tolerance: float) -> str:
    """The largest difference to speak of: for choice, in a parameter or its error."""

    def rank(name: str) -> tuple[bool, float]:
        size = abs(differences[name])
        return size > tolerance and "(" not in name, size

    return max(differences, key=rank)


def _in_words(name: str, difference: float) -> str:
    side = "above" if difference > 0 else "below"
    if name.startswith("s["):
        return f"{name} is {100 * abs(difference):.3g}% {side} that of omnigls"
    unit = "" if name == "p" else " standard errors"
    if name.startswith("cov("):
        unit = " of the product of the errors"
    return f"{name} is {abs(difference):.3g}{unit} {side} that of omnigls"


def _which_is_better(plan: Plan, theirs: Answer) -> list[str]:
    if plan.misfit is None:
        return []
    try:
        own, other = plan.misfit(plan.ours), plan.misfit(theirs)
    except (FitError, InputError):
        return []
    if math.isclose(own, other, rel_tol=1e-9, abs_tol=1e-4):
        return ["Both lines fit the data equally well."]
    better = "omnigls" if own < other else "IsoplotR"
    return [
        f"{plan.misfit_name} is {own:.8g} for the line of omnigls and {other:.8g} for IsoplotR's, "
        f"so {better} has the better line."
    ]
