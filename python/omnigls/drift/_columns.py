"""Which columns of a run's table hold its names, its ratios and their errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._isotopes import Found, Quantities, find_nuclide, find_quantities, find_ratio
from .._support import InputError
from .._tables import IGNORE, NamedColumns, Survey, Table, named_columns, rename_columns
from ..io import RatioTable
from ._times import time_column

ROLES = ("y", "sy", "rho", "label")
_LABELS = ("analysis", "spot", "label", "name", "id")
_SAMPLES = ("sample", "material", "sample name")


class Layout(NamedTuple):
    source: RatioTable
    label: int | None
    sample: int  # that of the labels, if there is no other
    time: int | None  # None if there is none, or the order of the rows is to serve
    named: Mapping[str, Sequence[int]]  # by the user, for some of the `ROLES`
    quantities: Quantities
    ratios: list[str]  # those that the user chose, by name or by column

    @property
    def table(self) -> Table:
        return self.source.table


def find_layout(
    source: RatioTable, columns: NamedColumns | None, ratios: Sequence[str], row_order: bool
) -> Layout:
    table, given = source.table, dict(columns or {})
    roles = {role: given.pop(role) for role in (*ROLES, IGNORE) if role in given}
    named = named_columns(table, roles, ROLES)
    rename_columns(table, given)
    label, sample = _name_columns(source, named)
    time = time_column(table)
    if row_order and time is not None:
        table.explain(time, "not used", "the order of the rows serves as time")
    stated = [*named.get("sy", ()), *named.get("rho", ())]
    survey = Survey(table, named.get("y", ()), [*table.explained, *stated])
    quantities = find_quantities(survey, _identify)
    for name, found in quantities.columns.items():
        quantities.columns[name] = [j for j in found if j in source.preferred] or found
    chosen = _ratios_of_columns(survey, named.get("y", ()), ratios)
    quantities.columns |= {name: [column] for name, column in chosen.items()}
    wanted = list(ratios or chosen)
    return Layout(source, label, sample, None if row_order else time, named, quantities, wanted)


def named_errors(layout: Layout, ratios: Sequence[str]) -> dict[str, int]:
    """The columns of --sy: one for each ratio, or fewer if the table shows whose they are."""
    table, given = layout.table, layout.named.get("sy", ())
    if not given or len(given) == len(ratios):
        return dict(zip(ratios, given, strict=False))
    ratio_at = {layout.quantities.column(name): name for name in ratios}
    survey = Survey(table, ratio_at, [layout.label, layout.sample, layout.time])
    owners = [j - 1 if survey.owner(j) is None else survey.owner(j) for j in given]
    found = {
        ratio_at[o]: j
        for o, j in zip(owners, given, strict=True)
        if o in ratio_at and o is not None
    }
    if len(found) < len(given):
        raise table.error(
            f"name a column of errors (--sy) for each ratio in use, in this order: "
            f"{', '.join(ratios)}. Or choose the ratios (--y)."
        )
    return found


def _identify(header: str) -> Found | None:
    return find_ratio(header) or find_nuclide(header)


def _name_columns(source: RatioTable, named: Mapping[str, Sequence[int]]) -> tuple[int | None, int]:
    table = source.table
    if len(named.get("label", ())) > 1:
        raise InputError("columns has several for 'label'; name one.")
    label = named["label"][0] if "label" in named else table.find(*_LABELS)
    if label is None and source.label not in table.ignored:
        label = source.label
    sample = table.find(*_SAMPLES)
    sample = label if sample is None else sample
    if sample is None:
        raise table.error(
            "there is no column 'sample'. Name that of the samples (--column sample=COLUMN), or "
            f"that of the spots (--label COLUMN). {table.describe()}"
        )
    table.explain(sample, "sample")
    if label is not None:
        table.explain(label, "analysis")
    return label, sample


def _ratios_of_columns(
    survey: Survey, columns: Sequence[int], ratios: Sequence[str]
) -> dict[str, int]:
    """What each column of --y holds: by its header, or else by the ratio in its place."""
    table, found = survey.table, dict[str, int]()
    for k, column in enumerate(columns):
        headed = find_ratio(table.header[column])
        name = headed.name if headed else ratios[k] if len(ratios) == len(columns) else None
        if survey.is_age(column):
            raise table.error("it holds ages. Name the column of the ratio.", column=column)
        if name is None:
            raise table.error(
                "its header names no ratio. Say which it holds, with a --ratio for each --y.",
                column=column,
            )
        turned = name == "238U/206Pb" and "206Pb/238U" in ratios
        if name in found or (ratios and name not in ratios and not turned):
            raise table.error(
                f"it holds {name}, which is named twice or is not among the ratios to use.",
                column=column,
            )
        found[name] = column
    return found
