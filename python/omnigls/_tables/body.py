"""Which rows under the header are data. Each that is not gets a note."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .._support import first_few
from .cells import is_lost, is_missing, is_number
from .outline import is_comment
from .summaries import is_mean_of, is_statistic_of, may_be_summary, names_average

_HEADING = re.compile(r" .*[^\W\d]{3}|[^\W\d]{3}.*( |:$)", re.I)
_LONGEST_SUMMARY = 10  # rows under a mean, that give its spread and the like


class Row(NamedTuple):
    number: int  # in the file
    cells: list[str]

    @property
    def first(self) -> str:
        return next((cell.strip() for cell in self.cells if cell.strip()), "")

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


class Sieve:
    """Sorts rows, of which the ``numeric`` columns should hold numbers, under these header rows."""

    def __init__(self, header: Sequence[list[str]], numeric: frozenset[int], is_ours: bool) -> None:
        """In a file that omnigls wrote, each row is data, whatever its label."""
        self._is_ours = is_ours
        self._header = [list(map(str.strip, row)) for row in header]
        self._numeric = numeric
        self.remarks: list[Row] = []
        self.headings: list[Row] = []  # those of the remarks that head some of the data
        self._repeats: list[int] = []
        self._summaries: list[Row] = []

    def data(self, rows: list[Row], *, closing: bool) -> list[Row]:
        """``closing`` says that the table ends with these."""
        kept = [row for row in rows if not self._takes_comment(row)]
        if self._is_ours:
            return kept
        if closing:
            kept = self._without_closing(kept)
        odd = [k for k, row in enumerate(kept) if _is_alone(row) or may_be_summary(row.first)]
        if not odd:
            return kept
        shapes = Counter(_shape(row.first) for row in kept if not self._lacks_numbers(row))
        gone = {k for k in odd if self._takes_heading(kept[k], kept[k + 1 : k + 2], shapes)}
        if 3 * sum(names_average(kept[k].first) for k in odd) <= len(kept):
            summaries: set[int] = set()
            for k in (k for k in odd if k not in gone):
                if self._takes_summary(kept[k], under_mean=k - 1 in summaries):
                    summaries.add(k)
            gone |= summaries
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
        return not any(is_number(row.cell(j)) for j in self._numeric)

    def _is_sparse(self, row: Row) -> bool:
        return 2 * sum(is_number(row.cell(j)) for j in self._numeric) <= len(self._numeric)

    def _without_closing(self, rows: list[Row]) -> list[Row]:
        end = len(rows)
        while end:
            if start := self._start_of_summary(rows[:end]):
                self._summaries += rows[start:end]
                end = start
            elif self._takes_remark(rows[end - 1]):
                end -= 1
            else:
                break
        return rows[:end]

    def _start_of_summary(self, rows: list[Row]) -> int:
        """Where the closing rows of statistics begin; 0 if there are none."""
        *above, last = rows
        if names_average(last.first):
            return len(above)
        for k in range(len(above) - 1, max(len(above) - _LONGEST_SUMMARY, 0), -1):
            if names_average(rows[k].first) and all(may_be_summary(r.first) for r in rows[k:]):
                return k
        if not self._numeric:
            return 0
        first = min(self._numeric)
        if may_be_summary(last.first):
            column = [row.cell(first) for row in above if not may_be_summary(row.first)]
            is_summary = self._is_sparse(last) or is_statistic_of(
                last.first, last.cell(first), column
            )
        else:  # it may have lost its label, where all the others have one
            is_summary = first > 0 and not last.cell(0) and all(row.cell(0) for row in above)
            means = (is_mean_of(last.cell(j), [r.cell(j) for r in above]) for j in self._numeric)
            is_summary = is_summary and 2 * sum(means) >= len(self._numeric)
        return len(above) if is_summary else 0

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

    def _takes_remark(self, row: Row) -> bool:
        if not self._lacks_numbers(row):
            return False
        filled = [j for j, cell in enumerate(row.cells) if cell.strip()]
        words = " ".join(row.cells).split()
        marks = [is_missing(cell) or is_lost(cell) for cell in map(row.cells.__getitem__, filled)]
        is_label = filled[0] not in self._numeric and filled[0] <= max(self._numeric, default=0)
        if all(marks) or (is_label and (len(words) < 3 or any(marks))):
            return False  # a label, or marks of missing values: a row of data after all
        is_like_header = any(len(words) == len(other) for other in self._header)
        if is_like_header and len(words) == len(filled) >= len(self._numeric) > 1:
            return False
        self.remarks.append(row)
        return True

    def _takes_summary(self, row: Row, under_mean: bool) -> bool:
        """That of a section."""
        is_marked = under_mean or self._is_sparse(row) or names_average(row.first, plainly=True)
        if is_summary := is_marked and may_be_summary(row.first) and not self._lacks_numbers(row):
            self._summaries.append(row)
        return is_summary

    def _takes_heading(self, row: Row, following: list[Row], shapes: Counter[str]) -> bool:
        """That of a section: a lone cell that is no label of a row whose values are missing."""
        text = row.first
        if len(self._numeric) < 2 or not _is_alone(row) or _shape(text) in shapes:
            return False
        if is_lost(text) or is_missing(text) or not re.search(r"[^\W\d]{2}", text):
            return False
        labels = [one.first for one in following if 0 not in self._numeric]
        is_heading = bool(
            _HEADING.search(text)
            or (len(row.cells) - 1 in self._numeric and re.search(r"[^\W\d]{3}", text))
            or any(re.match(rf"{re.escape(text)}[\W_]", label) for label in labels)
            # Unlike the labels after it, which are those of a series.
            or (len(text) > 3 and any(shapes[_shape(label)] > 2 for label in labels))
        )
        if is_heading:
            self.remarks.append(row)
            self.headings.append(row)
        return is_heading


def _is_alone(row: Row) -> bool:
    return not any(map(str.strip, row.cells[:-1]))


def _shape(label: str) -> str:
    """What the labels of one series have in common."""
    return re.sub(r"\d+|\b\w\b", "0", label)
