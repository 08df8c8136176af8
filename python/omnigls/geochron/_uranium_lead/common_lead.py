"""The lead that a mineral held from the start: stated, or that of Stacey & Kramers (1975)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from ..._isotopes import CONSTANTS, Constant, Uncertain, standard, value_and_error
from ..._support import InputError
from .._dating import AGE, Values

CommonLead = Uncertain | Mapping[str, Uncertain] | Literal["stacey-kramers"] | None
STACEY_KRAMERS = "stacey-kramers"
RATIO_76 = "207Pb/206Pb"

# Each stage: when it began (Ma), its lead then, and its parents today, all over 204Pb.
_FIRST = (
    4570.0,
    {"206Pb": 9.307, "207Pb": 10.294, "208Pb": 29.487},
    {"238U": 7.19, "232Th": 33.21},
)
_SECOND = (
    3700.0,
    {"206Pb": 11.152, "207Pb": 12.998, "208Pb": 31.23},
    {"238U": 9.74, "232Th": 36.84},
)
_PARENTS = {"206Pb": "238U", "207Pb": "235U", "208Pb": "232Th"}
_MOST_76 = 2.0  # the solar system began with 1.106


def common_ratio(ratio: str, p: Values, evolving: bool) -> Any:
    """``evolving`` lead is that of Stacey & Kramers at the age."""
    top, bottom = ratio.split("/")
    if evolving:
        return _stacey_kramers(top, p[AGE]) / _stacey_kramers(bottom, p[AGE])
    if f"common {ratio}" in p:
        return p[f"common {ratio}"]
    return p[f"common {RATIO_76}"] * p[f"common 206Pb/{bottom}"]


def _stacey_kramers(lead: str, age: Any) -> Any:
    """Over 204Pb. The model has its own constants, so the errors of ours do not move it."""
    if lead == "204Pb":
        return 1.0
    parent = _PARENTS[lead]
    rate, stages = CONSTANTS[parent].value, []
    for began, then, parents in (_SECOND, _FIRST):
        today = parents.get(parent) or parents["238U"] / CONSTANTS["238U/235U"].value
        stages.append(then[lead] + today * (np.exp(rate * began) - np.exp(rate * age)))
    return np.where(np.less(age, _SECOND[0]), *stages)


def index_implied_by(given: Any) -> Literal["208Pb"] | None:
    """Lead that is stated over 208Pb asks for that isotope, which is not the default."""
    names = map(standard, given) if isinstance(given, Mapping) else ()
    return "208Pb" if any(name.endswith("/208Pb") for name in names) else None


def stated_lead(given: CommonLead, usable: list[str]) -> tuple[dict[str, Constant], bool]:
    """As parameters, and whether it is evolving instead. A bare value is 207Pb/206Pb."""
    if isinstance(given, str):
        if given.lower().replace("_", "-") != STACEY_KRAMERS:
            raise InputError(f"common_lead is {given!r}; give its ratios, or {STACEY_KRAMERS!r}.")
        return {}, True
    stated = {}
    ratios = given if isinstance(given, Mapping) else {} if given is None else {RATIO_76: given}
    for key, value in ratios.items():
        if (name := standard(key)) not in usable:
            raise InputError(
                f"This age has no use for a common {name}; give {' or '.join(usable)}."
            )
        stated[f"common {name}"] = Constant(*value_and_error(value, f"The common {name}"), "given")
    if len(stated) > 2 or (
        f"common {RATIO_76}" in stated and sum("207Pb" in name for name in stated) > 1
    ):
        raise InputError("The common 207Pb is stated twice. Give it over one isotope.")
    if (found := stated.get(f"common {RATIO_76}")) and found.value > _MOST_76:
        raise InputError(
            f"The common {RATIO_76} is {found.value:g}, but that of the Earth is near 0.84."
        )
    return stated, False
