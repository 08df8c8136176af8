"""Total Pb/U isochrons, with 204Pb (Ludwig 1998) or with 208Pb and thorium (Vermeesch 2020)."""

from __future__ import annotations

from typing import Any, Literal, Unpack

import numpy as np

from ..._isotopes import Constant, Uncertain
from ..._support import InputError, choice, stored
from ..._values import Data, core_data
from .._dating import AGE, Problem, can_give, solve
from .chains import grid_of
from .common_lead import RATIO_76, CommonLead, index_implied_by, stated_lead
from .discordia import anchored_age
from .equations import SPACES, Concordant, Space, UraniumLead
from .result import UraniumLeadAge
from .setting import Setting, UPbOptions, index_of, setting_of

NO_THORIUM = "There is no 232Th/238U, so all of the 208Pb was taken as common."


def total_isochron(
    data: Data,
    *,
    space: Space = "wetherill",
    index: Literal["204Pb", "208Pb"] | None = None,
    anchor_age: Uncertain | None = None,
    common_lead: CommonLead = None,
    **options: Unpack[UPbOptions],
) -> TotalIsochron:
    """The age and the common lead of aliquots that differ only in how much they hold of that.

    Parameters
    ----------
    space
        "wetherill" fits ratios over uranium, and "tera-wasserburg" over lead.
    index
        The isotope that measures the common lead; by default the one that it is stated over, or
        204Pb if the data have it.
    common_lead
        "stacey-kramers", or ratios by name: "206Pb/204Pb", "207Pb/204Pb" or "207Pb/206Pb", or the
        same over 208Pb. Those that are not given are fitted.

    The other options are those of `discordia`.
    """
    choice(space, "space", tuple(SPACES))
    isotope, has_thorium = index_of(data, index or index_implied_by(common_lead))
    setting = setting_of(data, options, has_thorium)
    leads = tuple(lead for lead in ("207Pb", "206Pb") if can_give(setting.have, f"{lead}/238U"))
    if not (isotope and leads):
        raise InputError(
            "A total Pb/U isochron needs a ratio of 204Pb or 208Pb beside those of Pb/U, but "
            f"there are only {', '.join(setting.have)}. Fit a discordia."
        )
    stated, evolving = stated_lead(common_lead, usable_ratios(isotope, leads))
    if anchor_age is not None:
        stated[AGE] = anchored_age(anchor_age)
    equation = Concordant(
        "U-Th-Pb isochron" if isotope == "208Pb" else "Total Pb/U isochron",
        setting.chains,
        space,
        index=isotope,
        has_thorium=has_thorium,
        leads=leads,
        evolving=evolving,
    )
    problem = setting.problem(equation, {}, stated)
    if not (unknown := _unknowns(equation, stated)):
        raise InputError("With the age and the common lead both anchored, nothing is left to fit.")
    points = setting.points_of(equation)
    start = _start(setting, problem, equation, points, unknown)
    notes = setting.notes() + (NO_THORIUM,) * (isotope == "208Pb" and not has_thorium)
    return TotalIsochron.checked(
        solve(problem._replace(start=start), points, setting.method), notes
    )


@stored("geochron.TotalIsochron")
class TotalIsochron(UraniumLeadAge):
    """An `Age` whose ``estimate`` has the common lead too, as "common 206Pb/204Pb" and so on."""


def usable_ratios(index: str, leads: tuple[str, ...]) -> list[str]:
    """Those in which the common lead can be stated."""
    return [f"{lead}/{index}" for lead in sorted(leads)] + [RATIO_76] * (len(leads) == 2)


def unstated_ratios(equation: UraniumLead, stated: dict[str, Constant]) -> list[str]:
    """The parameters of the common lead that are not known."""
    leads = ["206Pb"] if f"common {RATIO_76}" in stated else sorted(equation.leads)
    names = [] if equation.evolving else [f"common {lead}/{equation.index}" for lead in leads]
    return [name for name in names if name not in stated]


def _unknowns(equation: Concordant, stated: dict[str, Constant]) -> list[str]:
    return [AGE] * (AGE not in stated) + unstated_ratios(equation, stated)


def _start(
    setting: Setting, problem: Problem, equation: Concordant, points: Data, unknown: list[str]
) -> dict[str, float]:
    """The best age of a grid, by least squares over uranium, with only the errors of Pb/U."""
    over_uranium = equation.in_space("wetherill")
    if equation.space != "wetherill":
        points = setting.points_of(over_uranium)
    kept, core = setting.method.kept(len(points)), core_data(points)
    p: dict[str, Any] = problem.values
    ages = np.atleast_1d(p.get(AGE, grid_of(problem.span)))
    p[AGE] = ages
    # Each residual is a combination of 1, the predictors and the response.
    index = np.zeros((len(ages), 2 + core.x.shape[1]))
    index[:, 1] = 1
    if equation.has_thorium:
        index[:, 2] = -equation.chains.lead_208(ages, p)
    misfits = np.zeros(len(ages))
    for k, lead in reversed(list(enumerate(equation.leads))):
        terms = np.column_stack([np.ones(len(points)), core.x, core.y[:, k]])[kept]
        variances = points.point_covs[kept, k - len(equation.leads), k - len(equation.leads)]
        moments = terms.T @ (
            terms / np.where(variances > 0, variances, variances.max() or 1)[:, None]
        )
        common = np.zeros_like(index)
        common[:, 0], common[:, -1] = -equation.radiogenic(lead, p), 1
        per_unit = index * (equation.chains.uranium if lead == "207Pb" else 1)
        if (name := f"common {lead}/{equation.index}") in unknown:
            along = per_unit @ moments
            p[name] = (along * common).sum(axis=1) / (along * per_unit).sum(axis=1)
        left = (
            common - np.reshape(equation.common(f"{lead}/{equation.index}", p), (-1, 1)) * per_unit
        )
        misfits += (left @ moments * left).sum(axis=1)
    best = int(np.nanargmin(misfits)) if np.isfinite(misfits).any() else 0
    return {name: float(p[name][best]) for name in unknown}
