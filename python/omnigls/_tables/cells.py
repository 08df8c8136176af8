"""What a cell holds, and how lines split into cells."""

from __future__ import annotations

import csv
import functools
import re
from collections.abc import Iterable, Sequence

_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑﹣－", "-") | dict.fromkeys("\u200b\ufeff\u200e", ""))
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_USUAL = re.compile(r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")  # needs no tidying
# Numbers whose thousands are grouped by the mark that is not the decimal one.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_MISSING = frozenset(
    ["", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "n.d.", "n.a.", "<na>"]
)
_FAILED = re.compile(
    r"#[A-ZÄÖÜ/0¡_ ]+[!?]|#NV|b\.?d\.?l?\.?|n/?d|(below )?lo[dq]|<.+|-?inf|err:\d+|no value", re.I
)
# What a workbook's cell is read as, if it has a formula that was never calculated.
UNCALCULATED = "#UNCALCULATED!"
_SPACED = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


def tidy(cell: str) -> str:
    cell = cell.strip() if cell.isascii() else cell.translate(_SIGNS).strip()
    return _GROUPING.sub("", cell.removeprefix("'"))


def bare(cell: str, signs: str = "±%") -> str:
    """Without the signs that may stand around a number."""
    return (cell.strip().removeprefix("+/-") if "±" in signs else cell).strip(signs + " ")


def is_missing(cell: str) -> bool:
    return tidy(cell).casefold() in _MISSING


def is_lost(cell: str) -> bool:
    """Whether a number should have been here, so that the row is neither a header nor units."""
    return (is_missing(cell) and bool(cell.strip("- "))) or bool(_FAILED.fullmatch(cell.strip()))


def is_blank(cell: str) -> bool:
    """Whether it was left out on purpose, as the error cell of a spreadsheet was not."""
    return is_missing(cell) and not cell.startswith("#")


def why_no_number(cell: str, mark: str | None) -> tuple[str, bool]:
    """What is wrong with it and how to mend that, and whether it stands for a missing value."""
    if cell == UNCALCULATED:
        return "its formula was never calculated. Open and save the file in a spreadsheet.", False
    if is_missing(cell) or is_lost(cell):
        what = f"{cell[:60]!r} marks a missing value" if cell else "the cell is empty"
        return f"{what}. Fill it in, or leave the row out (--omit, or --skip-missing).", True
    value = parse_number(cell, mark or ".")
    if mark is None and "," in cell and value is not None:
        fault = "could have a decimal comma or grouped thousands. Write it with a decimal point"
    elif cell.endswith("%"):
        fault = "is not a plain number. Put the % in the header, and take it off the cells"
    elif value is None and is_number(cell):
        fault = f"does not have the decimal mark of the other numbers, {mark!r}. Mend it"
    else:
        fault = "is not a finite number. Mend it, or leave the row out (--omit)"
    return f"{cell[:60]!r} {fault}.", False


def last_place(cell: str, mark: str) -> float:
    """What one unit in the last digit of a number is worth."""
    digits, _, exponent = tidy(cell).lower().replace("d", "e").partition("e")
    return float(f"1e{int(exponent or 0) - len(digits.partition(mark)[2])}")


@functools.lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Under either decimal mark, and with any of the signs that an error may carry."""
    cell = bare(cell)
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def parse_number(cell: str, mark: str) -> float | None:
    if mark == "." and _USUAL.fullmatch(cell):
        return float(cell)
    cell = tidy(cell)
    other = "," if mark == "." else "."
    if other in cell:
        if not _GROUPED[mark].fullmatch(cell):
            return None
        cell = cell.replace(other, "")
    cell = cell.replace(",", ".")
    return float(cell.lower().replace("d", "e")) if _PLAIN.fullmatch(cell) else None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that most numbers call for; None if, as with 1,234, they could be read both ways."""
    votes, doubtful = {".": 0, ",": 0}, set()
    for cell in cells:
        if ("," in cell or "." in cell) and _NUMBER.fullmatch(tidy(cell)):
            readable = [mark for mark in votes if parse_number(cell, mark) is not None]
            if len(readable) == 1:
                votes[readable[0]] += 1
            elif readable:
                doubtful.add("," if "," in cell else ".")
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if "," not in doubtful:
        return "."
    return "," if delimiter == ";" and "." not in doubtful else None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without the empty ones at its end. " " stands for any white space."""
    if '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter)
    elif delimiter == " ":
        cells = [bare or quoted.replace('""', '"') for quoted, bare in _SPACED.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return trimmed(cells)


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def find_delimiter(lines: Sequence[str]) -> str:
    """The one that leaves the most digits inside numbers."""

    def score(delimiter: str) -> int:
        cells = (cell for line in lines for cell in split_line(line, delimiter))
        digits = sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell))
        # Spaces within labels, as in "run 2", must not outvote a delimiter that is plainly meant.
        return digits // 2 if delimiter == " " and set(present) - {","} else digits

    present = [d for d in "\t;,|" if 2 * sum(d in line for line in lines) >= max(len(lines), 1)]
    spaced = any(len(line.split()) > 1 for line in lines[-3:])
    return max([*present, " "] if spaced or not present else present, key=score)


def with_plain_line_ends(text: str) -> str:
    """And without the marks with which old programs end a file."""
    return (re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text).rstrip("\x1a\0")


def logical_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines. A quoted cell may hold line breaks."""
    lines = with_plain_line_ends(text).split("\n")
    out, k = [], 0
    while k < len(lines):
        end = k
        if (
            '"' in lines[k]
            and lines[k].count('"') % 2
            and re.search(r'(^|[,;\t])"[^"]*$', lines[k].replace('""', ""))
        ):
            closing = (j for j in range(k + 1, min(k + 20, len(lines))) if lines[j].count('"') % 2)
            end = next(closing, k)
        out.append((k + 1, "\n".join(lines[k : end + 1])))
        k = end + 1
    return out
