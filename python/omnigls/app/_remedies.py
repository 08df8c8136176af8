"""The buttons beside a caution or an error: the changes that its words call for."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ._catalogue import ANALYSES, CONVENTIONS, Options, offered
from ._edits import scatter_of, with_more, with_options, with_scatter
from ._project import Step

# Cautions name their remedies as Python does, and errors as the commands do.
_OF_SCATTER = {
    r"[Ff]it a dispersion|dispersion=True|spread of ages \(": (
        "Fit a dispersion",
        "Fit a spread of ages",
    ),
    r"robust=True": ("Down-weight outliers",),
    r'scale="own"': ("Scale the own errors",),
    r"scale=True(\)|\.$)": ("Scale all errors", "Scale the own errors"),
}
_OTHERS: dict[str, tuple[str, Options]] = {
    'information="sandwich"': ("Use sandwich errors", {"information": "sandwich"}),
    'method="reml"': ("Use REML", {"method": "reml"}),
    "correlated=True": ("Fit correlated scatter", {"method": "correlated"}),
    "as Relative|relative=True": ("Take errors as relative", {"relative": True}),
    "fit_total": ("Fit by total least squares", {"total": True}),
    "monte_carlo": ("Check by Monte Carlo", {"monte-carlo": "2000"}),
    "profile_interval": ("Show profile intervals", {"profile": True}),
    "inverse=True": ("Fit the inverse isochron", {"inverse": True}),
    "external=True": ("Count the constants' errors", {"external": True}),
    'space="wetherill"': ("Fit in Wetherill's space", {"space": "wetherill"}),
    "concordia_age|--age concordia": ("Take the concordia age", {"age": "concordia"}),
    "excess_scatter=True": ("Add the excess scatter", {"excess-scatter": True}),
    "widen=True": ("Widen the errors", {"widen": True}),
    "--skip-missing": ("Skip rows with missing values", {"skip-missing": True}),
    "--keep-rejected": ("Keep the rejected cycles", {"keep-rejected": True}),
    "--row-order": ("Take the row order as time", {"row-order": True}),
    "--sample '[*]'": ("Use all samples", {"sample": "*"}),
}
_OF_CHOICES = {"--sample NAME": "sample", "Choose the reference": "reference"}
_MOST_CHOICES = 12
_OF_ANOTHER_STEP = re.compile(r"Step \d+ has no output")
_ON_A_COLUMN = re.compile(r"\(--(ignore|rho|sx|sy) (\d+)\)")
_COLUMN_IS = {
    "ignore": "Leave out column {}",
    "rho": "Column {} is the correlation",
    "sx": "Column {} is the error",
    "sy": "Column {} is the error",
}


class Remedy(NamedTuple):
    label: str
    apply: Callable[[Step], Step]


def remedies_for(text: str, step: Step, choices: Mapping[str, Sequence[str]]) -> list[Remedy]:
    """Those that the step's analysis has, and that would change it."""
    if _OF_ANOTHER_STEP.match(text):
        return []
    flags, ways = offered(step.analysis), ANALYSES[step.analysis].scatter
    found = [
        Remedy(value, partial(with_more, name=name, value=value))
        for words, name in _OF_CHOICES.items()
        if words in text and name in flags
        for value in choices.get(name, ())[:_MOST_CHOICES]
    ]
    for words, candidates in _OF_SCATTER.items():
        way = next((one for one in candidates if one in ways), None)
        if way and way != scatter_of(step) and re.search(words, text):
            found.append(Remedy(way, partial(with_scatter, way=way)))
    for words, (label, options) in _OTHERS.items():
        if re.search(words, text) and options.keys() <= flags.keys():
            found.append(Remedy(label, partial(with_options, changes=options)))
    if not ways and "scale" in flags and "scale=True" in text:
        found.append(Remedy("Scale the errors", partial(with_options, changes={"scale": True})))
    if "--errors" in text and "errors" in flags and "errors" not in step.options:
        for value, words in CONVENTIONS.items():
            found.append(
                Remedy(f"Errors are {words}", partial(with_options, changes={"errors": value}))
            )
    for name, column in _ON_A_COLUMN.findall(text):
        if name in flags:
            found.append(
                Remedy(_COLUMN_IS[name].format(column), partial(with_more, name=name, value=column))
            )
    return [remedy for remedy in found if remedy.apply(step) != step]
