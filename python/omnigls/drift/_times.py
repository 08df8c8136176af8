"""When each row was measured: from a column, from an instrument's dates, or from the order."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support import Floats, InputError
from .._tables import Start, Table, parse_times, tokens
from ._names import samples_of_spots

_HEADERS = (
    *("time", "timestamp", "datetime", "t", "elapsed time", "acquisition time"),
    *("mid time", "start time", "date"),
)
_TIME_WORDS = {
    *("time", "date", "clock", "acquired", "elapsed", "seconds", "sec", "minutes", "hours"),
    *("temps", "heure", "zeit", "uhrzeit", "datum", "tiempo", "hora", "fecha"),
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# iolite 3 puts the day of the week in brackets, from 1 for Sunday.
_WEEKDAY = re.compile(r" *\(([1-7])\)")
_STAMP = re.compile(
    r"(?:[a-z]{3} +(?=[a-z]))?(\w{1,9})[-/. ]+(\w{1,9})[-/., ]+(\d{1,4})[ T,]+(\d{1,2}:\d\d.*)",
    re.I | re.A,
)
_CLOCK_AS_NUMBER = re.compile(r"(20\d\d[01]\d[0-3]\d)?[012]\d\.?[0-5]\d([0-5]\d)?")
_NO_NUMBER = re.compile(r"0[1-9]|\d{12}")  # a leading zero, or a date
_ORDERS = ("dmy", "mdy", "ymd")


class Clock(NamedTuple):
    times: Floats
    start: Start
    notes: tuple[str, ...] = ()


def time_column(table: Table) -> int | None:
    column, date = table.find(*_HEADERS), table.find("date")
    if date is not None:
        table.explain(date, "date")
    if column is not None:
        table.explain(column, "time")
    return column


def read_times(table: Table, column: int, layout: str | None, *, of_instrument: bool) -> Clock:
    date = table.find("date")
    if layout is None and date is None and table.is_numeric(column):
        cells = table.texts(column)
        if all(map(_CLOCK_AS_NUMBER.fullmatch, cells)) and any(map(_NO_NUMBER.match, cells)):
            raise table.error(
                "these seem to be readings of a clock, not numbers. Give a time format, such as "
                "--time-format '%H%M%S', '%H.%M' or '%Y%m%d%H%M%S'.",
                column=column,
            )
        return Clock(table.numbers(column), None)
    missing = "the cell is empty. Fill it in, or leave the row out (--omit, or --skip-missing)."
    texts = table.filled_texts(column, missing)
    if date is not None and date != column and not any(map(_parts, texts)):
        days = (text.removesuffix(" 00:00:00") for text in table.filled_texts(date, missing))
        texts = [f"{day} {time}" for day, time in zip(days, texts, strict=True)]
    if table.faults:
        texts = [texts[table.stand_in if i in table.faults else i] for i in range(len(texts))]
    try:
        if of_instrument:
            return read_stamps(texts, layout)
        return Clock(*parse_times(texts, layout=layout))
    except InputError as fault:
        raise table.error(str(fault), fault.point, column) from None


def require_run_order(table: Table, samples: Sequence[str]) -> None:
    """For a table with no time, whose user has not said that its rows are in order."""
    for j in set(range(table.width)) - table.explained.keys() - table.ignored:
        has_clock = any(re.search(r"\d:\d\d", text) for text in table.texts(j)[:10])
        if has_clock or _TIME_WORDS.intersection(tokens(table.title(j))):
            raise table.error(
                f"there is no column 'time', but {table.name(j)} may be that. If so, name it "
                f"(--column time={j + 1}); if the order of the rows is to serve, give --row-order."
            )
    if len(set(samples)) == len(samples):
        samples = samples_of_spots(tuple(samples))
    stretches = Counter(sample for sample, _ in itertools.groupby(samples))
    if max(stretches.values()) == 1:
        raise table.error(
            "there is no column 'time', and the rows are grouped by sample, so they may not be in "
            "the order of measurement. Name the times (--column time=COLUMN); or, if the rows are "
            f"in that order, give --row-order. {table.describe()}"
        )


def read_stamps(texts: Sequence[str], layout: str | None) -> Clock:
    """An instrument's dates, in any order of day, month and year that leaves no doubt of the times.

    Every order is tried. Those that fit all the dates must agree on the spacing of the analyses.
    """
    if layout is not None:
        bare = texts if "(" in layout else [_WEEKDAY.sub("", text) for text in texts]
        has_fraction = layout.endswith("%S") and all(re.search(r":\d\d\.\d+$", t) for t in bare)
        return Clock(*parse_times(bare, layout=layout + ".%f" if has_fraction else layout))
    if not any(map(_parts, texts)) or all(re.match(r"\d{4}-", text) for text in texts):
        return Clock(*parse_times(texts))
    readings = [[_moment(text, order) for text in texts] for order in _ORDERS]
    clocks = [Clock(*parse_times(moments)) for moments in readings if None not in moments]
    if not clocks:
        point = min(readings, key=lambda moments: moments.count(None)).index(None)
        raise InputError(
            f"{texts[point]!r} is not a date and a time like the others. Mend it, or give a time "
            "format such as '%d/%m/%Y %H:%M:%S'.",
            point,
        )
    first, *others = clocks
    if any(not np.array_equal(first.times, other.times) for other in others):
        raise InputError(
            f"the order of day and month in {texts[0]!r} is never guessed, and here it changes "
            "the times between analyses. Give a time format, such as --time-format "
            f"'{_example_layout(texts[0])}'."
        )
    if all(other.start == first.start for other in others):
        return first
    assert isinstance(first.start, dt.datetime)
    midnight = dt.datetime.combine(first.start.date(), dt.time())
    note = f"The date in {texts[0]!r} can be read in several ways, all with the same spacing."
    return Clock(first.times, first.start - midnight, (note,))


def _parts(text: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(_WEEKDAY.sub("", text).strip())


def _moment(text: str, order: str) -> dt.datetime | None:
    """None if it cannot be in this order."""
    parts = _parts(text)
    if parts is None:
        return None
    year, month, day = (parts[order.index(letter) + 1] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3].lower()) + 1
        date = dt.datetime(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
        since_midnight = parse_times([parts[4]])[1]
    except (ValueError, OverflowError):
        return None
    weekday = _WEEKDAY.search(text)
    if weekday and int(weekday[1]) != date.isoweekday() % 7 + 1:
        return None
    if not isinstance(since_midnight, dt.timedelta) or since_midnight.days:
        return None
    return date + since_midnight


def _example_layout(text: str) -> str:
    mark = next((sign for sign in "/.-" if sign in text.split()[0]), "/")
    year = "%Y" if re.search(r"\d{4}", text.split()[0]) else "%y"
    clock = "%I:%M:%S %p" if text.lower().endswith("m") else "%H:%M:%S"
    return f"%d{mark}%m{mark}{year} {clock}"
