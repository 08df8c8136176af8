"""Radiogenic lead mixed with common lead, in the ratios of either space (Ludwig 1998)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from ..._support import stored
from .._dating import AGE, Equation, Values
from .chains import MEASURED, Chains
from .common_lead import RATIO_76, common_ratio

Space = Literal["wetherill", "tera-wasserburg"]
SPACES: dict[Space, tuple[str, str]] = {
    "wetherill": ("207Pb/235U", "206Pb/238U"),
    "tera-wasserburg": ("238U/206Pb", RATIO_76),
}
OTHER_AGE = "anchored intercept"
_PARENTS = {"206Pb": "238U", "207Pb": "235U"}


class UraniumLead(Equation):
    """What the U-Pb equations have in common."""

    chains: Chains
    space: Space
    evolving = False  # whether the common lead is that of Stacey & Kramers
    # The isotope that measures the common lead, if one does; 208Pb is less that of the thorium.
    index = ""
    has_thorium = False
    leads: tuple[str, ...] = ("207Pb", "206Pb")  # those that are dated

    def __init__(self, title: str, chains: Chains, space: Space, **fields: Any) -> None:
        self._set(title=title, chains=chains, space=space, **fields)

    def in_space(self, space: Space) -> UraniumLead:
        fields: dict[str, Any] = vars(self) | {"space": space}
        return type(self)(**fields)

    def common(self, ratio: str, p: Values) -> Any:
        return common_ratio(ratio, p, self.evolving)

    def radiogenic(self, lead: str, p: Values) -> Any:
        """Over its parent."""
        return (self.chains.lead_206 if lead == "206Pb" else self.chains.lead_207)(p[AGE], p)

    def concordia(self, age: Any, p: Values, space: Space | None = None) -> list[Any]:
        """Its x and y."""
        lead_206, lead_207 = self.chains.lead_206(age, p), self.chains.lead_207(age, p)
        if (space or self.space) == "wetherill":
            return [lead_207, lead_206]
        return [1 / lead_206, lead_207 / (self.chains.uranium * lead_206)]

    def shown(self, p: Values) -> dict[str, Any]:
        ratios = [f"{lead}/{self.index}" for lead in sorted(self.leads)] if self.index else []
        out = {f"common {ratio}": self.common(ratio, p) for ratio in ratios}
        if MEASURED in p:
            out["initial 234U/238U"] = self.chains.initial_234(p[AGE], p)
        return out

    def _index_ratios(self, below: str) -> tuple[str, ...]:
        tops = [self.index] * bool(self.index) + ["232Th"] * self.has_thorium
        return tuple(f"{top}/{below}" for top in tops)

    def _common_index(self, x: Sequence[Any], p: Values) -> Any:
        """From the values of those."""
        return x[0] - self.chains.lead_208(p[AGE], p) * x[1] if self.has_thorium else x[0]


@stored("geochron.DiscordiaLine")
class DiscordiaLine(UraniumLead):
    """From the concordia at the age, to the common 207Pb/206Pb or to an anchored intercept."""

    @property
    def predictors(self) -> tuple[str, ...]:
        return SPACES[self.space][:1]

    @property
    def responses(self) -> tuple[str, ...]:
        return SPACES[self.space][1:]

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        lead_206, lead_207 = self.radiogenic("206Pb", p), self.radiogenic("207Pb", p)
        common, uranium = self.common_76(p), self.chains.uranium
        if self.space == "wetherill":
            return [lead_206 + (x[0] - lead_207) / (uranium * common)]
        return [common + x[0] * (lead_207 / uranium - common * lead_206)]

    def common_76(self, p: Values) -> Any:
        return self.chord(p[AGE], p[OTHER_AGE], p) if OTHER_AGE in p else self.common(RATIO_76, p)

    def chord(self, age: Any, other: Any, p: Values) -> Any:
        """The common 207Pb/206Pb of the line through two ages."""
        (x, y), (other_x, other_y) = (self.concordia(t, p, "wetherill") for t in (age, other))
        return (other_x - x) / (self.chains.uranium * (other_y - y))

    def shown(self, p: Values) -> dict[str, Any]:
        return {f"common {RATIO_76}": self.common_76(p), **super().shown(p)}


@stored("geochron.Concordant")
class Concordant(UraniumLead):
    """Each aliquot is on the concordia, once any common lead that its index shows is taken away."""

    @property
    def predictors(self) -> tuple[str, ...]:
        if self.space == "wetherill" or not self.index:
            return self._index_ratios("238U")
        lead = self.leads[-1]
        return f"{_PARENTS[lead]}/{lead}", *self._index_ratios(lead)[1:]

    @property
    def responses(self) -> tuple[str, ...]:
        if self.space == "wetherill":
            return tuple(f"{lead}/{_PARENTS[lead]}" for lead in self.leads)
        if not self.index:
            return SPACES[self.space]
        return *[RATIO_76] * (len(self.leads) == 2), f"{self.index}/{self.leads[-1]}"

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        if self.space == "wetherill":
            return [self._over_uranium(lead, x, p) for lead in self.leads]
        return self._over_lead(x, p) if self.index else self.concordia(p[AGE], p)

    def _over_uranium(self, lead: str, x: Sequence[Any], p: Values) -> Any:
        if not self.index:
            return self.radiogenic(lead, p)
        per_238 = self.common(f"{lead}/{self.index}", p) * self._common_index(x, p)
        return self.radiogenic(lead, p) + per_238 * (self.chains.uranium if lead == "207Pb" else 1)

    def _over_lead(self, x: Sequence[Any], p: Values) -> list[Any]:
        lead = self.leads[-1]
        common = (1 - self.radiogenic(lead, p) * x[0]) / self.common(f"{lead}/{self.index}", p)
        index = common + self.chains.lead_208(p[AGE], p) * x[1] if self.has_thorium else common
        if len(self.leads) == 1:
            return [index]
        radiogenic = x[0] * self.radiogenic("207Pb", p) / self.chains.uranium
        return [radiogenic + self.common(f"207Pb/{self.index}", p) * common, index]


@stored("geochron.LeadOnly")
class LeadOnly(UraniumLead):
    """The same for 207Pb/206Pb alone."""

    @property
    def predictors(self) -> tuple[str, ...]:
        return self._index_ratios("206Pb")

    @property
    def responses(self) -> tuple[str, ...]:
        return (RATIO_76,)

    def __call__(self, x: Sequence[Any], p: Values) -> list[Any]:
        radiogenic = self.concordia(p[AGE], p, "tera-wasserburg")[1]
        if not self.index:
            return [radiogenic]
        of_206, of_207 = (self.common(f"{lead}/{self.index}", p) for lead in ("206Pb", "207Pb"))
        return [radiogenic + (of_207 - radiogenic * of_206) * self._common_index(x, p)]
