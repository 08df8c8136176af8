"""From the sweeps of one analysis to its ratios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import column_name, named_series, place_among, split_ratio
from .._support import Floats, InputError, choice, first_cell
from .._tables import parse_times
from .._values import Estimate, estimate_from
from ._trend import Trend

Method = Literal["mean_of_ratios", "ratio_of_means", "intercept"]
METHODS: tuple[Method, ...] = get_args(Method)


def reduce_signal(
    signals: Mapping[str, ArrayLike],
    ratios: str | Iterable[str],
    *,
    method: Method = "mean_of_ratios",
    times: Iterable[Any] | None = None,
    at: Any = None,
    background: Mapping[str, ArrayLike] | None = None,
) -> Estimate:
    """The ratios of one analysis, with their covariance from the scatter of its sweeps.

    Parameters
    ----------
    signals
        The intensity of each nuclide in each sweep.
    ratios
        Names such as "206Pb/238U".
    method
        "mean_of_ratios", "ratio_of_means", or "intercept": a line through the ratios against
        time, which takes out the fractionation that grows as the pit deepens.
    times, at
        For the intercept: the time of each sweep (evenly spaced by default), and the time at which
        the line is read (that of the first sweep by default).
    background
        Sweeps of the gas blank. Their mean is subtracted, and its error propagated.

    Examples
    --------
    >>> signals = {"206Pb": [181, 178, 184, 177], "238U": [1000, 990, 1020, 990]}
    >>> print(reduce_signal(signals, "206Pb/238U", method="ratio_of_means"))
    206Pb/238U  0.18000 ± 0.00047
    """
    choice(method, "method", METHODS)
    nuclides, counts = named_series(signals, "signals")
    names = [column_name(name) for name in ([ratios] if isinstance(ratios, str) else ratios)]
    if not names:
        raise InputError("Name at least one ratio, such as '206Pb/238U'.")
    above, below = np.transpose([_positions(name, nuclides) for name in names])
    line = method == "intercept"
    if len(counts) < (fewest := 3 if line else 2):
        raise InputError(f"{method} needs {fewest} sweeps for an error; there are {len(counts)}.")
    blank_shifts = None
    if background is not None:
        blank, blank_shifts = _background(background, nuclides)
        counts = counts - blank
    top, bottom = counts[:, above], counts[:, below]
    divisor = bottom.mean(axis=0, keepdims=True) if method == "ratio_of_means" else bottom
    if cell := first_cell(divisor <= 0):
        sweep, k = cell
        where = "on average" if len(divisor) == 1 else f"in sweep {sweep}"
        raise InputError(
            f"{nuclides[below[k]]} is {divisor[sweep, k]:g} {where}, so {names[k]} has no value. "
            "Keep only the sweeps of the ablation; for weak signals use ratio_of_means."
        )
    if method == "ratio_of_means":
        overall = top.mean(axis=0) / divisor
        # Each sweep's share in the ratio, to first order: their mean is the ratio itself.
        each, local = overall + (top - overall * bottom) / divisor, overall
    else:
        each = local = top / bottom
    clock, when = _clock(times, at, len(counts), line)
    trend = Trend(clock, each, int(line))
    values, shifts = trend.at(when)
    shared = shifts[0]
    if blank_shifts is not None:
        changes = (local[:, :, None] * blank_shifts[below] - blank_shifts[above]) / divisor[
            :, :, None
        ]
        weights = trend.weights(when)[0]
        shared = np.hstack([shared, (weights[:, None, None] * changes).sum(axis=0)])
    return estimate_from(values[0], shared=shared, names=names, dof=trend.dof)


def _positions(ratio: str, nuclides: list[str]) -> list[int]:
    places = [place_among(side, nuclides) for side in split_ratio(ratio) or ()]
    if not places or None in places:
        raise InputError(f"{ratio!r} is not a ratio of two of the signals {', '.join(nuclides)}.")
    return [place for place in places if place is not None]


def _background(background: Mapping[str, ArrayLike], nuclides: list[str]) -> tuple[Floats, Floats]:
    """The mean of each nuclide, and its shifts for one sigma of each independent error."""
    names, counts = named_series(background, "background")
    if set(names) != set(nuclides) or len(counts) < 2:
        raise InputError(f"background needs two or more sweeps of each of {', '.join(nuclides)}.")
    ordered = counts[:, [names.index(name) for name in nuclides]]
    mean, shifts = Trend(np.zeros(len(counts)), ordered, 0).at(np.zeros(1))
    return mean[0], shifts[0]


def _clock(times: Iterable[Any] | None, at: Any, count: int, line: bool) -> tuple[Floats, Floats]:
    if at is not None and not line:
        raise InputError("at says where a line is read, so it needs method='intercept'.")
    clock, start = (np.arange(float(count)), None) if times is None else parse_times(times)
    if len(clock) != count:
        raise InputError(f"There are {len(clock)} times for {count} sweeps.")
    if line and np.ptp(clock) == 0:
        raise InputError("All sweeps have the same time, so no line can be fitted through them.")
    return clock, np.array([clock.min()]) if at is None else parse_times([at], like=[start])[0]
