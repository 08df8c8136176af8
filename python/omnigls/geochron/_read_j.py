"""The J of an Ar-Ar table: above its header, as IsoplotR has it, or in a column."""

from __future__ import annotations

import re

from .._isotopes import Found, Quantities, find_quantities
from .._support import InputError
from .._tables import Survey, Table, is_number, key
from ._irradiations import Fluxes

_J = re.compile(r"(.*?)J(?:[ _-]?(?:value|factor))?(?![a-z])(.*)", re.I)


def find_j(header: str) -> Found | None:
    match = _J.fullmatch(header)
    return match and Found("J", f"{match[1]} {match[2]}")


def irradiation_columns(table: Table) -> list[int]:
    """One, or none."""
    column = table.find("irradiation", "irradiations")
    return [] if column is None else [column]


def read_fluxes(columns: Quantities, errors: str | None) -> tuple[Fluxes, tuple[str, ...] | None]:
    """J, and each aliquot's irradiation if there are several."""
    table = columns.table
    above = flux_above_header(table, errors)
    if "J" not in columns:
        return above, None
    if above is not None:
        raise table.error("J stands both above the header and in a column. Keep one.")
    pairs = _pairs(columns, errors)
    column = next(iter(irradiation_columns(table)), None)
    labels = [f"J={value:g}" for value, _ in pairs] if column is None else table.texts(column)
    if column is not None:
        table.explain(column, "irradiation")
    if table.faults:  # those rows have the J of another, and will be left out
        labels = [labels[table.stand_in if i in table.faults else i] for i in range(len(labels))]
    fluxes: dict[str, tuple[float, float]] = {}
    for row, (label, pair) in enumerate(zip(labels, pairs, strict=True)):
        if fluxes.setdefault(label, pair) != pair:
            raise table.error(
                f"J or its error differs from that of the earlier rows of {label!r}. Give each J a "
                "name of its own, in a column called irradiation.",
                row,
                columns.column("J"),
            )
    if len(fluxes) == 1:
        return pairs[0], None
    table.notes.append(f"Took the Js of {', '.join(map(repr, fluxes))} as independent.")
    return fluxes, tuple(labels)


def _pairs(columns: Quantities, errors: str | None) -> list[tuple[float, float]]:
    measured = columns.read(["J"], errors)
    (values,), (sigmas,) = measured.values, measured.sigmas
    assert sigmas is not None
    return list(zip(values.tolist(), sigmas.tolist(), strict=True))


def flux_above_header(table: Table, errors: str | None) -> tuple[float, float] | None:
    """From "J, err[J]" over two numbers, or with the numbers beside the J."""
    rows = [[cell.strip() for cell in row if cell.strip()] for row in table.preamble]
    for row, following in zip(rows, [*rows[1:], []], strict=False):
        if not row or key(row[0]) not in ("j", "jvalue", "jfactor"):
            continue
        beside = [cell for cell in row if is_number(cell)]
        cells, names = beside or following, [cell for cell in row if not is_number(cell)]
        if len(cells) != 2 or not all(map(is_number, cells)):
            raise table.error("J, above the header, needs two numbers: its value and its error.")
        numbers = [[cell.replace(",", ".")] for cell in cells]
        block = Table(f"{table.source} (J)", [*names, "err[J]"][:2], numbers)
        try:
            (pair,) = _pairs(find_quantities(Survey(block), find_j), errors)
        except InputError as fault:
            raise InputError(str(fault)) from None  # with no row, since it is none of the aliquots
        table.notes.append(f"Read J above the header, with its error as {block.explained[1][1]}.")
        return pair
    return None
