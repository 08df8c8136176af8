"""A clumped-isotope calibration, on an axis of 1/T² that is labelled in °C."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._fitting import omitted_indices
from .._support import Floats, Indices, InputError
from .._values import Estimate, coverage_factor
from ..clumped import KELVIN, Calibration, confidence_band
from . import _style as style
from ._labels import names_beside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In order of preference: each is used if it has room.
_ROUND = (0, 100, 1000, 50, 250, 500, 25, 150, 75, 10, 20, 30, 40, -10, -25, -50, -100)
_LEAST_ROOM = 5.0  # degrees, beside the measured samples
_MOST_NAMES = 30


def calibration(
    calibration: Calibration,
    ax: Axes | None = None,
    *,
    samples: Estimate | None = None,
    level: float = 0.95,
) -> Axes:
    """The curve with its confidence band, and the calibration's own samples if it has them.

    ``samples`` are measured Δ47 values, to be placed on the curve; the plot then spans just
    those. The x coordinate is 10⁶ / T²,
    with T in kelvin, and its ticks say °C.
    """
    if not isinstance(calibration, Calibration):
        raise InputError(f"Expected a Calibration, but got {type(calibration).__name__}.")
    ax, reach = style.axes(ax), list(calibration.span or (0, 100))
    omitted = calibration.fit and calibration.fit.omitted
    for data, label in ((calibration.data, "samples"), (omitted, "omitted")):
        if data:
            gain = np.column_stack([-2e6 / (data.x + KELVIN) ** 3, np.ones(len(data))])
            covs = data.point_covs * gain[:, :, None] * gain[:, None, :]
            colour, hollow = (style.GREY, True) if data is omitted else (style.BLUE, False)
            style.points(
                ax,
                _place(data.x),
                data.y,
                covs,
                level=level,
                bars=True,
                hollow=hollow,
                colour=colour,
                label=label if samples is None else f"calibration's {label}",
                keys=_indices(calibration, data is omitted) if samples is None else None,
            )
            reach += [data.x.min(), data.x.max()]
    if samples is not None:
        celsius = calibration.temperature(samples, sources="measurement").values
        covs = np.zeros((len(samples), 2, 2))
        student = coverage_factor(level, samples.dof) / coverage_factor(level, None)
        covs[:, 1, 1] = (student * samples.stderr) ** 2
        style.points(
            ax,
            _place(celsius),
            samples.values,
            covs,
            level=level,
            colour=style.GREEN,
            label="measured",
            keys=range(len(samples)),
        )
        room = max(0.15 * np.ptp(celsius), _LEAST_ROOM)
        reach = [max(celsius.min() - room, (celsius.min() - KELVIN) / 2), celsius.max() + room]

    ends = _place(np.array([max(reach) + 0.5, min(reach) - 0.5]))
    grid = np.linspace(ends[0], ends[1], 200)
    band = confidence_band(calibration, 1e3 / np.sqrt(grid) - KELVIN)
    # A label that starts with an underscore would be left out of the legend.
    name = style.text(calibration.name).lstrip("_")
    style.curve(ax, grid, band.values, *band.interval(level), level=level, label=name)
    ticks = _ticks(min(reach) - 2.5, max(reach) + 0.5)
    ax.set_xticks(_place(ticks), [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.set(xlabel="T (°C), on a scale of 1/T²", ylabel="Δ$_{47}$ (‰)")
    if samples is not None:
        heights = np.concatenate([*band.interval(level), *samples.interval(level)])
        margin = 0.08 * np.ptp(heights)
        ax.set(xlim=ends, ylim=(heights.min() - margin, heights.max() + margin))
        if samples.names and len(samples) <= _MOST_NAMES:
            names_beside(ax, np.column_stack([_place(celsius), samples.values]), samples.names)
    style.legend(ax, rising=True)
    return ax


def _indices(calibration: Calibration, of_omitted: bool) -> Indices | None:
    fit = calibration.fit
    return None if fit is None else omitted_indices(fit) if of_omitted else fit.indices


def _place(celsius: Floats) -> Floats:
    return 1e6 / (celsius + KELVIN) ** 2


def _ticks(low: float, high: float) -> Floats:
    """Round temperatures that stand apart, though the hot end of the axis is so compressed."""
    from matplotlib.ticker import MaxNLocator

    even = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high)
    room = float(np.ptp(_place(np.array([low, high])))) / 15
    chosen: list[float] = []
    for tick in even if high - low < 150 else (*_ROUND, *even):
        if (
            low <= tick <= high
            and (abs(_place(np.array(chosen)) - _place(np.array(tick))) > room).all()
        ):
            chosen.append(float(tick))
    return np.sort(chosen)
