"""What every U-Pb age starts from: its ratios, checked, and its constants and activity ratios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from ..._isotopes import Constant, Uncertain, resolve, standard, value_and_error
from ..._support import InputError, choice
from ..._values import Data
from .._dating import (
    AgeOptions,
    Equation,
    Method,
    Problem,
    can_give,
    expressed_as,
    method_of,
    middle_values,
    ratio_names,
    typical,
)
from .chains import ACTIVITIES, CHAINS, MEASURED, URANIUM, Chains
from .common_lead import RATIO_76
from .equations import SPACES

_EXAMPLE = '["238U/206Pb", "207Pb/206Pb"]'
# With its axes swapped, a Tera-Wasserburg table has a 207Pb/206Pb above the first of these, and a
# Wetherill table one of 0.0012 at most. No lead is far from 0.046 to 1.1.
_MOST_76, _LEAST_76 = 2.0, 0.003
# The 206Pb/238U of the Earth's age. More than that is common lead, whose 207Pb/206Pb is above this.
_MOST_68, _LEAST_COMMON_76 = 1.05, 0.55
_LEAST_MEASURED = 0.01  # an atomic 234U/238U is near 5.5e-5
_LEAST_INITIAL = 2e-4  # other than 0; the atomic ratios of the other daughters are smaller still


class UPbOptions(AgeOptions, total=False):
    """Those of `Age`, and of disequilibrium."""

    initial: Mapping[str, Uncertain] | None
    measured_234: Uncertain | None


class Setting(NamedTuple):
    data: Data
    have: tuple[str, ...]  # the names of its ratios
    method: Method
    chains: Chains
    activities: dict[str, Constant]
    constants: dict[str, Constant]

    def problem(
        self, equation: Equation, start: dict[str, float], stated: dict[str, Constant]
    ) -> Problem:
        span = self.chains.span(self.activities | self.constants)
        return Problem(equation, start, stated | self.activities, self.constants, span)

    def points_of(self, equation: Equation) -> Data:
        return expressed_as(
            self.data,
            self.have,
            equation.predictors,
            equation.responses,
            self.method,
            self.chains.uranium,
        )

    def notes(self) -> tuple[str, ...]:
        assumed = [
            name.removeprefix("initial ")
            for name, one in self.activities.items()
            if one.source != "given"
        ]
        return (
            (f"These initial activity ratios were taken as 1: {', '.join(assumed)}.",)
            if assumed
            else ()
        )


def setting_of(data: Data, options: Mapping[str, Any], thorium: bool = False) -> Setting:
    method, have = method_of(data, options, UPbOptions), ratio_names(data, _EXAMPLE)
    activities = _activities(options.get("initial"), options.get("measured_234"))
    daughters = [one for chain in CHAINS.values() for one in chain] if activities else []
    names = [*CHAINS, URANIUM, *["232Th"] * thorium, *daughters]
    constants = resolve(names, options.get("constants"))
    chains = Chains(constants[URANIUM].value, not activities, MEASURED in activities)
    _require_plausible(data, have, method, chains.uranium)
    return Setting(data, have, method, chains, activities, constants)


def index_of(data: Data, index: str | None) -> tuple[str, bool]:
    """The isotope that measures the common lead, or ""; and whether thorium goes with it."""
    have = ratio_names(data, _EXAMPLE)
    choice(index, "index", (None, "204Pb", "208Pb"))
    present = [one for one in ("204Pb", "208Pb") if can_give(have, f"{one}/238U")]
    if index and index not in present:
        raise InputError(f"{index}/238U cannot be found from {', '.join(have)}.")
    chosen = index or next(iter(present), "")
    return chosen, chosen == "208Pb" and can_give(have, "232Th/238U")


def best_age_for(data: Data) -> Literal["discordia", "total", "aliquots"]:
    """The kind that its ratios allow."""
    if can_give(ratio_names(data, _EXAMPLE), *SPACES["wetherill"]):
        return "discordia"
    return "total" if index_of(data, None)[0] else "aliquots"


def _activities(
    initial: Mapping[str, Uncertain] | None, measured: Uncertain | None
) -> dict[str, Constant]:
    if not initial and measured is None:
        return {}
    if not isinstance(initial or {}, Mapping):
        raise InputError("Give initial by name: initial={'230Th/238U': (0.2, 0.05)}.")
    given = {}
    for key, value in (initial or {}).items():
        if standard(key) not in ACTIVITIES:
            raise InputError(f"initial names {key!r}; choose from {', '.join(ACTIVITIES)}.")
        given[f"initial {standard(key)}"] = value
    out = {f"initial {name}": Constant(1.0, 0.0, "equilibrium") for name in ACTIVITIES}
    if measured is not None:
        if "initial 234U/238U" in given:
            raise InputError("Give 234U/238U either as initial or as measured, not both.")
        given[MEASURED] = measured
        del out["initial 234U/238U"]
    for name, stated in given.items():
        out[name] = Constant(*value_and_error(stated, f"The {name}", positive=False), "given")
        least = _LEAST_MEASURED if name == MEASURED else _LEAST_INITIAL
        if out[name].value < least and (name == MEASURED or out[name].value != 0):
            raise InputError(
                f"The {name} is {out[name].value:g}. Give an activity ratio, which is 1 in "
                "equilibrium, and not one of atoms."
            )
    return out


def _require_plausible(data: Data, have: tuple[str, ...], method: Method, uranium: float) -> None:
    middle = middle_values(data, have, method)
    lead, over_uranium = (typical(middle, have, name, uranium) for name in (RATIO_76, "206Pb/238U"))
    columns = " and ".join(have[:2])
    if lead > _MOST_76 or lead < _LEAST_76:
        raise InputError(
            f"These aliquots have a {RATIO_76} of about {lead:.3g}, but all lead is near 0.046 to "
            f"1.1. The columns of {columns} may be swapped, or one may be upside down. Check the "
            "header."
        )
    if over_uranium > _MOST_68 and (lead < _LEAST_COMMON_76 or len(have) == 1):
        raise InputError(
            f"These aliquots have a 206Pb/238U of about {over_uranium:.3g}, which would take "
            "longer than the age of the Earth to grow. Its column may be upside down, or in "
            "percent. Check the header."
        )
