"""Which system, form and format an isochron table has, by its header or by its order."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._isotopes import DATING_ELEMENTS, Found, Quantities, element_of, find_quantities, find_ratio
from .._tables import Roles, Survey, Table, index_column, label_column
from ._read_j import find_j
from ._systems import VARIANTS, System

_ELEMENT = re.compile(rf"[^a-z]*({'|'.join(DATING_ELEMENTS)})(?![a-z\d])(.*)", re.I)


class _Candidate(NamedTuple):
    """In order of preference."""

    unwanted: bool
    last_column: int
    system: System
    inverse: bool


def _ratio_in(header: str) -> Found | None:
    found = find_ratio(header)
    # IsoplotR's own example of format 2 has this slip in its header.
    return found and found._replace(name=found.name.replace("143Sm/", "147Sm/"))


def _identify(header: str) -> Found | None:
    if found := _ratio_in(header):
        return found
    if match := _ELEMENT.fullmatch(header):
        return Found(match[1].capitalize(), match[2])
    return find_j(header)


def by_header(roles: Roles) -> Quantities:
    """A column that is named as x or y goes before others of its ratio; both, before all others."""
    columns, table = find_quantities(roles.survey, _identify), roles.survey.table
    chosen = {j: _ratio_in(table.header[j]) for axis in "xy" for j in roles.named.get(axis, ())}
    if len(chosen) == 2 or None in chosen.values():
        columns.columns = {name: found for name, found in columns.columns.items() if name == "J"}
    if None not in chosen.values():
        columns.columns |= {found.name: [j] for j, found in chosen.items() if found}
    columns.links = roles.named.get("rho", ())
    return columns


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
    have = columns.columns
    found = [
        _Candidate(form != inverse, max(have[name][0] for name in names), system, form)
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
    if not found and stated and (named := columns.ratios):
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
    skipped = (label_column(table), index_column(table), *table.ignored)
    order = [j for j in range(table.width) if j not in skipped]
    if len(order) < 2 * len(names):
        raise table.error(
            f"format {format} has {2 * len(names)} columns or more. {table.describe()}"
        )
    table.notes.append(f"Took the columns in order, as {', '.join(names)}, each with its error.")
    header = list(table.header)
    for name, value in zip(names, order[::2], strict=False):
        header[value] = name
    table.header = tuple(header)
    values, errors = (dict(zip(names, order[k::2], strict=False)) for k in (0, 1))
    links = order[4:5] if format < 3 else []
    survey = Survey(table, values.values(), [*errors.values(), *order[2 * len(names) :]])
    for name, error in errors.items():
        survey.assign(error, values[name])
    return Quantities(survey, {name: [j] for name, j in values.items()}, errors, links)
