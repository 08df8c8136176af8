"""The analyses that the page offers, and how it presents the options of their commands."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..cli import Flag, flags_of

Value = bool | str | tuple[str, ...]  # of a switch, of an option, of one that repeats
Options = Mapping[str, Value]

# These name a path or a form of output, or are the page's own to set.
_NOT_OFFERED = {
    *("json", "csv", "text", "output", "plot", "force", "threads", "omit", "session", "matrix"),
}
CONVENTIONS = {"1s": "1σ", "2s": "2σ", "1s%": "1σ, in %", "2s%": "2σ, in %"}
FILE_OPTIONS = ("anchors", "exclude", "baseline", "calibration")  # their files are in the project


class Analysis(NamedTuple):
    title: str
    usual: Mapping[str, str]  # the options that are not folded away, with their labels
    roles: Mapping[str, str]  # what a column can be read as: an option, or --column's NAME=
    scatter: Mapping[str, Options] = {}  # the ways with excess scatter, which exclude each other
    omits_rows: bool = True  # whether its points are the table's rows, and not what those name
    has_wide_result: bool = False
    leads_to: Sequence[str] = ()
    withheld: Sequence[str] = ()


def _named(*names: str) -> dict[str, str]:
    return {name: f"{name}=" for name in names}


_VALUES = {"values": "y", "their errors": "sy", "correlation": "rho", "label": "label"}
_POINTS = {"x": "x", "error of x": "sx", "y": "y", "error of y": "sy"}
_POINTS |= {"correlation": "rho", "label": "label"}
_ROBUST: dict[str, Options] = {"Down-weight outliers": {"robust": True}}
_SCALES: dict[str, Options] = {
    "Scale the own errors": {"scale-own": True},
    "Scale all errors": {"scale": True},
}
_OF_LINES: dict[str, Options] = {
    "Fit a dispersion": {"dispersion": "intercept"},
    "Fit a dispersion of the slope": {"dispersion": "slope"},
}
_OF_AGES: dict[str, Options] = {
    "Fit a spread of ages": {"dispersion": True},
    **_ROBUST,
    "Scale the own errors": {"scale": True},
}
_EXTERNAL = {"external": "Errors of constants"}
_U_PB = ("206Pb/238U", "207Pb/235U", "238U/206Pb", "207Pb/206Pb")

ANALYSES = {
    "fit": Analysis(
        "Line or curve",
        {"model": "Formula, if not a line", "start": "Its start values"},
        _POINTS,
        _OF_LINES | _ROBUST | _SCALES,
        withheld=["group-by"],
    ),
    "mean": Analysis(
        "Weighted mean",
        {"group-by": "One for each"},
        _VALUES,
        {"Fit a dispersion": {"dispersion": True}} | _ROBUST | _SCALES,
    ),
    "line_nd": Analysis("Line in more dimensions", {}, _VALUES, _OF_LINES | _SCALES),
    "isochron": Analysis(
        "Isochron",
        {"inverse": "Form", "anchor-inherited": "Anchor: inherited ratio", **_EXTERNAL},
        _POINTS,
        {
            "Fit a spread of ages": {"dispersion": "age"},
            "Fit a spread of inherited ratios": {"dispersion": "inherited"},
            **_ROBUST,
            **_SCALES,
        },
    ),
    "upb": Analysis(
        "U-Pb age",
        {
            "age": "Kind of age",
            "space": "Space",
            "sample": "Sample",
            "common-lead": "Common lead",
            "colour": "Colour by",
            **_EXTERNAL,
        },
        _named(*_U_PB, "204Pb/206Pb", "208Pb/206Pb", "232Th/238U", "sample")
        | {"error of a ratio": "sy", "correlation": "rho", "label": "label"},
        _OF_AGES,
    ),
    "plateau": Analysis(
        "Ar-Ar plateau",
        {"steps": "Steps, if not found", "air": "Trapped 40Ar/36Ar", "J": "J", **_EXTERNAL},
        {"amount of 39Ar": "amount", "age": "y", "error of the age": "sy"}
        | _named("39Ar/40Ar", "36Ar/40Ar", "39Ar/36Ar", "40Ar/36Ar")
        | {"correlation": "rho", "label": "label"},
        _OF_AGES,
    ),
    "drift": Analysis(
        "Drift calibration",
        {
            "reference": "Reference",
            "age": "Its age (Ma)",
            "model": "Drift",
            "excess-scatter": "Add excess scatter",
            **_EXTERNAL,
        },
        _named("sample", "time", "analysis", *_U_PB)
        | {"error of a ratio": "sy", "correlation": "rho"},
        omits_rows=False,
        has_wide_result=True,
        leads_to=["upb"],
    ),
    "fractionation": Analysis(
        "Fractionation",
        {
            "normalize": "Normalize to",
            "block": "Integrations per block",
            "reference": "Denominator",
            "scale": "Errors from scatter",
        },
        {},
        omits_rows=False,
        has_wide_result=True,
    ),
    "standardize": Analysis(
        "Standardize Δ47",
        {"method": "Method", "drift": "Drift of", "table": "Show", "anchors": "Anchors"},
        _named("UID", "Session", "Sample", "d45", "d46", "d47", "d48", "d49", "TimeTag"),
        omits_rows=False,
        has_wide_result=True,
        leads_to=["temperature", "mean"],
    ),
    "calibrate": Analysis(
        "Calibrate Δ47",
        {"degrees": "Powers of 1/T", "name": "Name"},
        {"T": "x", "error of T": "sx", "Δ47": "y", "error of Δ47": "sy", "sample": "label"},
        _SCALES,
    ),
    "temperature": Analysis(
        "Temperature from Δ47",
        {"calibration": "Calibration", "sources": "Errors of"},
        {"values": "value", "their errors": "stderr", "sample": "label"},
        has_wide_result=True,
    ),
}


@functools.cache
def offered(analysis: str) -> dict[str, Flag]:
    """The only options that a project can hold."""
    withheld = {*_NOT_OFFERED, *ANALYSES[analysis].withheld}
    return {name: flag for name, flag in flags_of(analysis).items() if name not in withheld}
