"""Tables that were printed for reading, with a line of dashes as wide as each column."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from .body import Row
from .cells import trimmed

_RULE = re.compile(r" *[-–—─=]+( +[-–—─=]+)+ *")


def ruled_rows(lines: Sequence[tuple[int, str]]) -> list[Row] | None:
    """From numbered lines. None unless they have such a rule, and all under it keep to it."""
    first = next((k for k, (_, line) in enumerate(lines[:100]) if _RULE.fullmatch(line)), None)
    if first is None:
        return None
    rule = lines[first][1]
    runs = [match.span() for match in re.finditer(r"\S+", rule)]
    gaps = [slice(end, start) for (_, end), (start, _) in itertools.pairwise(runs)]
    edges = [0, *(start for start, _ in runs[1:]), None]
    # The header stands above the first rule, unless it stands between two.
    header = first if any(line == rule for _, line in lines[first + 1 : first + 4]) else first - 1
    rows = []
    for k, (number, line) in enumerate(lines):
        if _RULE.fullmatch(line) and len(line.strip()) == len(rule.strip()):
            continue
        if "\t" not in line and not any(line[gap].strip() for gap in gaps):
            rows.append(
                Row(number, trimmed([line[a:b].strip() for a, b in itertools.pairwise(edges)]))
            )
        elif k < header:
            rows.append(Row(number, [line]))  # a title
        else:
            return None
    return rows
