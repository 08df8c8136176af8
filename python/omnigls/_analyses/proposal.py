"""Which analysis suits a source, going by its format and its headers."""

from __future__ import annotations

import contextlib

from .._isotopes import find_nuclide, find_ratio
from .._support import InputError
from .._tables import Folder, Source, Survey, Table, label_column, read_table
from ..geochron import SYSTEMS, names_thorium
from ..io import Batch, holds_spots, in_fixed_layout, is_cycle_file, read_laser


def is_of_spots(folder: Folder) -> bool:
    """Whether its files are those of one laser run, and not separate tables."""
    return holds_spots(folder)


def for_instrument(source: Source) -> str | None:
    """None if it is a plain table. An instrument's file must be read as it was exported."""
    if is_cycle_file(source):
        return "fractionation"
    with contextlib.suppress(InputError):
        found = read_laser(source, None)
        if isinstance(found, Batch) or found.program:
            return "drift"
    return None


def for_table(source: Source) -> str:
    """One that cannot be read gets a fit, which says what is wrong."""
    try:
        table = read_table(source)
        return _of_clumped(table) or _of_isotopes(table) or _by_shape(table)
    except InputError:
        return "fit"


def _of_clumped(table: Table) -> str | None:
    if {"d45", "d46"} <= set(table.header) or table.find("D47raw") is not None:
        return "standardize"
    if not any(name.lstrip("ΔD∆").startswith("47") for name in table.header):
        return None
    return "temperature" if table.find("T", "Temperature") is None else "calibrate"


def _of_isotopes(table: Table) -> str | None:
    if "calibration_format" in table.header:
        return "upb"
    survey = Survey(table)
    ratios = {found.name: j for j in survey.values if (found := find_ratio(table.header[j]))}
    signals = {
        found.name
        for j in survey.values
        if j not in ratios.values() and (found := find_nuclide(table.header[j]))
    }
    if (ratios or signals) and None not in (table.find("time"), table.find("sample")):
        return "drift"
    if "39Ar" in signals or (
        table.find("step") is not None and any(map(survey.is_age, survey.values))
    ):
        return "plateau"
    if not survey.errors:
        return "fractionation" if len(signals) > 2 or len(ratios) > 1 else None
    if names_thorium(None, table):
        return "isochron"
    if any({"206Pb", "207Pb"} & set(name.split("/")) and "U" in name for name in ratios):
        return "upb"
    pairs = (system.ratios(form) for system in SYSTEMS.values() for form in (False, True))
    return "isochron" if any(set(pair) <= ratios.keys() for pair in pairs) else None


def _by_shape(table: Table) -> str:
    if in_fixed_layout(table, None) is not None:
        return "fit"
    survey = Survey(table, skip=[label_column(table)], in_order=True)
    if len(survey.errors) == 1 and table.find("f", "fraction") in survey.values:
        return "plateau"
    if len(survey.errors) > 2 and len(survey.links) > 2:
        return "line_nd"
    are_ages = len(survey.errors) == 1 and survey.is_age(*survey.errors)
    return "mean" if len(survey.values) == 1 or are_ages else "fit"
