"""When the laser was on: the sweeps of a spot's background, and those of its signal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._support import Floats, InputError, stored

Window = tuple[float, float]  # seconds since the start of its file, both ends included
Mask = NDArray[np.bool_]

_SMOOTHING = 5  # sweeps in a running median, which a spike of one or two does not move
_FEWEST = 3  # sweeps in a window
# The laser is on where the intensity has made this share of its rise, and is clear of the noise.
_RISEN, _CLEAR = 0.01, 4
# Seconds left out before the rise and the fall; and after the rise, while the cell fills and the
# surface is cleaned. Neither takes more than this share of a short window.
_MARGIN, _SETTLING, _MOST_TRIMMED = 1.0, 2.0, 0.15
# The laser is off below these shares of the signal's median, and of that of its last quarter.
_WASHED_OUT, _FALLEN = 0.2, 0.5
# A cleaning shot, or the tail of the spot before, lasts less than this share of the ablation.
_BRIEF = 1 / 3
# A gas blank is below this share of the signal. Anything higher could be a zone of the grain.
_HIGHEST_BLANK = 0.1
_SIGNIFICANT = 5  # standard errors
_HARMLESS_STEP = 1e-3  # within the background, as a share of the signal
_GIVE = "Give its windows (--background and --signal)"


@stored("drift.Trace")
class Trace(NamedTuple):
    """A spot as its plot shows it."""

    times: Floats
    intensity: Floats  # summed over the nuclides in use
    background: Window
    signal: Window

    def within(self, window: Window) -> Mask:
        return (self.times >= window[0]) & (self.times <= window[1])


def trace_of(
    times: Floats, intensity: Floats, background: Window | None, signal: Window | None
) -> Trace:
    """With the windows that are given, and the others found."""
    if background is None or signal is None:
        before, during = _find(times, intensity)
        background, signal = background or before, signal or during
    trace = Trace(times, intensity, background, signal)
    off, on = trace.within(background), trace.within(signal)
    for name, (start, end), sweeps in (("background", background, off), ("signal", signal, on)):
        if sweeps.sum() < _FEWEST:
            raise InputError(
                f"it has no {name}: from {start:g} to {end:g} s there are fewer than {_FEWEST} "
                f"sweeps. The file runs from {times[0]:g} to {times[-1]:g} s. {_GIVE}."
            )
    if (off & on).any():
        raise InputError(
            "its background ({:g} to {:g} s) and its signal ({:g} to {:g} s) overlap. ".format(
                *background, *signal
            )
            + f"{_GIVE}."
        )
    if not _exceeds(intensity[on], intensity[off]):
        raise InputError(
            f"it has no signal: from {signal[0]:g} to {signal[1]:g} s it is not clearly above the "
            f"background. {_GIVE}."
        )
    return trace


def _find(times: Floats, intensity: Floats) -> tuple[Window, Window]:
    if len(times) < 2 * _SMOOTHING:
        raise InputError(f"{len(times)} sweeps are too few to find a signal in. {_GIVE}.")
    padded = np.pad(intensity, _SMOOTHING // 2, mode="reflect")
    smooth = np.median(sliding_window_view(padded, _SMOOTHING), axis=1)
    stretches = _stretches(smooth > _threshold(intensity, smooth))
    if not stretches:
        raise InputError(f"it has no signal: the intensity never rises. {_GIVE}.")
    *others, (rise, stop) = sorted(stretches, key=lambda ends: ends[1] - ends[0])
    quiet = max((end for _, end in others if end < rise), default=0)
    blank, ablation = intensity[quiet:rise], intensity[rise:stop]
    if len(blank) <= _FEWEST or blank.mean() > _HIGHEST_BLANK * ablation.mean():
        raise InputError(
            "it has no signal, or no background before it: the intensity does not rise tenfold "
            f"from a quiet start. {_GIVE}."
        )
    rivals = [start for start, end in others if end - start > _BRIEF * (stop - rise)]
    if rivals:
        raise InputError(
            f"it has no one signal: the intensity rises at {times[rise]:g} s and at "
            f"{times[rivals[0]]:g} s. {_GIVE}."
        )
    fall = rise + _last_full(ablation, smooth[rise:stop])
    most = _MOST_TRIMMED * (times[fall] - times[rise])
    margin = 0.0 if fall == len(times) - 1 else min(_MARGIN, most)
    signal = _snapped(times, times[rise] + min(_SETTLING, most), times[fall] - margin)
    most = _MOST_TRIMMED * (times[rise - 1] - times[quiet])
    washout = min(_SETTLING, 3 * most) if quiet else 0.0
    background = _snapped(times, times[quiet] + washout, times[rise - 1] - min(_MARGIN, most))
    _require_steady(intensity[(times >= background[0]) & (times <= background[1])], ablation)
    return background, signal


def _threshold(intensity: Floats, smooth: Floats) -> float:
    low, high = smooth.min(), np.quantile(smooth, 0.9)
    quiet = intensity[smooth <= low + _HIGHEST_BLANK * (high - low)]
    # The first of these may be the tail of the spot before, and the last a faint rim.
    level = min(np.median(quiet[: 2 * _SMOOTHING]), np.median(quiet))
    noise = np.median(np.abs(np.diff(quiet))) if len(quiet) > 1 else 0.0
    rise = max(high - level, 0.0)
    return float(level + min(max(_RISEN * rise, _CLEAR * noise), rise / 2))


def _stretches(on: Mask) -> list[tuple[int, int]]:
    """The start and the stop of each. A gap that the smoothing could leave does not end one."""
    rows = np.flatnonzero(on)
    pieces = np.split(rows, np.flatnonzero(np.diff(rows) > _FEWEST) + 1)
    return [(int(piece[0]), int(piece[-1]) + 1) for piece in pieces if len(piece)]


def _last_full(ablation: Floats, smooth: Floats) -> int:
    """The last sweep before the washout, which the end of the file may cut short."""
    stop = int(np.flatnonzero(smooth >= _WASHED_OUT * np.median(smooth)).max(initial=0)) + 1
    late = np.median(ablation[3 * stop // 4 : stop])
    return int(np.flatnonzero(ablation[:stop] >= _FALLEN * late).max(initial=0))


def _snapped(times: Floats, start: float, end: float) -> Window:
    inside = times[(times >= start) & (times <= end)]
    return (float(inside[0]), float(inside[-1])) if len(inside) else (float(start), float(end))


def _require_steady(blank: Floats, ablation: Floats) -> None:
    """A faint rim, before a bright core, would otherwise be subtracted as background."""
    if len(blank) < 3 * _FEWEST:
        return
    first, _, last = np.array_split(blank, 3)
    if last.mean() - first.mean() > _HARMLESS_STEP * ablation.mean() and _exceeds(last, first, 2):
        raise InputError(f"its background is not steady: it rises before the signal. {_GIVE}.")


def _exceeds(higher: Floats, lower: Floats, factor: float = 1.0) -> bool:
    higher = np.minimum(higher, np.quantile(higher, 0.9))  # a spike is no reason for doubt
    stderr = math.sqrt(sum(part.var(ddof=1) / len(part) for part in (higher, lower)))
    return bool(higher.mean() - factor * lower.mean() > _SIGNIFICANT * stderr)
