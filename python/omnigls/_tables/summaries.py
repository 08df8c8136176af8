"""The rows of means, totals and spreads that people add under their data."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterable, Sequence

from .cells import bare, last_place, parse_number
from .headers import folded

_BEFORE = r"(?:(?:grand|weighted|wtd?\.?|arithmetic|sample|overall|gewichtete[rs]?) +)?"
_AVERAGE = (
    r"(?:totals?|sum|means?|averages?|avg|av\.|median[ea]?|mittel(?:wert)?|durchschnitt|summe"
    r"|moyenne|somme|media|promedio|suma)"
)
_AVERAGE_FIRST = re.compile(rf"{_BEFORE}{_AVERAGE}(\.?:?$| +(?!rock|shale|crust)[^\d\s]| *[(±])")
_AVERAGE_ALONE = re.compile(
    rf"{_BEFORE}{_AVERAGE}( (age|value|pondere?e|ponderad[ao]))?\.?:? *([(±].*)?$"
)
_AVERAGE_IN_LINES = re.compile(rf"\n{_BEFORE}{_AVERAGE}\b")
# Each of these could be the name of a sample too.
_STATISTIC = re.compile(
    r"(±? ?[12]? ?(%?r?s[de]m?|s\.?[de]|std?\.? ?(dev|err)?|stabw|σ|sigma)|[12] ?s|mswd|mw|n|count"
    r"|standard ?(deviation|error|abweichung|fehler)|ecart[ -]type|desv\w*\.? \w+"
    r"|(min|max)(imum|imo)?)[.: ]*(\(?(%|abs|ppm)\)?)?$"
)
_MATCHING = 0.05  # a statistic that was rounded agrees with its column to this share


def may_be_summary(label: str) -> bool:
    return names_average(label) or bool(_STATISTIC.match(folded(label)))


def names_average(label: str, *, plainly: bool = False) -> bool:
    """With ``plainly``, a label such as "Total fusion" does not count."""
    return bool((_AVERAGE_ALONE if plainly else _AVERAGE_FIRST).match(folded(label)))


def may_hold_averages(labels: Iterable[str]) -> bool:
    """A quick test of many labels."""
    return bool(_AVERAGE_IN_LINES.search("\n".join(["", *labels]).lower()))


def is_statistic_of(label: str, cell: str, above: Sequence[str]) -> bool:
    """Whether a cell is what its label could mean, of the cells above; or is nothing like them."""
    value, values = _number(cell), [v for v in map(_number, above) if v is not None]
    if value is None or len(values) < 2:
        return False
    name, low, high = folded(label), min(values), max(values)
    if name.startswith(("n", "count")):
        return value == len(values)
    if name.startswith(("min", "max")):
        return value in (low, high)
    if name.startswith("mw"):
        return low < value < high
    sd = statistics.stdev(values)
    spreads = (k * sd / n for k in (1, 2) for n in (1, len(values) ** 0.5))
    is_spread = any(abs(value - spread) <= _MATCHING * spread for spread in spreads)
    return is_spread or not 2 * low - high <= value <= 2 * high - low


def is_mean_of(cell: str, above: Sequence[str]) -> bool:
    """To its last digit."""
    value, values = _number(cell), [v for v in map(_number, above) if v is not None]
    if value is None or len(set(values)) < 2:
        return False
    step = last_place(bare(cell), "," if "," in cell else ".")
    return abs(value - statistics.fmean(values)) <= max(step / 2, 1e-12 * abs(value))


def _number(cell: str) -> float | None:
    value = parse_number(bare(cell), "," if "," in cell else ".")
    return value if value is not None and abs(value) < 1e100 else None
