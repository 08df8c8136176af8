"""The drift of a reference, and the ages that were calibrated against it."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING

import numpy as np

from .._base import Floats
from .._errors import InputError
from .._estimate import coverage_factor
from .._text import plus_minus
from ..drift import Calibration
from . import _style as style
from ._isochron import nuclide_label
from ._regression import _vertical

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def drift(
    calibration: Calibration,
    ax: Axes | None = None,
    *,
    ratio: str | None = None,
    level: float = 0.95,
) -> Axes:
    """The references against time, their curve with its band, and a tick at each unknown.

    ``ratio`` is by default the first that was measured.
    """
    run = _require(calibration).run
    k = calibration._column(ratio or run.names[0], run.names)
    ax, (unit, title) = style.axes(ax), _time_axis(calibration)
    left = np.intersect1d(calibration.omitted, run._of_sample(calibration.reference))
    for rows, label in ((calibration.references, calibration.reference), (left, "omitted")):
        if len(rows):
            style.points(
                ax,
                run.times[rows] / unit,
                run.values[rows, k],
                _vertical(np.sqrt(run.point_covs[rows, k, k])),
                level=level,
                hollow=rows is left,
                colour=style.GREY if rows is left else style.BLUE,
                label=f"reference {style.text(label)}" if rows is not left else label,
            )
    times = np.linspace(run.times.min(), run.times.max(), 200)
    band = calibration.curve(run.names[k], times)
    name = calibration._shape.replace("_sd", " with its SD")
    if calibration.excess_scatter:
        name += " with the excess scatter"
    style.curve(ax, times / unit, band.values, *band.interval(level), level=level, label=name)
    unknowns = run.times[calibration.unknowns] / unit
    ax.plot(
        unknowns,
        np.full(len(unknowns), 0.03),
        "|",
        color=style.GREY,
        transform=ax.get_xaxis_transform(),
        rasterized=len(unknowns) > style.MANY,
        label="unknowns",
    )
    ax.set(xlabel=title, ylabel=f"measured {nuclide_label(run.names[k])}")
    _finish(ax)
    return ax


def drift_ages(
    calibration: Calibration,
    ax: Axes | None = None,
    *,
    ratio: str = "206Pb/238U",
    sample: str | None = None,
    external: bool = False,
    level: float = 0.95,
) -> Axes:
    """The ages of one sample against time, omitted ones hollow, and their weighted mean."""
    mean = _require(calibration).mean_age(ratio, sample=sample, external=external)
    ax, (unit, title), run = style.axes(ax), _time_axis(calibration), calibration.run
    chosen = np.isin(calibration.unknowns, run._of_sample(mean.sample))
    k = calibration._column(ratio)
    ages, own, shared = calibration._ages(k, external)
    shown = chosen & np.isfinite(ages)
    times = run.times[calibration.unknowns] / unit
    spots = calibration._estimate(k, ages, own, shared)
    # The bars are drawn as Gaussian, so Student's wider limits go into the errors.
    errors = spots.stderr * spots._factors(level) / coverage_factor(level, None)
    lost = f" ({(chosen & ~shown).sum()} with no age)" * bool((chosen & ~shown).any())
    label = f"sample {style.text(mean.sample)}{lost}"
    style.points(ax, times[shown], ages[shown], _vertical(errors[shown]), level=level, label=label)
    _omitted_ages(ax, calibration, mean.ratio, mean.sample, unit)
    ends: Floats = np.array([run.times.min(), run.times.max()]) / unit
    middle, low, high = (np.full(2, value) for value in (mean.age, *mean.interval(level)))
    caption = f"{plus_minus(mean.age, mean.age_stderr)} Ma (1σ), MSWD {mean.mswd:.2g}"
    style.curve(ax, ends, middle, low, high, level=level, label=caption)
    ax.set(xlabel=title, ylabel=f"{nuclide_label(mean.ratio)} age (Ma)")
    _finish(ax)
    return ax


def _omitted_ages(ax: Axes, calibration: Calibration, ratio: str, sample: str, unit: float) -> None:
    run = calibration.run
    left = np.intersect1d(calibration.omitted, run._of_sample(sample))
    left = np.setdiff1d(left, run._of_sample(calibration.reference))
    if len(left):
        ages = calibration._ages_of(left, ratio)
        exact = _vertical(np.zeros(len(left)))
        style.points(
            ax, run.times[left] / unit, ages, exact, hollow=True, colour=style.GREY, label="omitted"
        )


def _require(calibration: object) -> Calibration:
    if not isinstance(calibration, Calibration):
        raise InputError(f"Expected a drift Calibration, but got {type(calibration).__name__}.")
    return calibration


def _time_axis(calibration: Calibration) -> tuple[float, str]:
    start = calibration.run.start
    if start is None:
        return 1.0, "time"
    since = f"{start:%Y-%m-%d %H:%M %Z}" if isinstance(start, dt.datetime) else str(start)
    return 60.0, f"minutes since {since.strip()}"


def _finish(ax: Axes) -> None:
    ax.ticklabel_format(useOffset=False)
    ax.margins(y=0.1)
    style.legend_above(ax)
