"""The .TIMSDP file of an Isotopx Phoenix.

#CYCLES has every value, rejected or not. #BLOCKS and #SUMMARY give only how many were included, and
their mean to ten digits. Since rejection takes the extremes, those are enough to find the cycles.
#FUNCTIONS has each column's formula, which tells what was measured from what was computed.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support import Floats, InputError
from ..._tables import Row, Table, parse_nuclide, split_ratio
from .cycles import Channel, CycleFile, split_rows, table_of_cycles

TITLE = "an Isotopx TIMSDP file"

_SIGNAL = r"Intensity\([^()]*\)"
_MASS = r"(?<![\d.])(?<!(?<![A-Za-z])S)\d{2,3}(?![\d.])"  # but not the number of a sequence, S12
# Values and their mean are each printed to ten digits, so to half of this at the worst.
_PRINTED_PRECISION = 1e-9


class _Tally(NamedTuple):
    """One function over one block, or over the run."""

    function: str
    mean: float  # of the values that were included
    included: int
    total: int


def recognises(head: str, tail: str) -> bool:
    starts = re.match(r"\s*#HEADER\s+Analysis\s+Version,", head)
    return bool(starts or re.search(r"^#CYCLES\s+Cycle,Time,", head, re.M))


def read(name: str, lines: Sequence[tuple[int, str]]) -> CycleFile:
    sections = _sections(name, split_rows(lines, ","))
    header, *body = sections["#CYCLES"]
    cycles = table_of_cycles(name, header, body, ",")
    summary = [_tally(name, row, 0) for row in sections["#SUMMARY"][1:]]
    in_blocks = [_tally(name, row, 1) for row in sections["#BLOCKS"][1:]]
    formulas = [row.cells[1:] for row in sections["#FUNCTIONS"][1:]]
    functions = list(cycles.header[2:])
    if not functions or functions != [tally.function for tally in summary]:
        raise InputError(
            f"{name}: #SUMMARY does not list the columns of #CYCLES, so the file is damaged. "
            "Export the run again."
        )
    if functions * (len(in_blocks) // len(functions)) != [tally.function for tally in in_blocks]:
        raise InputError(
            f"{name}: #BLOCKS does not list the columns of #CYCLES, so the file is damaged. "
            "Export the run again."
        )
    channels = [Channel(), Channel()]
    for k, function in enumerate(functions):
        values, blocks = cycles.numbers_where_given(k + 2), in_blocks[k :: len(functions)]
        rejected, unlocated = _rejections(values, blocks, summary[k])
        channel = _channel(function, formulas[k] if k < len(formulas) else [])
        channels.append(channel._replace(rejected=frozenset(rejected), unlocated=unlocated))
    table = _with_blocks(cycles, in_blocks[:: len(functions)])
    if any(row.cells[:2] == ["BeamInterpCycles", "True"] for row in sections.get("#HEADER", ())):
        table.notes.append(
            "The instrument has interpolated between cycles, so neighbours are not independent "
            "and errors from their scatter may be too small. Those of --scale allow for it."
        )
    return CycleFile(table, [*channels, Channel()])


def _sections(name: str, rows: Sequence[Row]) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    current: list[Row] = []
    for row in rows:
        if row.cells[0].startswith("#"):
            current = sections.setdefault(row.cells[0], [])
        else:
            current.append(row)
    for needed in ("#CYCLES", "#BLOCKS", "#SUMMARY", "#FUNCTIONS"):
        if not sections.get(needed):
            raise InputError(
                f"{name} is {TITLE} with no {needed}, so it is unfinished or cut short. Export "
                "the run again."
            )
    return sections


def _tally(name: str, row: Row, first: int) -> _Tally:
    try:
        function, mean, _, _, included, total = row.cells[first : first + 6]
        counts = int(included), int(total)
        # The mean is needed only to find rejections, and a failed function has none.
        tally = _Tally(function, float(mean) if counts[0] < counts[1] else np.nan, *counts)
        if 0 <= tally.included <= tally.total:
            return tally
    except ValueError:
        pass
    raise InputError(
        f"{name}, row {row.number}: it does not say how many cycles were included, so the file is "
        "damaged. Export the run again."
    )


def _channel(function: str, listed: Sequence[str]) -> Channel:
    """``listed`` is the function's name, and the parts of its formula between commas."""
    if not listed or listed[0] != function:
        return Channel(function, doubt="#FUNCTIONS has no formula for it, to show that it is raw")
    formula = ",".join(listed[1:])
    if not re.fullmatch(f"{_SIGNAL}(/{_SIGNAL})?", formula):
        return Channel()
    # The formula shows what it is, so any words in the name, as in "i204 Daly", only describe it.
    sides = split_ratio(function) or (function,)
    masses = re.findall(_MASS, function)
    if all(map(parse_nuclide, sides)) or len(masses) != formula.count("Intensity"):
        return Channel(function)
    nuclides = [word for word in re.split(r"[\s/_]+", function) if parse_nuclide(word)]
    return Channel("/".join(nuclides if len(nuclides) == len(masses) else masses))


def _rejections(values: Floats, blocks: Sequence[_Tally], run: _Tally) -> tuple[set[int], int]:
    """The cycles rejected in their block or over the run, and the number that cannot be found."""
    rejected: set[int] = set()
    unlocated = start = 0
    for block in blocks:
        found = _left_out(values[start : start + block.total], block)
        rejected |= {start + i for i in found or ()}
        unlocated += block.total - block.included if found is None else 0
        start += block.total
    found = _left_out(values, run)
    if found is None and not _gives(np.delete(values, sorted(rejected)), run):
        unlocated = max(unlocated, run.total - run.included)
    return rejected | set(found or ()), unlocated


def _left_out(values: Floats, tally: _Tally) -> list[int] | None:
    """The lowest and the highest, if just one choice of those leaves the printed mean."""
    count = tally.total - tally.included
    if count == 0:
        return []
    if len(values) != tally.total:
        return None
    order = np.argsort(values)
    ranked = values[order]
    lows = [low for low in range(count + 1) if _gives(ranked[low : low + tally.included], tally)]
    if len(lows) != 1:
        return None
    kept = np.zeros(len(values), bool)
    kept[order[lows[0] : lows[0] + tally.included]] = True
    if np.isin(values[~kept], values[kept]).any():  # equal values could be either cycle
        return None
    return np.flatnonzero(~kept).tolist()


def _gives(values: Floats, tally: _Tally) -> bool:
    if len(values) != tally.included or not len(values):
        return False
    return bool(abs(values.mean() - tally.mean) <= _PRINTED_PRECISION * np.abs(values).mean())


def _with_blocks(cycles: Table, blocks: Sequence[_Tally]) -> Table:
    """With a last column of the instrument's blocks. An unfinished one has no tally."""
    ends = np.cumsum([min(block.total, len(cycles)) for block in blocks])
    labels = [str(k + 1) for k in np.searchsorted(ends, np.arange(len(cycles)), side="right")]
    columns = [*map(cycles.texts, range(cycles.width)), labels]
    rows = list(map(cycles.row_number, range(len(cycles))))
    return Table(cycles.source, [*cycles.header, "Block"], columns, rows, cycles.delimiter)
