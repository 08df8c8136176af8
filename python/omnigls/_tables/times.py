"""The one parser of times: plain numbers, timestamps or times of day."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._support import Floats, InputError, first_index

Start = dt.datetime | dt.timedelta | None

_TIME_OF_DAY = re.compile(
    r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? *(?:([ap])\.?m\.?)?", re.I
)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})[ T,]+(.+)")
_DAY = 86400.0  # seconds


def parse_times(
    times: Iterable[Any],
    *,
    layout: str | None = None,
    like: Sequence[Start] = (),
    has_format: bool = True,
) -> tuple[Floats, Start]:
    """Numbers as they are; anything else as seconds since the earliest, which is returned too.

    ``layout`` is a `datetime.strptime` format. ``like`` holds the start of an earlier call, from
    which to count instead. ``has_format`` says whether the user has a way to give a layout.
    """
    if isinstance(times, str) or not isinstance(times, Iterable):
        times = [times]
    moments = []
    for point, time in enumerate(times):
        if (moment := _moment(time, layout)) is None:
            raise InputError(f"{time!r} is not a time. {_advice(layout, has_format)}", point)
        moments.append(moment)
    if not moments:
        raise InputError("There are no times.")
    for point, moment in enumerate(moments):
        if _kind(moment) != _kind(moments[0]):
            raise InputError(
                f"The time {moment} is {_kind(moment)}, but the first is {_kind(moments[0])}. "
                "Write them all in one way.",
                point,
            )
    if isinstance(moments[0], float):
        return np.array(moments), None
    start = like[0] if like else min(moments)
    if _kind(start) != _kind(moments[0]):
        raise InputError(f"The time {moments[0]} is {_kind(moments[0])}, unlike those of the data.")
    seconds = np.array([(moment - start).total_seconds() for moment in moments])
    if isinstance(start, dt.timedelta) and not like:
        jumps = np.abs(np.diff(seconds, prepend=seconds[0])) > _DAY / 2
        if (after := first_index(jumps)) is not None:
            raise InputError(
                f"The time jumps from {moments[after - 1]} to {moments[after]}. If the run "
                "passes midnight, give dates as well.",
                after,
            )
        hours = (seconds + start.total_seconds()) / 3600
        turned = (hours[:-1] >= 11) & (hours[1:] < 3) & (hours.max() < 13)
        if (before := first_index(turned)) is not None:
            raise InputError(
                f"The time goes back from {moments[before]} to {moments[before + 1]}. If the clock "
                "has 12 hours, add AM and PM; if not, give dates as well.",
                before + 1,
            )
    return seconds, start


def in_days(numbers: Floats, start: Start) -> Floats:
    """What `parse_times` has found: timestamps as days since 1970, and times of day as shares."""
    if start is None:
        return numbers
    if isinstance(start, dt.timedelta):
        return (start.total_seconds() + numbers) / _DAY
    return (start.replace(tzinfo=start.tzinfo or dt.UTC).timestamp() + numbers) / _DAY


def _kind(moment: object) -> str:
    if isinstance(moment, dt.datetime):
        return f"a timestamp with {'no' if moment.tzinfo is None else 'a'} time zone"
    return "a time of day" if isinstance(moment, dt.timedelta) else "a number"


def _moment(time: Any, layout: str | None) -> Any:
    """A float, a datetime or a timedelta; None for what is none of them."""
    try:
        if isinstance(time, np.datetime64 | np.timedelta64):
            time = time.astype(f"{time.dtype.kind}8[us]").item()
        if isinstance(time, dt.time):
            time = time.isoformat()
        if isinstance(time, str):
            time = _parsed(time.strip(), layout)
        if isinstance(time, dt.timedelta):
            return time
        if isinstance(time, dt.datetime):
            # Two times in the same zone would be subtracted by the wall clock.
            return time if time.utcoffset() is None else time.astimezone(dt.UTC)
        if math.isfinite(time):
            return float(time)
    except (TypeError, ValueError):
        pass
    return None


def _advice(layout: str | None, has_format: bool) -> str:
    if layout:
        return f"It does not match the time format {layout!r}."
    other = ", or give a time format such as '%d/%m/%Y %H:%M:%S'" if has_format else ""
    return (
        f"Write a number, 14:05:30 or 2024-03-01 14:05:30{other}: the order of day and month is "
        "never guessed."
    )


def _parsed(text: str, layout: str | None) -> float | dt.datetime | dt.timedelta:
    if layout:
        moment = dt.datetime.strptime(text, layout)
        dated = moment.year != 1900 or re.search("%[dj]", layout)
        return moment if dated else moment - dt.datetime(1900, 1, 1, tzinfo=moment.tzinfo)
    if clock := _TIME_OF_DAY.fullmatch(text):
        return _since_midnight(clock)
    date = _DATE.fullmatch(text)
    if date and (clock := _TIME_OF_DAY.fullmatch(date[5])):
        parts = [date[1], date[3], date[4]]
        if date[2] == "." and len(parts[2]) == 4:  # with dots, the day always comes first
            parts.reverse()
        if len(parts[0]) == 4:
            year, month, day = map(int, parts)
            return dt.datetime(year, month, day) + _since_midnight(clock)
    try:
        return float(text)
    except ValueError:
        return dt.datetime.fromisoformat(text)


def _since_midnight(clock: re.Match[str]) -> dt.timedelta:
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + (12 if clock[4] in "pP" else 0)
    seconds = float((clock[3] or "0").replace(",", "."))
    return dt.timedelta(hours=hours, minutes=int(clock[2]), seconds=seconds)
