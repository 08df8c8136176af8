"""What calamine does not tell of an xlsx sheet: error cells, formulas, formats and merges."""

from __future__ import annotations

import functools
import posixpath
import string
import zipfile
from typing import NamedTuple

from ..cells import UNCALCULATED
from .sheet import Merge, Place, Sheet, shows_percent
from .xml import Attributes, elements, walk

_BUILT_IN_PERCENT = ("9", "10")
_TRUE = ("1", "true")


class _Styles(NamedTuple):
    in_percent: set[str]
    with_sign: set[str]  # a % that does not scale
    struck: set[str]


def survey_sheet(book: zipfile.ZipFile, name: str) -> Sheet:
    """Without its values."""
    main = _targets(book, "", "officeDocument")[0][1]
    about = elements(book, main)
    wanted = next(found["id"] for tag, found in about if tag == "sheet" and found["name"] == name)
    styles = _targets(book, main, "styles")
    scan = _Scan(_styles(elements(book, styles[0][1]) if styles else []))
    part = dict(_targets(book, main, "sheet"))[wanted]
    walk(book, part, scan.start, scan.end)
    for _, comments in _targets(book, part, "/comments"):
        _add_comments(book, comments, scan.sheet)
    # XlsxWriter saves 0 as the value of every formula, and asks for them to be calculated.
    is_pending = any(found.get("fullCalcOnLoad") in _TRUE for _, found in about)
    if is_pending and not any(scan.formulas.values()):
        scan.sheet.failed |= dict.fromkeys(scan.formulas, UNCALCULATED)
    return scan.sheet


class _Scan:
    def __init__(self, styles: _Styles) -> None:
        self.sheet = Sheet()
        self.formulas: dict[Place, bool] = {}  # whether each has a value other than 0
        self._styles = styles
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._value: str | None = None
        self._has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            place = _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            self._row, self._column = place
            self._cell, self._value, self._has_formula = attributes, None, False
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.sheet.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _place(first), _place(last or first)
            self.sheet.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "t"):
            self._value = text.strip()
        elif tag == "f":
            self._has_formula = True
        elif tag == "c" and (self._has_formula or self._value is not None):
            self._close_cell((self._row, self._column), self._cell.get("t", "n"))

    def _close_cell(self, place: Place, kind: str) -> None:
        self.sheet.reach(*place)
        if kind == "e":
            self.sheet.failed[place] = self._value or "#VALUE!"
        elif self._has_formula and not self._value and (kind != "str" or self._value is None):
            self.sheet.failed[place] = UNCALCULATED
        elif kind == "n":
            style = self._cell.get("s", "0")
            if style in self._styles.in_percent:
                self.sheet.in_percent.add(place)
            elif style in self._styles.with_sign:
                self.sheet.remarks[place[1]] = "%"
            if style in self._styles.struck:
                self.sheet.struck_rows.add(place[0])
        if self._has_formula:
            self.formulas[place] = self._value not in ("0", "", None)


def _add_comments(book: zipfile.ZipFile, part: str, sheet: Sheet) -> None:
    columns: list[int] = []

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "comment":
            columns.append(_place(attributes["ref"])[1])

    def end(tag: str, text: str) -> None:
        if tag == "t" and columns:
            sheet.remarks[columns[-1]] = f"{sheet.remarks.get(columns[-1], '')} {text}".strip()

    walk(book, part, start, end)


def _place(reference: str) -> Place:
    letters = reference.rstrip(string.digits)
    if (row := int(reference[len(letters) :]) - 1) < 0:
        raise ValueError(f"there is no cell {reference}")
    return row, _column(letters)


@functools.lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    digits = (string.ascii_uppercase.index(letter) + 1 for letter in letters.upper().strip("$"))
    return functools.reduce(lambda high, low: 26 * high + low, digits) - 1


def _targets(book: zipfile.ZipFile, part: str, kind: str) -> list[tuple[str, str]]:
    """The id and the name of each part of this kind that another refers to."""
    folder, name = posixpath.split(part)
    members = {member.casefold().replace("\\", "/"): member for member in book.namelist()}
    relations = members.get(posixpath.join(folder, "_rels", f"{name}.rels").casefold())
    if relations is None:
        return []
    paths = (
        (found["Id"], posixpath.normpath(posixpath.join(folder, found["Target"])).lstrip("/"))
        for _, found in elements(book, relations)
        if found.get("Type", "").endswith(kind)
    )
    return [(key, members[path.casefold()]) for key, path in paths if path.casefold() in members]


def _styles(content: list[tuple[str, Attributes]]) -> _Styles:
    codes, struck_fonts = dict.fromkeys(_BUILT_IN_PERCENT, "0%"), set[str]()
    styles: list[Attributes] = []
    section, font = "", -1
    for tag, found in content:
        if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[found["numFmtId"]] = found.get("formatCode", "")
        elif (section, tag) == ("fonts", "font"):
            font += 1
        elif (section, tag) == ("fonts", "strike") and found.get("val", "1") in _TRUE:
            struck_fonts.add(str(font))
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(found)
    formats = {str(k): codes.get(style.get("numFmtId", "0"), "") for k, style in enumerate(styles)}
    return _Styles(
        {k for k, code in formats.items() if shows_percent(code)},
        {k for k, code in formats.items() if "%" in code},
        {str(k) for k, style in enumerate(styles) if style.get("fontId", "0") in struck_fonts},
    )
