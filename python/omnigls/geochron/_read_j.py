"""The J of an Ar-Ar table: above its header, as IsoplotR has it, or in a column."""

from __future__ import annotations

import re

from .._isotopes import Found, Quantities, find_quantities
from .._tables import Table, is_number, key
from ._irradiations import Fluxes

_J = re.compile(r"(.*?)J(?:[ _-]?(?:value|factor))?(?![a-z])(.*)", re.I)


def find_j(header: str) -> Found | None:
    match = _J.fullmatch(header)
    return match and Found("J", f"{match[1]} {match[2]}")


def read_fluxes(
    columns: Quantities, errors: str | None
) -> tuple[Fluxes, tuple[str, ...] | None, list[int | None]]:
    """J, each aliquot's irradiation if there are several, and the columns that were used."""
    table = columns.table
    above = _above_header(table, errors)
    if "J" not in columns.values:
        return above, None, []
    if above is not None:
        raise table.error("J stands both above the header and in a column. Keep one.")
    pairs = list(zip(*(part.tolist() for part in columns.read("J", errors)), strict=True))
    column = table.find("irradiation", "irradiations")
    labels = [f"J={value:g}" for value, _ in pairs] if column is None else table.texts(column)
    fluxes: dict[str, tuple[float, float]] = {}
    for row, (label, pair) in enumerate(zip(labels, pairs, strict=True)):
        if fluxes.setdefault(label, pair) != pair:
            raise table.error(
                f"J or its error differs from that of the earlier rows of {label!r}. Give each J a "
                "name of its own, in a column called irradiation.",
                row,
                columns.values["J"],
            )
    used = [columns.values["J"], columns.errors["J"], column]
    if len(fluxes) == 1:
        return pairs[0], None, used
    table.notes.append(f"Took the Js of {', '.join(map(repr, fluxes))} as independent.")
    return fluxes, tuple(labels), used


def _above_header(table: Table, errors: str | None) -> tuple[float, float] | None:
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
        block = Table(f"{table.source} (J)", [*names, "err[J]"][:2], 1, numbers.copy)
        block.notes = table.notes
        value, sigma = find_quantities(block, find_j).read("J", errors)
        return float(value[0]), float(sigma[0])
    return None
