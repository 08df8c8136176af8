"""GLITTER's report: sections with a row for each spot, of which two hold ratios and errors.

GLITTER!: Isotope ratios.
Analysis_#,Pb207/Pb206,Pb206/U238
91500-01,0.0736,0.1762

GLITTER!: Isotopic ratios: 1 sigma uncertainty.
...
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..._support import InputError
from ..._tables import Row, Table, filled_lines, split_lines

_TITLE = re.compile(r'[\s"]*GLITTER[!\d :]', re.I)
_RATIOS = re.compile(r"glitter isotop\w+ ratios")
_ERRORS = re.compile(r"glitter isotop\w+ ratios ([12]) sigma (?:uncertainty|error)")
_HEADER = re.compile(r'^[ "]*Analysis_?#"?([,;\t]?)', re.I | re.M)


class _Section(NamedTuple):
    title: str  # its words alone, in lower case
    start: int  # the number of that row
    rows: list[Row]  # the first is the header


def is_glitter(first_lines: Sequence[str]) -> bool:
    return any(
        _TITLE.match(line) and re.search(r"laser.ablation|isotop", line, re.I)
        for line in first_lines
    )


def table_of_report(name: str, text: str) -> Table:
    header = _HEADER.search(text.replace("\r", "\n"))
    delimiter = (header and header[1]) or " "
    return table_of_rows(name, split_lines(filled_lines(text), delimiter), delimiter)


def table_of_rows(name: str, rows: list[Row], delimiter: str = "") -> Table:
    """Each ratio, and then its error. The rows have the numbers of those of the ratios."""
    sections = _sections(rows)
    ratios = _only(name, sections, _RATIOS, "Isotopic ratios")
    errors = _only(name, sections, _ERRORS, "Isotopic ratios: 1 sigma uncertainty")
    sigmas = _ERRORS.findall(errors.title)[0]
    (names, *values), (error_names, *stated) = (
        _whole_rows(name, section, delimiter) for section in (ratios, errors)
    )
    stated = _in_order_of(name, values, stated)
    header, columns = ["analysis"], [[row.cells[0] for row in values]]
    for j, ratio in enumerate(names.cells[1:], 1):
        header.append(ratio)
        columns.append([row.cells[j] for row in values])
        if error_names.cells.count(ratio) == 1:
            header.append(f"{ratio} {sigmas}s")
            columns.append([row.cells[error_names.cells.index(ratio)] for row in stated])
    table = Table(name, header, columns, [row.number for row in values], delimiter)
    table.notes.append(
        f"Joined GLITTER's ratios (from row {ratios.start}) to their {sigmas} sigma errors (from "
        f"row {errors.start}) by the names of the spots."
    )
    return table


def _sections(rows: list[Row]) -> list[_Section]:
    sections: list[_Section] = []
    for row in rows:
        line = " ".join(row.cells)
        if _TITLE.match(line):
            title = " ".join(re.findall(r"[a-z]+|\d+|%", line.lower()))
            sections.append(_Section(title, row.number, []))
        elif sections:
            sections[-1].rows.append(row)
    return sections


def _only(name: str, sections: list[_Section], title: re.Pattern[str], words: str) -> _Section:
    found = [section for section in sections if title.fullmatch(section.title)]
    if not found:
        raise InputError(f'{name} has no section "GLITTER!: {words}". Export it with that one.')
    if len(found) > 1:
        raise InputError(
            f'{name} has a section "{words}" in row {found[0].start} and another in row '
            f"{found[1].start}. Give the report of one run."
        )
    return found[0]


def _whole_rows(name: str, section: _Section, delimiter: str) -> list[Row]:
    """Each with as many cells as the header."""
    if len(section.rows) < 2 or not section.rows[0].first.lower().startswith("analysis"):
        raise InputError(
            f'{name}, row {section.start}: a header "Analysis_#" and a row for each spot should '
            "follow. Export the report with the analyses in rows."
        )
    width, rows = len(section.rows[0].cells), []
    for number, cells in section.rows:
        extra = len(cells) - width
        if delimiter == " " and extra > 0:  # a name with spaces, which the other section checks
            cells = [" ".join(cells[: extra + 1]), *cells[extra + 1 :]]
        elif extra > 0 or (delimiter == " " and extra < 0):
            raise InputError(
                f"{name}, row {number}: it has {len(cells)} cells under a header of {width}. "
                "Mend the row, or export the report again."
            )
        rows.append(Row(number, [cell.strip() for cell in cells] + [""] * (width - len(cells))))
    return rows


def _in_order_of(name: str, values: list[Row], errors: list[Row]) -> list[Row]:
    """The errors of each spot. Its name may differ in case and separators: PRB_01 is PRB01."""
    if list(map(_bare, values)) == list(map(_bare, errors)) and not _are_swapped(values, errors):
        return errors
    for spelling in (lambda row: row.cells[0], _bare):
        by_name = {spelling(row): row for row in errors}
        if len(by_name) == len(errors) and sorted(by_name) == sorted(map(spelling, values)):
            return [by_name[spelling(row)] for row in values]
    above, below = Counter(map(_bare, values)), Counter(map(_bare, errors))
    unmatched = [row for row in values + errors if above[_bare(row)] != below[_bare(row)]]
    row = (unmatched or [row for row in values if above[_bare(row)] > 1])[0]
    raise InputError(
        f"{name}, row {row.number}: {row.cells[0]!r} is not once among the ratios and once among "
        "their errors, so the two cannot be joined. Name the spots alike in both sections."
    )


def _are_swapped(values: list[Row], errors: list[Row]) -> bool:
    """As 1_11 and 11_1 could be, which differ in their separators alone."""
    names, others = ([row.cells[0] for row in rows] for rows in (values, errors))
    return names != others and sorted(names) == sorted(others)


def _bare(row: Row) -> str:
    return re.sub(r"[\W_]", "", row.cells[0]).casefold()
