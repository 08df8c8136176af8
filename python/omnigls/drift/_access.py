"""What plots and analyses need of a calibration, beyond its public attributes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Floats, Indices, Report
from .._values import coverage_factor, interval_factors
from ._calibration import Calibration
from ._mean import MeanAge
from ._run import Run
from ._uranium_lead import clock_of, third_ratio
from ._windows import Trace


class Series(NamedTuple):
    """Analyses in time."""

    times: Floats
    values: Floats
    stderr: Floats
    labels: NDArray[np.str_]


class References(NamedTuple):
    ratio: str
    used: dict[str, Series]  # by reference
    omitted: Series
    curve: str  # what was fitted to them, in words


def references_of(calibration: Calibration, ratio: str | None) -> References:
    """As they were measured, on the scale of the first. ``ratio`` is by default the run's first."""
    run, materials = calibration._alike, calibration._materials
    k = calibration._column(ratio or run.names[0], run.names)

    def series(rows: Indices) -> Series:
        errors = np.sqrt(run.point_covs[rows, k, k])
        return Series(run.times[rows], run.values[rows, k], errors, np.array(run.labels)[rows])

    omitted = np.intersect1d(calibration.omitted, _reference_rows(calibration))
    used = {m.name: series(np.intersect1d(m.rows, calibration.references)) for m in materials}
    curve = calibration._shape.replace("_sd", " with its SD")
    if calibration.excess_scatter:
        curve += " with the excess scatter"
    return References(run.names[k], used, series(omitted), curve)


def ages_of(calibration: Calibration, mean: MeanAge, level: float) -> Series:
    """Those of the analyses in a mean; NaN where there is none.

    Their errors are widened so that a normal interval at this level has Student's limits.
    """
    run, k = calibration.run, calibration._column(mean.ratio)
    chosen = np.isin(calibration.unknowns, run._of_sample(mean.sample))
    spots = calibration._estimate(k, *calibration._ages(k, mean.external))
    errors = spots.stderr * interval_factors(spots, level) / coverage_factor(level, None)
    rows = calibration.unknowns[chosen]
    return Series(run.times[rows], spots.values[chosen], errors[chosen], np.array(run.labels)[rows])


def omitted_ages(calibration: Calibration, mean: MeanAge) -> Series:
    """Those of the analyses that were left out of it, with no errors."""
    run, constants = calibration.run, calibration._constants
    rows = np.intersect1d(calibration.omitted, run._of_sample(mean.sample))
    rows = np.setdiff1d(rows, _reference_rows(calibration))
    if len(rows) == 0:
        return Series(np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.str_))
    with np.errstate(all="ignore"):
        curve, _ = calibration._trend.at(run.times[rows])
        values = run.values[rows] * calibration.accepted.values / curve
        if third := third_ratio(run.names):
            values = third.beside(values, constants)
    clock = clock_of(mean.ratio, constants)
    ages = [clock.age(value) for value in values[:, calibration._column(mean.ratio)].tolist()]
    return Series(run.times[rows], np.array(ages), np.zeros(len(rows)), np.array(run.labels)[rows])


def dated_ratios(calibration: Calibration) -> list[str]:
    """The U-Pb ratios among its own."""
    return calibration._dated


def dated_samples(calibration: Calibration, samples: Iterable[str], ratio: str) -> list[str]:
    """Those whose mean has an age in this ratio."""
    return [mean.sample for mean in calibration._means(samples, False) if mean.ratio == ratio]


def report_for(calibration: Calibration, samples: Iterable[str], external: bool) -> Report:
    """That of its summary, without the cautions."""
    chosen = calibration._chosen(samples)
    return calibration._report_of(chosen, calibration._means(chosen, external), external)


def traces_of(run: Run) -> dict[str, Trace]:
    """By label; empty unless it came from time-resolved files."""
    return dict(zip(run.labels, run._traces, strict=False))


def is_in_row_order(run: Run) -> bool:
    return run._row_order is not None


def _reference_rows(calibration: Calibration) -> Indices:
    return np.concatenate([one.rows for one in calibration._materials])
