"""Which system, form and format an isochron table has, by its header or by its order."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._isotopes import DATING_ELEMENTS, Found, Quantities, element_of, find_ratio
from .._tables import Table, index_column, label_column
from ._read_j import find_j
from ._systems import VARIANTS, System

_MASSES_ALONE = re.compile(r"(?<!\d)(3[69]|40|20[467]) ?/ ?(3[69]|40|20[467])(?!\d)")
_ELEMENT = re.compile(rf"(err|s)?[^a-z]*({'|'.join(DATING_ELEMENTS)})(?![a-z\d])(.*)", re.I)


class _Candidate(NamedTuple):
    """In order of preference."""

    unwanted: bool
    last_column: int
    system: System
    inverse: bool


def identify_column(header: str) -> Found | None:
    if found := find_ratio(header):
        # IsoplotR's own example of format 2 has this slip in its header.
        return found._replace(name=found.name.replace("143Sm/", "147Sm/"))
    if match := _MASSES_ALONE.search(header):
        element = "Pb" if len(match[1]) == 3 else "Ar"
        return Found(f"{match[1]}{element}/{match[2]}{element}", header.replace(match[0], " "))
    if match := _ELEMENT.fullmatch(header):
        return Found(match[2].capitalize(), f"{match[1] or ''} {match[3]}")
    return find_j(header)


def elements_of(system: System) -> tuple[str, str]:
    return element_of(system.parent), element_of(system.daughter)


def third_ratios(system: System, inverse: bool) -> list[str]:
    """x over y, either way up, whose error gives their correlation."""
    first, second = (name.split("/")[0] for name in system.ratios(inverse))
    return [f"{first}/{second}", f"{second}/{first}"]


def recognise(
    columns: Quantities, stated: System | None, inverse: bool | None
) -> tuple[System, bool] | None:
    """The system and the form; of two forms, the one wanted or else the first in the table."""
    have = columns.values
    found = [
        _Candidate(form != inverse, max(have[name] for name in names), system, form)
        for system in VARIANTS
        for form, names in (
            *((form, system.ratios(form)) for form in (False, True)),
            (False, (*elements_of(system), system.ratios(False)[1])),
        )
        if all(name in have for name in names) and (len(names) == 2 or system.by_mass)
    ]
    systems = list(dict.fromkeys(one.system.name for one in found))
    if found and (stated.name not in systems if stated else len(systems) > 1):
        ending = f", not of {stated.name}" if stated else ". Give the system"
        raise columns.table.error(f"the ratios are those of {' and '.join(systems)}{ending}.")
    if not found and stated and (named := [name for name in have if "/" in name]):
        wanted = " or ".join(" and ".join(stated.ratios(form)) for form in (False, True))
        raise columns.table.error(f"{stated.name} needs {wanted}; there is {', '.join(named)}.")
    suitable = [one for one in found if not stated or one.system.name == stated.name]
    if not suitable:
        return None
    best = min(suitable)
    return best.system, best.inverse


def by_position(table: Table, system: System, format: int) -> Quantities:
    inverse = format == 2 or (format == 3 and system.name == "Ar-Ar")
    names = list(system.ratios(inverse))
    if format == 3:
        names = (
            [*elements_of(system), names[1]]
            if system.by_mass
            else [*names, third_ratios(system, inverse)[0]]
        )
    skipped = (label_column(table), index_column(table))
    order = [j for j in range(table.width) if j not in skipped]
    if len(order) < 2 * len(names):
        raise table.error(
            f"format {format} has {2 * len(names)} columns or more. {table.describe()}"
        )
    table.notes.append(f"Took the columns in order, as {', '.join(names)}, each with its error.")
    values, errors = (dict(zip(names, order[k::2], strict=False)) for k in (0, 1))
    return Quantities(table, values, errors, order[4:5] if format < 3 else [])
