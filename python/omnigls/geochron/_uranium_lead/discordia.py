"""The line from the concordia to common lead, or to a second age (Ludwig 1998)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from ..._fitting import SCATTER_TEST_LEVEL, weighted_mean
from ..._isotopes import Constant, Uncertain, value_and_error
from ..._support import FitError, InputError, choice, stored
from ..._values import Data, Estimate, estimate_from, taken_apart
from .._dating import AGE, Values, derivative, polished, solve
from .common_lead import RATIO_76, CommonLead, stated_lead
from .equations import OTHER_AGE, SPACES, DiscordiaLine, Space
from .intercepts import COMMON, Intercept, other_intercept, starting_point
from .result import EARTH, UraniumLeadAge
from .setting import UPbOptions, setting_of

# Intercepts this many standard errors apart move a 95% limit by 0.4 of one.
_GRAZING = 10.0
_STEP_OF_A_MISS = 0.01  # of the age, for the search of its profile
_OF_A_CLUSTER = (
    "The aliquots agree with each other within their errors, so they hardly define a line. Take "
    "their concordia age (concordia_age), or anchor the line."
)
_OF_THE_ANCHOR = "The age is the anchored one. To date the other intercept, name it (--intercept)."


def discordia(
    data: Data,
    *,
    space: Space = "wetherill",
    intercept: Intercept | None = None,
    anchor_age: Uncertain | None = None,
    common_lead: CommonLead = None,
    **options: Unpack[UPbOptions],
) -> Discordia:
    """Both intercepts of a line with the concordia, and the common lead that it leads to.

    Parameters
    ----------
    data
        Aliquots whose variables are named after their ratios, in either space; see `read_upb`.
    space
        The ratios to fit. They give the same line unless the errors are large.
    intercept
        Which one is the ``age``; by default the lower, or the one that is anchored.
    anchor_age, common_lead
        A known intercept (Ma), or the common 207Pb/206Pb: a number if exact, else
        ``(value, sigma)``. "stacey-kramers" is their lead at the age itself. With ``intercept``,
        the anchored age is the other one.
    initial, measured_234
        For disequilibrium: initial activity ratios by name, of "234U/238U", "230Th/238U",
        "226Ra/238U" and "231Pa/235U", which are otherwise 1; and today's 234U/238U.

    The other options are those of `Age`.

    Examples
    --------
    >>> x, y, names = [40.0, 90.0, 140.0], [0.671, 0.459, 0.248], ["238U/206Pb", "207Pb/206Pb"]
    >>> print(discordia(Data(x, y, sx=1.0, sy=0.004, names=names)).estimate)
    age                 34.28 ± 0.38
    upper intercept     4984 ± 14
    common 207Pb/206Pb  0.8400 ± 0.0081
    """
    choice(space, "space", tuple(SPACES))
    choice(intercept, "intercept", (None, "lower", "upper"))
    if anchor_age is not None and common_lead is not None:
        raise InputError("Anchor either an age or the common lead, not both.")
    setting = setting_of(data, options)
    if setting.method.dispersion and intercept == "upper":
        raise InputError("A spread of ages is that of the lower intercept, about the common lead.")
    stated, evolving = stated_lead(common_lead, [RATIO_76])
    if anchor_age is not None:
        stated = {OTHER_AGE if intercept else AGE: anchored_age(anchor_age)}
    equation = DiscordiaLine("Discordia", setting.chains, space, evolving=evolving)
    points = setting.points_of(equation)
    problem, meets = starting_point(
        setting.problem(equation, {}, stated), points, setting.method, intercept
    )
    notes = setting.notes() + (_OF_THE_ANCHOR,) * (AGE in stated)
    out = Discordia.checked(solve(problem, points, setting.method), notes, _misses=not meets)
    if meets and intercept and out.intercept != intercept:
        raise FitError(
            f"The line has no {intercept} intercept. Its {out.intercept} one is at {out.age:.4g} "
            "Ma."
        )
    return out


def anchored_age(given: Uncertain) -> Constant:
    value, sigma = value_and_error(given, "anchor_age", positive=False)
    if not 0 <= value <= EARTH:
        raise InputError(f"anchor_age is {value:g}; give it in Ma, from 0 to the age of the Earth.")
    return Constant(value, sigma, "given")


@stored("geochron.Discordia")
class Discordia(UraniumLeadAge):
    """An `Age` that is one intercept of a line with the concordia.

    Attributes
    ----------
    intercept
        Which one: "lower" or "upper".
    lower_intercept, upper_intercept, common_lead
        Each an `Estimate` of one value, or None where the line has no such intercept. The common
        lead is the 207Pb/206Pb with no uranium.
    meets
        How the line meets the concordia: "crosses", "grazes" or "misses". In the last two cases
        `interval` is that of the profile. One that misses has the ``age`` of the best line which
        touches, and NaN for its error.
    """

    _misses = False

    @property
    def age_stderr(self) -> float:
        return math.nan if self._misses else super().age_stderr

    @cached_property
    def estimate(self) -> Estimate:
        found = super().estimate
        if not self._misses:
            return found
        return estimate_from(found.values, own=np.full(len(found), np.nan), names=found.names)

    @cached_property
    def intercept(self) -> Intercept:
        """The concordia steepens with age, so a line that is steeper will meet it again later."""
        p, equation = self._solved.values, self._equation
        slopes = derivative(lambda q: equation.concordia(q[AGE], q, "wetherill"), p, AGE)
        is_steeper = equation.common_76(p) * equation.chains.uranium * slopes[1] > slopes[0]
        return "lower" if is_steeper or self._misses else "upper"

    @property
    def lower_intercept(self) -> Estimate | None:
        return self._intercept("lower")

    @property
    def upper_intercept(self) -> Estimate | None:
        return self._intercept("upper")

    @property
    def common_lead(self) -> Estimate:
        return self.estimate[COMMON]

    @property
    def meets(self) -> str:
        if self._misses:
            return "misses"
        return "grazes" if self._apart < _GRAZING * self.age_stderr else "crosses"

    @property
    def _equation(self) -> DiscordiaLine:
        equation = self._solved.problem.equation
        assert isinstance(equation, DiscordiaLine)
        return equation

    def _intercept(self, which: str) -> Estimate | None:
        name = AGE if which == self.intercept else f"{which} intercept"
        return self.estimate[name] if name in (self.estimate.names or ()) else None

    @cached_property
    def _other(self) -> tuple[float, float] | None:
        """The other intercept, and how fast the chord to it changes there."""
        p, equation = self._solved.values, self._equation
        near = None if self._misses else other_intercept(equation, self._solved.problem, p)
        if near is None:
            return None
        return polished(lambda age: equation.chord(p[AGE], age, p) - equation.common_76(p), near)

    @property
    def _apart(self) -> float:
        """From the other intercept, where the line is free to slide the two together."""
        is_anchored = self._solved.problem.stated.keys() & {AGE, OTHER_AGE}
        return abs(self._other[0] - self.age) if self._other and not is_anchored else math.inf

    def _shown(self, p: Values) -> dict[str, Any]:
        shown, equation = super()._shown(p), self._equation
        if self._other is None:
            return shown
        age, slope = self._other
        # One more step of Newton's moves nothing, but carries the derivatives.
        other = p.get(
            OTHER_AGE, age - (equation.chord(p[AGE], age, p) - equation.common_76(p)) / slope
        )
        return {
            AGE: shown[AGE],
            f"{'upper' if age > self.age else 'lower'} intercept": other,
        } | shown

    def _figures(self) -> dict[str, Any]:
        out = super()._figures() | {"intercept": self.intercept, "meets": self.meets}
        for name in ("lower_intercept", "upper_intercept"):
            found = getattr(self, name)
            value, stderr = (found.values[0], found.stderr[0]) if found else (math.nan, math.nan)
            out |= {name: value, f"{name}_stderr": stderr}
        return out

    @property
    def _step(self) -> float:
        if self._misses:
            return _STEP_OF_A_MISS * max(abs(self.age), 1)
        return min(super()._step, self._apart / _GRAZING)

    @property
    def _is_lopsided(self) -> bool:
        return self.meets != "crosses" or super()._is_lopsided

    @property
    def _is_of_a_cluster(self) -> bool:
        if COMMON not in self._solved.problem.start or AGE not in self._solved.problem.start:
            return False
        try:
            return weighted_mean(taken_apart(self.data)[0]).p_value > SCATTER_TEST_LEVEL
        except FitError:  # one of the ratios is exact
            return False

    def _other_cautions(self) -> list[str]:
        if self.meets == "crosses":
            return [_OF_A_CLUSTER * self._is_of_a_cluster, *super()._other_cautions()]
        how = (
            "misses the concordia, though within its errors"
            if self._misses
            else "meets the concordia at a grazing angle"
        )
        return [
            f"The line {how}, so the age has no ± that holds. Quote its interval, which is that "
            "of the profile; or anchor the line; or, if the aliquots are concordant, take their "
            "concordia age (concordia_age)."
        ]

    def _age_text(self) -> str:
        if self._misses:
            return f"{self.age:.4g} Ma at the nearest (95%: {self._limits_text()})"
        return f"{super()._age_text()}, the {self.intercept} intercept"
