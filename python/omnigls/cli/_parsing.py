"""From the text of options to the values of settings."""

from __future__ import annotations

import csv
import glob
import re
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .._analyses import Reading, Uncertain
from .._support import InputError, Sigma, listed_items

_Value = TypeVar("_Value")


def file_names(names: list[str]) -> list[str]:
    """With * and ? expanded on Windows, whose shells leave that to each program.

    No name there can hold either. One that matches nothing stays, to be refused when it is read.
    """
    if sys.platform != "win32":
        return names
    files: list[str] = []
    for name in names:
        is_pattern = "*" in name or "?" in name
        matches = sorted(glob.glob(name.replace("[", "[[]"))) if is_pattern else []
        files += matches or [name]
    return files


def assignment(
    text: str, option: str, example: str, *, name: str | None = None, value: str | None = None
) -> tuple[str, str]:
    """The one parser of NAME=VALUE. A side that is given here may be left out of the text.

    A name, such as a session's, may hold an equals sign itself.
    """
    left, equals, right = text.rpartition("=")
    if value is not None and not equals:
        return text, value
    found = left.strip() or name
    if found is None:
        raise InputError(f"{option} is {text!r}; write it as {example}.")
    return found, right.strip()


def assignments(
    texts: Iterable[str] | None, option: str, example: str, parse: Callable[[str], _Value]
) -> dict[str, _Value]:
    """Of an option that may be repeated. ``parse`` raises ValueError for a bad value."""
    found = {}
    for text in texts or ():
        name, value = assignment(text, option, example)
        try:
            found[name] = parse(value)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{option} is {text!r}; write it as {example}.") from None
    return found


def start_values(texts: Iterable[str] | None) -> dict[str, float]:
    parts = [part for text in texts or () for part in text.split(",")]
    return assignments(parts, "--start", "a=1,k=2", float)


def pair(text: str) -> tuple[float, float]:
    first, second = text.split(",")
    return float(first), float(second)


def limits(text: str) -> tuple[float | None, float | None]:
    """Either may be empty."""
    low, high = (float(part) if part.strip() else None for part in text.split(","))
    return low, high


def numbers(texts: Iterable[str] | None, option: str) -> list[float]:
    try:
        return [float(item) for item in listed_items(texts)]
    except ValueError as fault:
        raise InputError(f"{option} takes numbers, separated by commas: {fault}.") from None


def uncertain(text: str, option: str) -> Uncertain:
    """VALUE or VALUE,SIGMA."""
    found = numbers([text], option)
    if len(found) not in (1, 2):
        raise InputError(f"{option} is {text!r}; write VALUE, or VALUE,SIGMA.")
    return found[0], found[1] if len(found) == 2 else 0.0


def maybe_uncertain(text: str | None, option: str) -> Uncertain | None:
    return None if text is None else uncertain(text, option)


def uncertain_by_name(
    texts: Iterable[str] | None, option: str, example: str
) -> dict[str, Uncertain]:
    return assignments(texts, option, example, lambda value: uncertain(value, option))


def common_lead(texts: list[str] | None) -> str | dict[str, Uncertain] | None:
    """The name of a model, or ratios."""
    if texts and len(texts) == 1 and texts[0][:1].isalpha() and "=" not in texts[0]:
        return texts[0]
    named = (text if "=" in text else f"207Pb/206Pb={text}" for text in texts or ())
    return uncertain_by_name(named, "--common-lead", "0.84,0.01 or 206Pb/204Pb=18.7") or None


def step_range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r" *(\d+) *[-–:] *(\d+) *", text)):
        raise InputError(f"--steps is {text!r}; write the first and the last, as in 3-9.")
    return int(match[1]), int(match[2])


def degree_list(text: str) -> list[int]:
    if not all(item.isdecimal() for item in listed_items([text])):
        raise InputError(f"--degrees is {text!r}; list every power, such as 0,1,2.")
    return [int(item) for item in listed_items([text])]


def quoted_names(texts: Iterable[str] | None) -> list[str]:
    """Lists with commas, in which a name that holds a comma is quoted."""
    lines = (" ".join(text.splitlines()) for text in texts or ())
    rows = csv.reader(lines, skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def scaling(scale: bool, scale_own: bool) -> Any:
    if scale and scale_own:
        raise InputError("--scale and --scale-own are two ways to scale; choose one.")
    return "own" if scale_own else scale


def sigma(text: str | None) -> Sigma | None:
    known: dict[str | None, Sigma | None] = {None: None, "1": 1, "2": 2, "95%": "95%", "95": "95%"}
    if text not in known:
        raise InputError(f"--sigma is {text!r}; choose from 1, 2 and 95%.")
    return known[text]


def word(text: str | None) -> Any:
    """One of a setting's few words. The library checks it, and names the others if it is none."""
    return text


def columns(**given: list[str] | str | None) -> dict[str, list[str] | str]:
    """Those of the options that were given."""
    return {role: chosen for role, chosen in given.items() if chosen}


def renamed(texts: Iterable[str] | None, ignore: list[str] | None) -> dict[str, list[str] | str]:
    """From --column and --ignore."""
    return columns(ignore=ignore) | assignments(texts, "--column", "Sample=2", str)


def reading(
    errors: str | None,
    sheet: str | None,
    relative: bool,
    skip_missing: bool,
    shared: list[str] | None = None,
    **given: list[str] | str | None,
) -> Reading:
    return Reading(
        errors=errors,
        sheet=sheet,
        columns=columns(**given),
        relative=relative,
        skip_missing=skip_missing,
        shared=shared or (),
    )
