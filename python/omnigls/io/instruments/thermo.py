"""The .exp export of a Thermo Triton or Neptune.

An X before a value rejects it. Rows that start with *** follow the cycles, and that of "Info" says
what was done to each column. In "ON1e I2 tbdgy", N1e is a normalization with the ratio numbered (1)
by the exponential law, and I2 is a correction for an interference.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._support import InputError
from ..._tables import Row, Table, is_number
from .cycles import Channel, CycleFile, split_rows, table_of_cycles, without_marks

TITLE = "a Thermo export"

_CLOSING = "***"
_FIRST_COLUMNS = ("Cycle", "Block")
_NUMBERED = re.compile(r"(.*/.*?) *\((\d{1,4})\)")
_LINE_OF_METHOD = re.compile(r"(?:^|(?<=/))\d+:")
_VALID = re.compile(r"(\d{1,9}) ?\((\d{1,9})\)")
_ION_COUNTER = re.compile(r"IC|SEM|RPQ|CDD|\(C\)")


def recognises(head: str, tail: str) -> bool:
    """The rows of the title are often cut off by hand."""
    has_header = re.search(r"^(Cycle|Block)\tTime\t", head, re.M)
    has_title = re.match(r"\s*\w[\w ]* Analysis Data Report[ \t]*\n", head)
    return bool(has_title or (has_header and f"\n{_CLOSING}\t" in tail))


def read(name: str, lines: Sequence[tuple[int, str]]) -> CycleFile:
    rows = split_rows(lines, "\t")
    top = next((k for k, row in enumerate(rows) if row.cells[0] in _FIRST_COLUMNS), None)
    if top is None:
        raise InputError(
            f'{name} is a Thermo export, but no row starts with "Cycle" and a tab. Export the '
            "run with its cycles."
        )
    below = rows[top + 1 :]
    body, marked = without_marks([row for row in below if row.cells[0] != _CLOSING], "X")
    table = table_of_cycles(name, rows[top], body, "\t")
    closing = [row for row in below if row.cells[0] == _CLOSING]
    said = [_said_of(j, closing) for j in range(table.width)]
    table.units = tuple(map(_unit, table.header, said))
    if table.header[0] == "Block":
        table.notes.append("Each row is the mean of a block, and counts as one integration.")
    channels = []
    for j in range(table.width):
        rejected, unlocated = _rejections(table, j, marked.get(j, set()), said[j])
        channel = _channel(table, j, said[j])
        channels.append(channel._replace(rejected=frozenset(rejected), unlocated=unlocated))
    return CycleFile(table, channels)


def ratio_number(header: str) -> int | None:
    """The 3 of "143Nd/144Nd (3)"."""
    match = _NUMBERED.fullmatch(header)
    return int(match[2]) if match else None


def signal_name(header: str) -> str:
    """Without the ratio's number and the lines of the method, as in "2:143Nd/2:144Nd (3)"."""
    match = _NUMBERED.fullmatch(header)
    return _LINE_OF_METHOD.sub("", match[1] if match else header)


def _said_of(column: int, closing: Sequence[Row]) -> dict[str, str]:
    """A column's cell in each closing row, by the row's name."""
    return {row.cells[1]: row.cells[column] for row in closing if 1 < column < len(row.cells)}


def _unit(header: str, said: dict[str, str]) -> str:
    """Ion counters are exported in counts per second, beside cups in volts."""
    if "/" in header or not said.get("Cup"):
        return ""
    return "cps" if _ION_COUNTER.search(said["Cup"]) else "V"


def _channel(table: Table, column: int, said: dict[str, str]) -> Channel:
    header, info = table.header[column], said.get("Info", "").partition(" - ")[0]
    is_ratio = ratio_number(header) is not None
    if "/" in header and not is_ratio:  # a formula of the user's own
        return Channel()
    channel = Channel(signal_name(header), less_interference=bool(re.search(r"I\d", info)))
    if is_ratio and not info:
        doubt = 'it has no entry under "*** Info", to say whether the instrument has normalized it'
        channel = channel._replace(doubt=doubt)
    elif is_number(said.get("Standard", "")):
        channel = channel._replace(doubt="the instrument may have corrected it to a standard")
    if "N" not in info:
        return channel
    match = re.search(r"N(\d{1,4})e", info)
    numbers = list(map(ratio_number, table.header))
    if match and numbers.count(int(match[1])) == 1:
        return channel._replace(law="exponential", normalizer=numbers.index(int(match[1])))
    return channel._replace(law="unknown")


def _rejections(
    table: Table, column: int, marked: set[int], said: dict[str, str]
) -> tuple[set[int], int]:
    """The rejected rows, and how many more the count of valid values calls for."""
    cells = table.texts(column)
    rejected = marked | {i for i, cell in enumerate(cells) if cell.startswith("Invalid")}
    counts = _VALID.fullmatch(said.get("Valid Values", ""))
    if not counts:
        return rejected, 0
    valid, total = int(counts[1]), int(counts[2])
    if total != len(table):
        table.notes.append(
            f"The file counts {total} cycles in its last rows, but has {len(table)}."
        )
        return rejected, 0
    # In a view of blocks, a rejected value is left empty.
    with_empty = rejected | {i for i, cell in enumerate(cells) if not cell}
    if len(with_empty) == total - valid:
        return with_empty, 0
    return rejected, max(0, total - valid - len(with_empty))
