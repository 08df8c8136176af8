"""A known age or inherited ratio, as a constraint on an isochron's fit."""

from __future__ import annotations

from typing import NamedTuple

from .._fitting import Options
from .._isotopes import OLDEST, Clock, Uncertain, value_and_error
from .._support import InputError, stored
from ._frames import TERMS, Frame


@stored("geochron.Anchor")
class Anchor(NamedTuple):
    term: str  # "age" or "inherited"
    value: float
    stderr: float


def read_anchor(age: Uncertain | None, inherited: Uncertain | None) -> Anchor | None:
    if age is not None and inherited is not None:
        raise InputError("Anchor either the age or the inherited ratio, not both.")
    if age is None and inherited is None:
        return None
    term, given = ("inherited", inherited) if age is None else ("age", age)
    value, sigma = value_and_error(given, f"anchor_{term}", positive=False)
    if value < 0:
        raise InputError(f"anchor_{term} is {value:g}; it must be zero or a positive number.")
    if term == "age" and value > OLDEST:
        raise InputError(f"anchor_age is {value:g}; give it in millions of years.")
    return Anchor(term, value, sigma)


def constraints_of(frame: Frame, clock: Clock, anchor: Anchor | None) -> Options:
    fixed = {"a": 0.0} if frame.through_origin else {}
    if anchor is None:
        return {"fixed": fixed}
    term, value, sigma = anchor
    if term == "age":
        value, sigma = clock.ratio(value), sigma * clock.rate(value)
    name = frame.names[TERMS[term]]
    if sigma:
        return {"fixed": fixed, "priors": {name: (value, sigma)}}
    return {"fixed": fixed | {name: value}}
