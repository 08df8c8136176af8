"""Numbers rounded to their errors, and reports for a terminal or a notebook."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


def plus_minus(value: float, error: float, digits: int = 2) -> str:
    """The error to ``digits`` significant digits, and the value to the same place.

    >>> plus_minus(12.3456, 0.0789), plus_minus(4.2e-9, 1.3e-10)
    ('12.346 ± 0.079', '(4.20 ± 0.13)e-09')
    """
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return f"{value:.10g} ± {error:g}"
    place = _exponent(error, digits) - digits + 1
    top = _exponent(max(abs(value), error), 15)
    if top - place > 15:
        return f"{value:.15g} ± {error:.1g}"
    if -5 <= top < 7:
        decimals = max(0, -place)
        return f"{round(value, -place):z.{decimals}f} ± {round(error, -place):.{decimals}f}"
    unit, decimals = 10.0**top, max(0, top - place)
    return f"({value / unit:z.{decimals}f} ± {error / unit:.{decimals}f})e{top:+03d}"


def _exponent(value: float, digits: int) -> int:
    """Of a positive number, once it is rounded to so many digits."""
    whole, part = divmod(math.log10(value), 1)
    if 1e-9 < part < 0.97:  # rounding cannot reach a power of ten
        return int(whole)
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def roughly(value: float) -> str:
    """A number in a caution: two significant digits, as the core writes them."""
    return f"{value:.0f}" if 9.95 <= value < 1e6 else f"{value:.2g}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "point"), counted(3, "point")
    ('1 point', '3 points')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def first_few(items: Sequence[object], most: int) -> str:
    """
    >>> first_few("abcd", 2)
    'a, b, ...'
    """
    shown = ", ".join(map(str, items[:most]))
    return f"{shown}, ..." if len(items) > most else shown


def and_more(count: int) -> str:
    """What follows the items that a message names, if there are ``count`` others."""
    return f" and {count} more" if count > 0 else ""


def listed_items(lists: Iterable[str] | None) -> list[str]:
    """
    >>> listed_items(["a, b", "c,"])
    ['a', 'b', 'c']
    """
    return [item.strip() for text in lists or () for item in text.split(",") if item.strip()]


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that a terminal does not obey them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class Report(NamedTuple):
    """A title, a table and notes. All of it is text, never markup."""

    title: str
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def cautioned(self, cautions: Sequence[str]) -> Report:
        return self._replace(notes=[*self.notes, *(f"Caution: {text}" for text in cautions)])

    def text(self) -> str:
        rows = [list(map(printable, row)) for row in self.rows]
        widths = [
            max((len(row[k]) for row in rows if len(row) > k + 1), default=0)
            for k in range(max(map(len, rows), default=0))
        ]
        indent = "  " if self.title else ""
        table = [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
        title = [printable(self.title)] if self.title else []
        return "\n".join([*title, *table, *map(printable, self.notes)])

    def html(self) -> str:
        cell = '<td style="text-align:left">{}</td>'
        rows = ("".join(cell.format(html.escape(text)) for text in row) for row in self.rows)
        title = f"<b>{html.escape(self.title)}</b>" if self.title else ""
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        notes = "<br>".join(map(html.escape, self.notes))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>{table}</table>{notes}</div>'
        )
