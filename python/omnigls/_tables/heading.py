"""The rows of a header, joined into a name and a unit for each column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .encodings import repaired
from .headers import NEUTRAL, key, names_nothing, parse_nuclide, read_error_name, without_unit

_UNIT = re.compile(
    r"[(\[].*[)\]]|[%‰-]|units?|ratio|abs\.?|±?[12] ?(s|σ|se|sd|sigma).*|[kmg]a|pp[mb]|°c", re.I
)
_RULE = re.compile(r"[-=_─—]+")


class Heading(NamedTuple):
    """Each has an entry for each column; see `Table`."""

    names: list[str]
    units: list[str]
    spans: list[tuple[str, ...]]

    def fitted(self, width: int, before: int = 0) -> Heading:
        """For so many columns, of which ``before`` stand to the left of the header's first."""
        names, units = (([""] * before + part + [""] * width)[:width] for part in self[:2])
        return Heading(names, units, ([()] * before + self.spans + [()] * width)[:width])


def looks_like_units(row: Sequence[str]) -> bool:
    cells = filter(None, map(str.strip, row))
    return all(_UNIT.fullmatch(cell) or _RULE.fullmatch(cell) for cell in cells)


def join_rows(rows: Sequence[Sequence[str]]) -> tuple[Heading, list[list[str]]]:
    """The header that these rows make, and what is left of the rows above its names."""
    if not rows:
        return Heading([], [], []), []
    width = max(map(len, rows))
    grid = [[*map(_tidied, row), *[""] * (width - len(row))] for row in rows]
    for j, k in ((j, k) for j in range(width) for k in range(len(grid) - 1, 0, -1)):
        if grid[k][j] == grid[k - 1][j]:  # merged from top to bottom
            grid[k][j] = ""
    main = max(range(len(grid)), key=lambda k: (_naming_cells(rows[k]), _precedence(rows, k)))
    names, above = as_typed(grid[main]), [list(row) for row in grid[:main]]
    below = [[row[j] for row in grid[main + 1 :] if row[j]] for j in range(width)]
    repeated = {name for name, count in Counter(names).items() if count > 1}
    of_values = {row[j] for row in above for j, name in enumerate(names) if _is_generic(name)}
    for j, under in enumerate(below):
        names[j] = _with_upper(names[j], j, above, under, of_values)
        names[j] = _with_lower(names[j], under, names[j] in repeated)
    units = [" ".join(under) for under in below]
    spans = [_spans(j, grid, above) if len(grid) > 1 else () for j in range(width)]
    return Heading(names, units, spans), [row for row in above if any(row)]


def _tidied(cell: str) -> str:
    return "" if _RULE.fullmatch(cell.strip()) else " ".join(repaired(cell).split())


def _is_unit(cell: str) -> bool:
    """Or the header of an error that names no quantity."""
    if _UNIT.fullmatch(cell):
        return True
    error = read_error_name(cell)
    return error.is_error and names_nothing(error) and cell not in ("S", "Se")


def _is_generic(cell: str) -> bool:
    return key(cell) in NEUTRAL


def _naming_cells(row: Sequence[str]) -> int:
    cells = set(map(_tidied, row[:100]))
    return sum(bool(cell) and not (_is_unit(cell) or _is_generic(cell)) for cell in cells)


def _precedence(rows: Sequence[Sequence[str]], k: int) -> tuple[int, int]:
    """Between rows that name as many columns: the fuller, and then the upper."""
    return sum(bool(cell.strip()) for cell in rows[k]), -k


def _is_nuclide(cell: str) -> bool:
    return parse_nuclide(re.sub(r"[*/†‡]", "", without_unit(cell))) is not None


def _with_upper(
    name: str, j: int, above: list[list[str]], under: list[str], of_values: set[str]
) -> str:
    """Takes out of the rows ``above`` what belongs to this column's name or to its unit."""
    for row in (row for row in reversed(above) if row[j]):
        cell = row[j]
        if _is_nuclide(name) and _is_nuclide(cell):
            name = f"{cell.rstrip('/ ')}/{name.lstrip('/ ')}"
        elif not name or (_is_generic(name) and not _is_unit(cell)):
            name = cell
        elif _is_unit(cell):
            under.insert(0, cell)
        elif (_is_unit(name) and cell in of_values) or (
            key(cell) in ("corr", "correl", "correlation", "rho") and not name[0].isdigit()
        ):
            name = f"{cell} {name}"
        else:
            break
        row[j] = ""
    return name


def _with_lower(name: str, under: list[str], is_repeated: bool) -> str:
    """Takes out of ``under`` what belongs to the name."""
    if under and _is_nuclide(name) and _is_nuclide(under[0]):
        return f"{name.rstrip('/ ')}/{under.pop(0).lstrip('/ ')}"
    if under and name and (_is_generic(under[0]) or key(under[0]) == "%" == key(name)[-1:]):
        del under[0]
    elif under and (not name or (is_repeated and not _is_unit(name))):
        return f"{name} {under.pop(0)}".strip()
    return name


def _spans(j: int, grid: list[list[str]], above: list[list[str]]) -> tuple[str, ...]:
    """A merged cell is saved in CSV as its first column alone.

    ``above`` has the rows above the names, without the cells that became part of one.
    """
    found = []
    for k, row in enumerate(grid):
        start = next((i for i in range(j, -1, -1) if row[i]), j)
        if k < len(above):
            spans = above[k][start] or (start < j and _states_convention(row[start]))
        else:
            spans = start < j and (k == len(above) or start == j - 1)
        found += [row[start]] if spans else []
    return tuple(found)


def _states_convention(cell: str) -> bool:
    said = read_error_name(cell)
    return bool(said.sigmas or said.percent)


def as_typed(header: list[str]) -> list[str]:
    """Without the names that pandas and R make up, or the X that R puts before a digit."""
    names = [re.sub(r"^Unnamed: \d+(_level_\d+)?$", "", name) for name in header]
    if all(re.fullmatch(r"(V\d+)?", name) for name in names) and "V2" in names:
        return ["" if names[0] else "#", *[""] * (len(names) - 1)]
    names = [_without_counter(name, names) for name in names]
    return [
        re.sub(r"^X(?=\d{2,3}[A-Z]|[12]\.?(S[ED]|s[ed]?\b|σ|sigma))", "", name) for name in names
    ]


def _without_counter(name: str, names: list[str]) -> str:
    """They tell a second "2s" from the first as "2s.1"."""
    stem, dot, count = name.rpartition(".")
    return (
        stem if dot and count.isdecimal() and stem in names and _is_unit(stem.lstrip("X")) else name
    )
