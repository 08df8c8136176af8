"""A U-Pb age: of a discordia, of the concordia, of a total Pb/U isochron, or of each aliquot."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._fitting import Information
from .._support import FitWarning, InputError, choice
from .._tables import Table, name_of
from .._values import Data
from ..geochron import (
    Age,
    AliquotAges,
    ConcordiaAge,
    RatioReading,
    aliquot_ages,
    best_age_for,
    concordia_age,
    diagram_of,
    discordia,
    index_implied_by,
    mentions_234,
    numbered_upb,
    rows_of_sample,
    total_isochron,
)
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, Uncertain, leaving, only, pass_on, to_omit

# Each kind of age, with the settings that belong to it alone.
_KINDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "discordia": (discordia, ("space", "intercept", "anchor_age", "common_lead")),
    "concordia": (concordia_age, ("space",)),
    "total": (total_isochron, ("space", "index", "anchor_age", "common_lead")),
    "aliquots": (aliquot_ages, ("ratio", "index", "common_lead")),
}
AGES = tuple(_KINDS)


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    sample: str | None = None
    age: str | None = None  # by default, the first that the ratios allow
    space: str | None = None  # of the fit and of its diagram
    intercept: str | None = None
    anchor_age: Uncertain | None = None
    common_lead: str | Mapping[str, Uncertain] | None = None
    index: str | None = None
    ratio: str | None = None
    initial: Mapping[str, Uncertain] = field(default_factory=dict)
    measured_234: Uncertain | None = None
    external: bool = False
    constants: Mapping[str, Uncertain] = field(default_factory=dict)
    dispersion: bool = False
    robust: bool = False
    scale: bool = False
    information: Information = "observed"
    omit: Sequence[str] = ()
    colour: str | None = None  # a column


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """The source may be a `Data`, such as that of a drift calibration."""
    data, table = read_aliquots(only(sources), settings, note)
    omit = to_omit(settings.omit, data, note)
    result = function_for(settings, data)(data, omit=omit, **options_of(settings, data))
    colours = _colours(table, settings.colour, data, omit)
    return Findings.of(result, panels=lambda: _panels(result, settings.space, colours))


def read_aliquots(source: Any, settings: Settings, note: Note) -> tuple[Data, Table | None]:
    choice(settings.age, "--age", (None, *AGES))
    choice(settings.index, "--index", (None, "204Pb", "207Pb", "208Pb"))
    if isinstance(source, Data):
        return source, None
    given, rows = settings.reading, leaving(settings.omit, settings.reading.skip_missing)
    reading = RatioReading(given.errors, given.columns, given.shared, given.relative, rows)
    data, table = numbered_upb(
        source, reading, given.sheet, settings.sample, index_to_read(settings)
    )
    pass_on(data.notes, source, note)
    if table and mentions_234(table) and not (settings.measured_234 or settings.initial):
        warnings.warn(
            f"{name_of(source)} speaks of 234U/238U above its header, but this age takes the decay "
            "chains to be in equilibrium. Give it as --measured-234 VALUE,SIGMA.",
            FitWarning,
            stacklevel=2,
        )
    return data, table


def rows_in_use(source: Any, settings: Settings) -> Table:
    """Those that the indices of ``omit`` count."""
    return rows_of_sample(source, settings.reading.sheet, settings.sample, settings.reading.columns)


def function_for(settings: Settings, data: Data) -> Any:
    return _KINDS[settings.age or best_age_for(data)][0]


def options_of(settings: Settings, data: Data) -> dict[str, Any]:
    """The arguments of the function for its kind of age, but for the aliquots to omit."""
    kind = settings.age or best_age_for(data)
    own = _KINDS[kind][1]
    for name in dict.fromkeys(name for _, names in _KINDS.values() for name in names):
        # The ages of aliquots are not fitted in a space, but their diagram has one.
        if name not in (*own, "space") and getattr(settings, name):
            kinds = " or ".join(other for other, (_, names) in _KINDS.items() if name in names)
            raise InputError(f"--{name.replace('_', '-')} belongs to --age {kinds}, not to {kind}.")
    usual = (
        "initial",
        "measured_234",
        "external",
        "constants",
        "dispersion",
        "robust",
        "scale",
        "information",
    )
    return {name: value for name in (*own, *usual) if (value := getattr(settings, name))}


def index_to_read(settings: Settings) -> Any:
    """A ratio that the age has no use for is not read, so that nothing about it can be refused."""
    lead = settings.common_lead
    is_corrected = (
        settings.age == "aliquots"
        and lead
        and (isinstance(lead, str) or set(lead) != {"207Pb/206Pb"})
    )
    if settings.index == "207Pb" or not (settings.age == "total" or is_corrected or settings.index):
        return None
    return settings.index or index_implied_by(lead) or "auto"


def _colours(
    table: Table | None, column: str | None, data: Data, omit: list[int]
) -> dict[str, Any]:
    """For each aliquot that is fitted: a number, or else a text."""
    if column is None:
        return {}
    if table is None:
        raise InputError("--colour names a column, but these data have none.")
    place, kept = table.choose(column), np.delete(np.arange(len(data)), omit)
    table.explained.setdefault(place, ("colour", ""))
    values = (
        table.numbers_where_given(place)
        if table.is_numeric(place)
        else np.array(table.texts(place))
    )
    return {"colours": values[kept], "colour_label": table.title(place)}


def _panels(result: Age | AliquotAges, space: Any, colours: dict[str, Any]) -> list[Panel]:
    panels = []
    if diagram_of(result, space):
        panels.append(Panel("concordia", result, {"space": space, **colours}, height=5))
    if isinstance(result, AliquotAges):
        return [*panels, Panel("aliquot_ages", result, height=2.8)]
    if not panels:
        panels.append(Panel("isochron", result, colours))
    if isinstance(result, ConcordiaAge):
        return panels
    return [*panels, Panel("isochron_residuals", result, height=1.7)]
