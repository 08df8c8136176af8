"""Which rows under the header are data. Each that is not gets a note."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .._support import first_few
from .cells import is_lost, is_missing, is_number
from .outline import is_comment

_AVERAGE = r"((grand|weighted|wtd?\.?) +)?(totals?|sum|mean|average|avg|median)"
_SPREAD = r"([12] ?)?(r?s\.?d|s\.?e\.?m?|std?\.? ?(dev|err)?|mswd|standard (deviation|error))\.?:?$"
_SUMMARY = re.compile(rf"{_AVERAGE}(\.?:?$| +[^\d\s]| *[(±])|{_SPREAD}", re.I)
# Among the data, a row that has all its numbers could be a sample called "Average shale" or "Std".
_PLAIN_SUMMARY = re.compile(rf"{_AVERAGE}( age| value)?\.?:? *([(±].*)?$", re.I)
_AVERAGE_IN_LINES = re.compile(rf"\n{_AVERAGE}")
_HEADING = re.compile(r" |:$|^(standards|unknowns|samples|references|blanks)$", re.I)


class Row(NamedTuple):
    number: int  # in the file
    cells: list[str]

    @property
    def first(self) -> str:
        return next((cell.strip() for cell in self.cells if cell.strip()), "")


class Sieve:
    """Sorts rows, of which the ``numeric`` columns should hold numbers, under these header rows."""

    def __init__(self, header: Sequence[list[str]], numeric: frozenset[int]) -> None:
        self._header = [list(map(str.strip, row)) for row in header]
        self._numeric = numeric
        self.remarks: list[Row] = []
        self._repeats: list[int] = []
        self._summaries: list[Row] = []

    def data(self, rows: list[Row], *, closing: bool) -> list[Row]:
        """``closing`` says that the table ends with these."""
        kept = [row for row in rows if not self._takes_comment(row)]
        while closing and kept and self._takes_closing(kept[-1]):
            kept.pop()
        odd = [k for k, row in enumerate(kept) if self._may_be_no_data(row)]
        if not odd:
            return kept
        shapes = {_shape(row.first) for row in kept if not self._lacks_numbers(row)}
        gone = {k for k in odd if self._takes_heading(kept[k], kept[k + 1 : k + 2], shapes)}
        if 3 * sum(bool(_SUMMARY.match(kept[k].first)) for k in odd) <= len(kept):
            gone |= {k for k in set(odd) - gone if self._takes_summary(kept[k])}
        return [row for k, row in enumerate(kept) if k not in gone]

    def notes(self) -> list[str]:
        notes = []
        if summaries := [f"row {row.number} ({row.first!r})" for row in sorted(self._summaries)]:
            notes.append(f"Skipped as a summary of other rows: {first_few(summaries, 20)}.")
        if skipped := sorted([*self._repeats, *(row.number for row in self.remarks)]):
            noun = "rows" if len(skipped) > 1 else "row"
            notes.append(f"Skipped comments or remarks in {noun} {first_few(skipped, 20)}.")
        return notes

    def _lacks_numbers(self, row: Row) -> bool:
        return not any(is_number(row.cells[j]) for j in self._numeric if j < len(row.cells))

    def _may_be_no_data(self, row: Row) -> bool:
        is_alone = len(row.cells) == 1 or not any(map(str.strip, row.cells[:-1]))
        return is_alone or bool(_SUMMARY.match(row.first))

    def _takes_comment(self, row: Row) -> bool:
        start = row.cells[0].strip()
        if any(
            start == other[0] and list(map(str.strip, row.cells)) == other for other in self._header
        ):
            self._repeats.append(row.number)
        elif is_comment(row.cells) and (0 in self._numeric or self._lacks_numbers(row)):
            self.remarks.append(row)
        else:
            return False
        return True

    def _takes_closing(self, row: Row) -> bool:
        if _SUMMARY.match(row.first):
            self._summaries.append(row)
            return True
        if not self._lacks_numbers(row):
            return False
        filled = [j for j, cell in enumerate(row.cells) if cell.strip()]
        words = " ".join(row.cells).split()
        marks = [is_missing(cell) or is_lost(cell) for cell in map(row.cells.__getitem__, filled)]
        is_label = filled[0] not in self._numeric and filled[0] <= max(self._numeric, default=0)
        if all(marks) or (is_label and (len(words) < 3 or any(marks))):
            return False  # a label, or marks of missing values: a row of data after all
        if len(words) == len(filled) >= len(self._numeric) > 1 and len(words) in map(
            len, self._header
        ):
            return False
        self.remarks.append(row)
        return True

    def _takes_summary(self, row: Row) -> bool:
        """That of a section."""
        given = sum(j < len(row.cells) and is_number(row.cells[j]) for j in self._numeric)
        is_sparse = 0 < 2 * given <= len(self._numeric) and _SUMMARY.match(row.first)
        if is_summary := bool(is_sparse or (given and _PLAIN_SUMMARY.match(row.first))):
            self._summaries.append(row)
        return is_summary

    def _takes_heading(self, row: Row, following: list[Row], shapes: set[str]) -> bool:
        """That of a section: a lone cell that is no label of a row whose values are missing."""
        text = row.first
        if len(self._numeric) < 2 or text != row.cells[-1].strip() or _shape(text) in shapes:
            return False
        if is_lost(text) or is_missing(text):
            return False
        is_no_label = len(row.cells) - 1 in self._numeric or bool(_HEADING.search(text))
        labels = [one.first for one in following if 0 not in self._numeric]
        leads_labels = any(re.match(rf"{re.escape(text)}[\W_]", label) for label in labels)
        if is_heading := bool(leads_labels or (is_no_label and re.search(r"[^\W\d]{3}", text))):
            self.remarks.append(row)
        return is_heading


def may_hold_summaries(labels: Iterable[str]) -> bool:
    """Whether any of the rows with these labels could be no data, although it has its numbers."""
    return bool(_AVERAGE_IN_LINES.search("\n".join(["", *labels]).lower()))


def _shape(label: str) -> str:
    """What the labels of one series have in common."""
    return re.sub(r"\d+|\b\w\b", "0", label)
