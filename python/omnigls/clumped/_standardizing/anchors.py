"""The nominal values of anchors: the published ones, or the user's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from ..._support import InputError
from ..._tables import account, read_table
from .exclusions import is_table
from .labels import quoted

# For each quantity, its value in each anchor.
Anchors = Mapping[str, Mapping[str, float]]

_PUBLISHED: Anchors = MappingProxyType(
    {
        # Bernasconi et al. (2018), doi:10.1029/2017GC007385
        "d13C_VPDB": {"ETH-1": 2.02, "ETH-2": -10.17, "ETH-3": 1.71},
        "d18O_VPDB": {"ETH-1": -2.19, "ETH-2": -18.69, "ETH-3": -1.78},
        # I-CDES: Bernasconi et al. (2021), doi:10.1029/2020GC009588
        "D47": {
            "ETH-1": 0.2052,
            "ETH-2": 0.2085,
            "ETH-3": 0.6132,
            "ETH-4": 0.4511,
            "IAEA-C1": 0.3018,
            "IAEA-C2": 0.6409,
            "MERCK": 0.5135,
        },
        # Fiebig et al. (2019), doi:10.1016/j.chemgeo.2019.05.019; (2021), 10.1016/j.gca.2021.07.012
        "D48": {"ETH-1": 0.138, "ETH-2": 0.138, "ETH-3": 0.270, "ETH-4": 0.223, "GU-1": -0.419},
        # CO2 equilibrated at these temperatures: Wang et al. (2004), doi:10.1016/j.gca.2004.05.039
        "D49": {"1000C": 0.0, "25C": 2.228},
    }
)


def read_anchors(source: Any, mass: int | None, notes: list[str] | None = None) -> Anchors:
    """A quantity that ``source`` gives for any sample replaces all the published values of it."""
    notes = [] if notes is None else notes
    if source is None:
        return _PUBLISHED
    if is_table(source) or (isinstance(source, Mapping) and np.ndim(source.get("Sample", 0))):
        given = _from_table(source, notes)
    elif isinstance(source, Mapping) and source:
        given = _from_dict(source, mass or 47)
    else:
        raise InputError('anchors must be a table, or a dict such as {"ETH-1": 0.2052, ...}.')
    if mass and f"D{mass}" not in given:
        notes.append(f"The anchors given have no D{mass}, so the published values are used.")
    return {**_PUBLISHED, **given}


def _from_dict(source: Mapping[Any, Any], mass: int) -> Anchors:
    given: dict[str, dict[str, float]] = {}
    for name, entry in source.items():
        for quantity, value in (
            entry if isinstance(entry, Mapping) else {f"D{mass}": entry}
        ).items():
            if quantity not in _PUBLISHED:
                raise InputError(f'Anchor "{name}" has "{quantity}"; use {quoted(_PUBLISHED)}.')
            try:
                number = float(value)
            except (TypeError, ValueError):
                number = math.nan
            if not abs(number) < 1000:
                raise InputError(f'Anchor "{name}": {quantity} is {value!r}; give a number in ‰.')
            given.setdefault(quantity, {})[str(name).strip()] = number
    return given


def _from_table(source: Any, notes: list[str]) -> Anchors:
    table = read_table(source)
    label = table.require("Sample")
    names = table.texts(label)
    given: dict[str, dict[str, float]] = {}
    used = {label}
    for quantity in _PUBLISHED:
        column = table.find(quantity, f"δ{quantity[1:]}")
        if column is None:
            continue
        used.add(column)
        for row, value in enumerate(table.numbers(column, np.nan).tolist()):
            if math.isnan(value):
                continue
            if not names[row]:
                raise table.error("the cell is empty. Name the anchor.", row, label)
            if not abs(value) < 1000:
                raise table.error(f"{value:g} is not a value in ‰. Mend it.", row, column)
            if given.setdefault(quantity, {}).setdefault(names[row], value) != value:
                raise table.error(f'"{names[row]}" has another value above. Keep one.', row, column)
    if not given:
        raise table.error(f"anchors need values under {quoted(_PUBLISHED)}. {table.describe()}")
    notes += [f"Anchors: {note}" for note in account(table)]
    if unused := [name for j, name in enumerate(table.header) if name and j not in used]:
        notes.append(f"Anchors: the columns {quoted(unused)} are not used.")
    return given
