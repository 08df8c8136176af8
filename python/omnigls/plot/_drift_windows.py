"""The background and the signal that were taken from time-resolved files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._support import InputError, counted, first_few
from ..drift import Run, traces_of
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def drift_windows(run: Run, ax: Axes | None = None, *, spot: str | None = None) -> Axes:
    """The intensity of every spot, or of the one with this label, coloured by its windows.

    The intensity is the sum of the nuclides in use.
    """
    from matplotlib.collections import LineCollection

    traces = traces_of(run) if isinstance(run, Run) else {}
    if not traces:
        raise InputError("Expected a Run that was read from time-resolved files.")
    if spot is not None and spot not in traces:
        labels = first_few(list(map(repr, traces)), 8)
        raise InputError(f"No spot has the label {spot!r}. They are {labels}.")
    shown = list(traces.values()) if spot is None else [traces[spot]]
    ax = style.axes(ax)
    # Linear up to the least reading, so that a sweep with no counts is seen.
    least = min(np.abs(trace.intensity[trace.intensity != 0]).min() for trace in shown)
    ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(least)), linscale=0.5)
    parts = (
        ("not used", "0.7", [np.ones(len(trace.times), bool) for trace in shown]),
        ("background", style.BLUE, [trace.within(trace.background) for trace in shown]),
        ("signal", style.VERMILION, [trace.within(trace.signal) for trace in shown]),
    )
    for label, colour, masks in parts:
        lines = [
            np.column_stack([trace.times, trace.intensity])[mask]
            for trace, mask in zip(shown, masks, strict=True)
        ]
        width = 1.2 if len(shown) == 1 else 0.4
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width))
        ax.plot([], [], color=colour, label=label)
    ax.autoscale_view()
    ax.set_ylim(min(0, *(trace.intensity.min() for trace in shown)), 2 * ax.dataLim.y1)
    whose = counted(len(shown), "spot") if spot is None else style.text(spot)
    ax.set(xlabel="seconds into the file", ylabel=f"intensity of {whose}")
    style.legend_above(ax)
    return ax
