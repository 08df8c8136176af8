"""The ages of single aliquots, corrected for common lead or not, and their weighted means."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from ..._isotopes import standard
from ..._support import (
    FitError,
    Floats,
    InputError,
    Mask,
    Report,
    Result,
    Sigma,
    and_more,
    choice,
    counted,
    plain,
    plus_minus,
    quoting,
    report_of,
    stored,
)
from ..._values import Data, Estimate, missing_points, quoted_errors
from .._dating import AGE, Age, Problem, can_give, each_age, quoted_error, ratio_names, solve
from .common_lead import RATIO_76, CommonLead, index_implied_by, stated_lead
from .equations import Concordant, DiscordiaLine, LeadOnly, UraniumLead
from .result import UraniumLeadAge
from .setting import Setting, UPbOptions, index_of, setting_of
from .total import NO_THORIUM, unstated_ratios, usable_ratios

RATIO_68, RATIO_75, CONCORDIA = "206Pb/238U", "207Pb/235U", "concordia"
_MOST_ROWS = 60


def aliquot_ages(
    data: Data,
    *,
    ratio: str | None = None,
    common_lead: CommonLead = None,
    index: Literal["204Pb", "207Pb", "208Pb"] | None = None,
    **options: Unpack[UPbOptions],
) -> AliquotAges:
    """Each aliquot's 206Pb/238U, 207Pb/235U, 207Pb/206Pb and concordia ages, and their means.

    Parameters
    ----------
    ratio
        Whose mean is the ``age``: one of those four. By default it is the first.
    common_lead, index
        The common lead to take away, as for `total_isochron`, and the isotope that says how much of
        it there is: by default the one that the lead is stated over, or 204Pb, or else 207Pb. That
        one assumes concordance, so it leaves only one age, and needs only the common 207Pb/206Pb.

    The other options are those of `discordia`. Omitted aliquots have ages, but are in no mean.
    """
    choice(index, "index", (None, "204Pb", "207Pb", "208Pb"))
    if index and common_lead is None:
        raise InputError("index says how to correct for common lead, so it needs common_lead.")
    isotope, has_thorium = ("", False) if common_lead is None else _index(data, index, common_lead)
    setting = setting_of(data, options, has_thorium)
    problems = _problems(setting, isotope, has_thorium, common_lead)
    if not problems:
        raise InputError(f"None of {', '.join(setting.have)} gives a U-Pb age of its own.")
    ratio = next(iter(problems)) if ratio is None else standard(ratio)
    choice(ratio, "ratio", tuple(problems))

    notes = setting.notes() + (NO_THORIUM,) * (isotope == "208Pb" and not has_thorium)
    present = np.delete(np.arange(len(data)), missing_points(data))
    ages, means, failures = {}, {}, []
    for name, problem in problems.items():
        try:
            points = setting.points_of(problem.equation)
            each = each_age(problem, points, setting.method.external)
            ages[name] = each[present.tolist()] if missing_points(data) else each
            means[name] = _mean(setting, problem, points, each, notes)
        except (FitError, InputError) as fault:
            if name == ratio:
                raise
            failures.append(f"There is no mean {name} age. {fault}")
    out = object.__new__(AliquotAges)
    names = tuple(data.labels[i] if data.labels else str(i) for i in present)
    in_mean = np.isin(present, setting.method.kept(len(data)))
    out._set(
        ratio=ratio, _ages=ages, _means=means, labels=names, in_mean=in_mean, _notes=tuple(failures)
    )
    out._set(_data=data.take(present) if missing_points(data) else data)
    return out


def _index(data: Data, index: str | None, common_lead: CommonLead) -> tuple[str, bool]:
    index = index or index_implied_by(common_lead)
    found = index_of(data, None if index == "207Pb" else index)
    has_both = can_give(ratio_names(data, ""), RATIO_68, RATIO_75)
    is_only_76 = not isinstance(common_lead, str | Mapping)
    if index == "207Pb" or (index is None and has_both and (found[0] != "204Pb" or is_only_76)):
        return "207Pb", False
    if not found[0]:
        raise InputError("A correction for common lead needs a ratio of 204Pb, 207Pb or 208Pb.")
    return found


def _problems(
    setting: Setting, index: str, has_thorium: bool, common_lead: CommonLead
) -> dict[str, Problem]:
    """By the name of the age, for those that the ratios give."""
    chains, corrected = setting.chains, f", corrected with {index}" if index else ""
    equations: dict[str, UraniumLead] = {}
    if index == "207Pb":
        stated, evolving = stated_lead(common_lead, [RATIO_76])
        equations[RATIO_68] = DiscordiaLine(
            f"Mean {RATIO_68} age{corrected}", chains, "wetherill", evolving=evolving
        )
        return {RATIO_68: setting.problem(equations[RATIO_68], {}, stated)}
    stated, evolving = stated_lead(common_lead, usable_ratios(index, ("207Pb", "206Pb")))
    problems, lacking = {}, []
    for name, kind, leads in (
        (RATIO_68, Concordant, ("206Pb",)),
        (RATIO_75, Concordant, ("207Pb",)),
        (RATIO_76, LeadOnly, ("207Pb", "206Pb")),
        (CONCORDIA, Concordant, ("207Pb", "206Pb")),
    ):
        fields = {"index": index, "has_thorium": has_thorium, "leads": leads, "evolving": evolving}
        equation = kind(f"Mean {name} age{corrected}", chains, "wetherill", **fields)
        if not can_give(setting.have, *equation.predictors, *equation.responses):
            continue
        if index and (unstated := unstated_ratios(equation, stated)):
            lacking += unstated
        else:
            problems[name] = setting.problem(equation, {}, stated)
    if lacking and not problems:
        raise InputError(
            f"A correction with {index} needs the {lacking[0]}. Give it in common_lead."
        )
    return problems


def _mean(
    setting: Setting, problem: Problem, points: Data, each: Estimate, notes: tuple[str, ...]
) -> Age:
    """It is fitted to the ratios, which are what has normal errors."""
    ages = each.values[setting.method.kept(len(points))]
    if np.isnan(ages).all():
        raise FitError("No aliquot has such an age. Check the ratios, and any common lead.")
    problem = problem._replace(start={AGE: float(np.nanmedian(ages))})
    return MeanOfAliquots.checked(solve(problem, points, setting.method), notes)


@stored("geochron.MeanOfAliquots")
class MeanOfAliquots(UraniumLeadAge):
    def _of_the_space(self) -> str:
        return (
            super()._of_the_space()
            if isinstance(self._solved.problem.equation, DiscordiaLine)
            else ""
        )


@stored("geochron.AliquotAges")
class AliquotAges(Result):
    """The ages of single aliquots, in Ma.

    Attributes
    ----------
    ages, means
        By "206Pb/238U", "207Pb/235U", "207Pb/206Pb" and "concordia", as far as the ratios give
        them: an `Estimate` of all the aliquots, with NaN where there is no age; and their weighted
        mean, as an `Age`.
    ratio, mean, age, age_stderr, mswd
        The one of those means that was asked for.
    discordance
        By the other two ratios: 100 (1 - the 206Pb/238U age / theirs), for each aliquot.
    labels, in_mean
        Each aliquot's name or else its index, and whether it was not omitted.
    """

    ratio: str
    labels: tuple[str, ...]
    in_mean: Mask
    _ages: dict[str, Estimate]
    _means: dict[str, Age]
    _notes: tuple[str, ...]
    _data: Data  # as they were measured, for a concordia diagram

    @property
    def ages(self) -> dict[str, Estimate]:
        return dict(self._ages)

    @property
    def means(self) -> dict[str, Age]:
        return dict(self._means)

    @property
    def mean(self) -> Age:
        return self._means[self.ratio]

    @property
    def age(self) -> float:
        return self.mean.age

    @property
    def age_stderr(self) -> float:
        return self.mean.age_stderr

    @property
    def mswd(self) -> float:
        return self.mean.mswd

    @property
    def discordance(self) -> dict[str, Floats]:
        others = (
            [name for name in (RATIO_75, RATIO_76) if name in self._ages]
            if RATIO_68 in self._ages
            else []
        )
        with np.errstate(all="ignore"):
            return {
                name: 100 * (1 - self._ages[RATIO_68].values / self._ages[name].values)
                for name in others
            }

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the mean that was asked for."""
        return self.mean.cautions

    def to_dict(self) -> dict[str, Any]:
        """That of the mean, with every aliquot and the other means."""
        aliquots = {name: plain(column) for name, column in self.to_table().items()}
        means = {name: mean.to_dict() for name, mean in self._means.items()}
        return means[self.ratio] | {"ratio": self.ratio, "aliquots": aliquots, "means": means}

    def to_table(self) -> dict[str, Any]:
        """A row for each aliquot."""
        table: dict[str, Any] = {"aliquot": list(self.labels)}
        for name, each in self._ages.items():
            table |= {f"{name} age": each.values, f"{name} age_stderr": each.stderr}
        table |= {f"discordance from {name}": values for name, values in self.discordance.items()}
        return table | {"in_mean": self.in_mean}

    def summary(self, *, sigma: Sigma | None = None) -> str:
        """Each aliquot's ages, and then the report of the mean."""
        with quoting(sigma):
            return f"{self._listing().text()}\n\n{super().summary()}"

    def _repr_html_(self) -> str:
        return self._listing().html() + super()._repr_html_()

    def _report(self) -> Report:
        return report_of(self.mean)

    def _reports(self) -> list[Report]:
        return [self._report(), self._listing()]

    def _listing(self) -> Report:
        columns = [map(_cell, each.values, quoted_errors(each)) for each in self._ages.values()]
        discordance = self.discordance.get(RATIO_76)
        header = ["", *self._ages]
        if discordance is not None:
            header.append("discordance")
            columns.append(map(_percent, discordance))
        names = [
            name if used else f"{name} (omitted)"
            for name, used in zip(self.labels, self.in_mean, strict=True)
        ]
        rows: list[Sequence[str]] = [header, *zip(names[:_MOST_ROWS], *columns, strict=False)]
        if len(names) > _MOST_ROWS:
            rows.append([f"...{and_more(len(names) - _MOST_ROWS)}"])
        means = [self._means.get(name) for name in self._ages]
        rows.append(["mean", *(_cell(one.age, quoted_error(one)) if one else "" for one in means)])
        rows.append(["MSWD", *(f"{one.mswd:.3g}" if one and one.fit.dof else "" for one in means)])
        notes = (
            []
            if discordance is None
            else [f"Discordance is 1 less the {RATIO_68} age over the {RATIO_76} age."]
        )
        return Report(
            f"Ages of {counted(len(names), 'aliquot')}, in Ma", rows, [*notes, *self._notes]
        )


def measured_aliquots(result: AliquotAges) -> Data:
    return result._data


def _cell(age: float, error: float) -> str:
    return "none" if math.isnan(age) else plus_minus(age, error)


def _percent(value: float) -> str:
    return f"{value:z.1f}%" if math.isfinite(value) else ""
