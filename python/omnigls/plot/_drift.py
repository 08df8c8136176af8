"""The drift of a reference, and the ages that were calibrated against it."""

from __future__ import annotations

import datetime as dt
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import Floats, InputError
from ..drift import Calibration, Series, ages_of, is_in_row_order, omitted_ages, references_of
from . import _style as style
from ._labels import nuclide_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = [colour for colour in style.COLOURS if colour != style.VERMILION]  # that is the curve's


def drift(
    calibration: Calibration,
    ax: Axes | None = None,
    *,
    ratio: str | None = None,
    level: float = 0.95,
) -> Axes:
    """The references against time, their curve with its band, and a tick at each unknown.

    ``ratio`` is by default the first that was measured. Several references are shown on the scale
    of the first.
    """
    run = _require(calibration).run
    references = references_of(calibration, ratio)
    ax, (unit, title) = style.axes(ax), _time_axis(calibration)
    for (name, series), colour in zip(references.used.items(), itertools.cycle(_COLOURS)):
        _points(ax, series, unit, level, f"reference {style.text(name)}", colour=colour)
    _omitted(ax, references.omitted, unit, level)
    times = np.linspace(run.times.min(), run.times.max(), 200)
    band = calibration.curve(references.ratio, times)
    limits = band.interval(level)
    style.curve(ax, times / unit, band.values, *limits, level=level, label=references.curve)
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
    first, *others = references.used
    scale = f", as {style.text(first)}" if others else ""
    ax.set(xlabel=title, ylabel=f"measured {nuclide_label(references.ratio)}{scale}")
    _finish(ax)
    if others:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small")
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
    spots = ages_of(calibration, mean, level)
    dated = np.isfinite(spots.values)
    label = f"sample {style.text(mean.sample)}"
    if not dated.all():
        label += f" ({(~dated).sum()} with no age)"
    columns: list[Any] = [column[dated] for column in spots]
    _points(ax, Series(*columns), unit, level, label)
    _omitted(ax, omitted_ages(calibration, mean), unit, level)
    ends: Floats = np.array([run.times.min(), run.times.max()]) / unit
    middle, low, high = (np.full(2, value) for value in (mean.age, *mean.interval(level)))
    caption = f"{style.within(mean.age, mean.interval(level))} Ma, "
    caption += f"{style.mswd_of(mean.mswd, mean.p_value)}, n = {len(mean.fit.data)}"
    style.curve(ax, ends, middle, low, high, level=level, label=caption)
    ax.set(xlabel=title, ylabel=f"{nuclide_label(mean.ratio)} age (Ma)")
    _finish(ax)
    return ax


def _points(ax: Axes, series: Series, unit: float, level: float, label: str, **look: Any) -> None:
    errors = style.vertical(series.stderr)
    style.points(
        ax,
        series.times / unit,
        series.values,
        errors,
        level=level,
        label=label,
        keys=series.labels,
        **look,
    )


def _omitted(ax: Axes, series: Series, unit: float, level: float) -> None:
    if len(series.times):
        _points(ax, series, unit, level, "omitted", hollow=True, colour=style.GREY)


def _require(calibration: object) -> Calibration:
    if not isinstance(calibration, Calibration):
        raise InputError(f"Expected a drift Calibration, but got {type(calibration).__name__}.")
    return calibration


def _time_axis(calibration: Calibration) -> tuple[float, str]:
    start = calibration.run.start
    if start is None:
        return 1.0, "row" if is_in_row_order(calibration.run) else "time"
    since = f"{start:%Y-%m-%d %H:%M %Z}" if isinstance(start, dt.datetime) else str(start)
    return 60.0, f"minutes since {since.strip()}"


def _finish(ax: Axes) -> None:
    ax.ticklabel_format(useOffset=False)
    ax.margins(y=0.1)
    style.legend_above(ax)
