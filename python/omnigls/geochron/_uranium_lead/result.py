"""What U-Pb ages have in common: two spaces to be fitted in, and the Earth's age as a limit."""

from __future__ import annotations

import math
from typing import Any, Self

from ..._fitting import NOTABLE_COST
from ..._support import FitError, InputError, plus_minus, roughly
from .._dating import AGE, Age, Method, Solved, expressed_as, solve
from .equations import Space, UraniumLead

EARTH = 4600.0  # Ma, with room for meteorites and for the errors of the constants
_BEYOND_CHANCE = 3.0  # standard errors
# In simulations of counts, Wetherill's space has at most half of the difference as its bias.
_NOTABLE_IN_WETHERILL = 2 * NOTABLE_COST


class UraniumLeadAge(Age):
    @classmethod
    def checked(cls, solved: Solved, notes: tuple[str, ...], **fields: Any) -> Self:
        """For the functions that fit one."""
        age, stderr = solved.values[AGE], float(solved.fit.stderr[0])
        widened = _BEYOND_CHANCE * stderr * _widening(solved)
        if age - widened > EARTH:
            raise FitError(
                f"The age comes to {plus_minus(age, stderr)} Ma, which is more than the Earth's. "
                "That is the mark of common lead; or else a ratio is upside down, scaled or "
                "under another's header."
            )
        doubts = []
        if age + widened < 0:
            doubts.append(
                f"The age is negative, by {roughly(-age / stderr)} standard errors, so it dates "
                "nothing. Check the ratios, and whether the aliquots are of one age."
            )
        return cls.of(solved, _notes=notes, _doubts=tuple(doubts), **fields)

    @property
    def space(self) -> Space:
        return equation_of(self._solved).space

    def _figures(self) -> dict[str, Any]:
        return super()._figures() | {"space": self.space}

    def _other_cautions(self) -> list[str]:
        return [*super()._other_cautions(), self._of_the_space()]

    def _of_the_space(self) -> str:
        """Ratios are far from normal where their errors are large, and least so over uranium."""
        if self._is_lopsided or not self.age_stderr > 0:
            return ""
        try:
            one, other = (self._plainly_in(space) for space in ("wetherill", "tera-wasserburg"))
        except (FitError, InputError):
            return ""
        cost = abs(one.values[AGE] - other.values[AGE]) / (one.fit.stderr[0] * _widening(one))
        if cost < (_NOTABLE_IN_WETHERILL if self.space == "wetherill" else NOTABLE_COST):
            return ""
        text = (
            "The aliquots' errors are so large that the ages in the two spaces differ by "
            f"{roughly(cost)} standard errors. "
        )
        if self.space == "wetherill":
            return f"{text}Add half of that to the error."
        return f'{text}Fit with space="wetherill", whose bias is smaller.'

    def _plainly_in(self, space: Space) -> Solved:
        equation, problem = equation_of(self._solved).in_space(space), self._solved.problem
        start = {name: self._solved.values[name] for name in problem.start}
        points = expressed_as(
            self.data,
            self.data.names or (),
            equation.predictors,
            equation.responses,
            Method(),
            equation.chains.uranium,
        )
        return solve(problem._replace(equation=equation, start=start), points, Method())


def equation_of(solved: Solved) -> UraniumLead:
    equation = solved.problem.equation
    assert isinstance(equation, UraniumLead)
    return equation


def _widening(solved: Solved) -> float:
    """Scatter beyond the errors is another fault, and must not pass for these."""
    return math.sqrt(solved.fit.mswd) if solved.fit.mswd > 1 else 1.0
