"""What a concordia diagram shows of a result, in either space."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support import Floats, InputError, choice
from ..._values import Data, Estimate
from .._dating import (
    AGE,
    Age,
    Method,
    Values,
    can_give,
    expressed_as,
    propagated,
    ratio_names,
    solved_of,
)
from .aliquots import AliquotAges, measured_aliquots
from .concordia import ConcordiaAge
from .equations import SPACES, Concordant, DiscordiaLine, Space, UraniumLead
from .intercepts import COMMON
from .result import UraniumLeadAge, equation_of


class Diagram(NamedTuple):
    age: Age
    space: Space
    used: Data
    omitted: Data | None
    ages: list[float]  # to mark on the concordia

    @property
    def span(self) -> tuple[float, float]:
        """Of the ages that the concordia has."""
        return solved_of(self.age).problem.span

    @property
    def has_line(self) -> bool:
        equation = self._equation
        has_two_leads = (
            isinstance(equation, Concordant) and equation.index and len(equation.leads) == 2
        )
        return isinstance(equation, DiscordiaLine) or bool(has_two_leads)

    def concordia(self, ages: Floats) -> Floats:
        """(n, 2)."""
        return np.column_stack(
            self._equation.concordia(ages, solved_of(self.age).values, self.space)
        )

    def line(self, x: Floats) -> Estimate:
        """From the age to the common lead."""
        equation = self._equation
        line = DiscordiaLine("", equation.chains, self.space)

        def heights(p: Values) -> Any:
            if isinstance(equation, DiscordiaLine):
                common = equation.common_76(p)
            else:
                of_206, of_207 = (
                    equation.common(f"{lead}/{equation.index}", p) for lead in ("206Pb", "207Pb")
                )
                common = of_207 / of_206
            return line([x], {**p, COMMON: common})[0]

        return propagated(self.age, heights)

    def mean(self) -> Data | None:
        """The aliquots' mean, as one point, if the age is a concordia age."""
        if not isinstance(self.age, ConcordiaAge):
            return None
        mean = self.age.mean
        point = Data(mean.params[:1], mean.params[1:], cov=mean.cov[None], names=mean.names)
        return as_ratios(point, SPACES[self.space], self.age)

    @property
    def _equation(self) -> UraniumLead:
        return equation_of(solved_of(self.age))


def diagram_of(result: object, space: Space | None) -> Diagram | None:
    """None if its ratios make no such diagram."""
    choice(space, "space", (None, *SPACES))
    if isinstance(result, AliquotAges):
        age, kept, every = result.mean, result.in_mean, measured_aliquots(result)
        used, omitted = every.take(kept), None if kept.all() else every.take(~kept)
    elif isinstance(result, UraniumLeadAge):
        age, used, omitted = result, result.data, result.omitted
    else:
        raise InputError(f"Expected a U-Pb age, but got {type(result).__name__}.")
    equation = equation_of(solved_of(age))
    space = space or equation.space
    if not can_give(ratio_names(used, ""), *SPACES[space]):
        return None
    used, omitted = (
        as_ratios(used, SPACES[space], age),
        omitted and as_ratios(omitted, SPACES[space], age),
    )
    shown = zip(age.estimate.names or (), age.estimate.values.tolist(), strict=True)
    ages = [value for name, value in shown if name == AGE or name.endswith("intercept")]
    return Diagram(age, space, used, omitted, ages)


def as_ratios(data: Data, names: Sequence[str], age: Age) -> Data:
    """Aliquots in other ratios, of which the first is x, with the 238U/235U of that age."""
    uranium = equation_of(solved_of(age)).chains.uranium
    none_in_use = Method(omit=np.arange(len(data)))  # a negative ratio goes where it falls
    return expressed_as(data, ratio_names(data, ""), names[:1], names[1:], none_in_use, uranium)
