"""What can be added to a single fit: predictions, intervals and checks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._fitting import Fit
from .._support import InputError, Report, Result, plain, plus_minus, report_of
from .._values import Estimate, quoted_errors, shape_of
from .._volume import monte_carlo
from ._fit_settings import FitSettings
from ._reading import Uncertain


class Extra(NamedTuple):
    key: str  # in JSON
    report: Report
    content: dict[str, Any]


def extras_of(result: Fit, settings: FitSettings) -> Iterator[Extra]:
    if settings.predict:
        yield _predictions(result, settings.predict)
    if settings.invert:
        yield _inverse(result, settings.invert)
    if settings.profile:
        yield _profiles(result)
    if settings.check:
        yield _whole("residual_tests", result.residual_tests())
        yield _whole("influence", result.influence())
    if settings.monte_carlo:
        refits = monte_carlo(
            result, settings.monte_carlo, seed=settings.seed, threads=settings.threads
        )
        yield _whole("monte_carlo", refits)


def _predictions(result: Fit, x: Sequence[float]) -> Extra:
    predictors, responses = shape_of(result.data)
    if len(x) % predictors:
        raise InputError(f"--predict needs {predictors} numbers for each point.")
    points = np.reshape(x, (-1, predictors))
    places = [", ".join(f"{value:g}" for value in point) for point in points]
    names = [f"y{j + 1}" for j in range(responses)] if responses > 1 else ["y"]
    labels = [f"{name} at {place}" for name in names for place in places]
    return _estimated("predictions", "Predictions", labels, result.predict(points), x=list(x))


def _inverse(result: Fit, measured: Sequence[Uncertain]) -> Extra:
    y, errors = zip(*measured, strict=True)
    labels = [f"x at y = {value:g}" for value in y]
    found = result.inverse_predict(y, stderr=errors)
    return _estimated("inverse", "Inverse predictions", labels, found, y=list(y))


def _profiles(result: Fit) -> Extra:
    free = itertools.compress(result.names, result.stderr > 0)
    limits = {name: result.profile_interval(name) for name in free}
    rows = [(name, f"{low:.6g} to {high:.6g}") for name, (low, high) in limits.items()]
    content = {name: plain(pair) for name, pair in limits.items()}
    return Extra("profile_intervals", Report("95% profile-likelihood intervals", rows), content)


def _estimated(key: str, title: str, labels: list[str], found: Estimate, **given: Any) -> Extra:
    rows = list(zip(labels, map(plus_minus, found.values, quoted_errors(found)), strict=True))
    numbers = {name: plain(getattr(found, name)) for name in ("values", "stderr", "cov")}
    return Extra(key, Report(title, rows), given | numbers)


def _whole(key: str, part: Result) -> Extra:
    return Extra(key, report_of(part), part.to_dict())
