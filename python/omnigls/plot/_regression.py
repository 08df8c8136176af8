"""Data, fitted curves and their residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._fitting import (
    DispersionFit,
    Fit,
    LineFitND,
    dispersion_at,
    model_values,
    omitted_indices,
    projected_dispersion,
    undispersed_data,
    undispersed_errors,
)
from .._models import Means
from .._support import FitError, Floats, Indices, InputError
from .._values import Data, coverage_factor, require_data, shape_of
from . import _style as style
from ._labels import header_label, plain_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 30  # of values, that stand under them
_MOST_MEANS = 3  # whose values the title gives


def data(
    data: Data,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    bars: bool = False,
    axes: tuple[int, int] | None = None,
) -> Axes:
    """Points with their error ellipses, or bars. ``axes`` picks two of several variables.

    Beyond 2,000 points, they are drawn as dots alone.
    """
    ax = style.axes(ax)
    _scatter(ax, require_data(data), None, axes or (0, -1), level, bars)
    plain_ticks(ax)
    return ax


def fit(
    fit: Fit,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    bars: bool = False,
    axes: tuple[int, int] | None = None,
) -> Axes:
    """The points, with omitted ones hollow, and the fitted curve with its confidence band.

    The points have the errors that were stated, and a dispersion is a band of its own.
    A mean is drawn beside its values. A line in k dimensions is projected on the components
    ``axes``. With several predictors, the observed response ``axes[1]`` stands against the fitted.
    """
    ax, (predictors, responses) = style.axes(ax), shape_of(fit.data)
    if isinstance(fit.model, Means) and responses > 1:
        _point_mean(ax, fit, axes or (0, 1), level, bars)
    elif isinstance(fit.model, Means):
        _means(ax, fit, level)
    elif isinstance(fit, LineFitND):
        _projection(ax, fit, axes or (0, 1), level, bars)
    elif predictors > 1:
        _against_fitted(ax, fit, axes[1] - predictors if axes else 0, level)
    else:
        _curve(ax, fit, axes[1] if axes else 1, level, bars)
    if not (isinstance(fit.model, Means) and responses == 1):
        plain_ticks(ax)
    return ax


def residuals(
    fit: Fit, ax: Axes | None = None, *, level: float = 0.95, cholesky: bool = False
) -> Axes:
    """Residuals with their errors, against x or else the index. Or the Cholesky residuals."""
    ax = style.axes(ax)
    by_x = shape_of(fit.data).predictors == 1 and not isinstance(fit.model, Means)
    place = fit.data.x if by_x else fit.indices.astype(float)
    values = (fit.cholesky_residuals if cholesky else fit.residuals).reshape(len(place), -1)
    errors = 0 * values if cholesky else undispersed_errors(fit)
    names = _names(fit.data)
    ax.axhline(0, color=style.VERMILION, linewidth=1)
    if cholesky:
        half = coverage_factor(level, None)
        ax.axhspan(-half, half, color=style.GREY, alpha=0.12, linewidth=0)
        ax.margins(y=0.15)
    for j, name in enumerate(names[-values.shape[1] :]):
        colour = style.COLOURS[j % len(style.COLOURS)]
        style.points(
            ax,
            place,
            values[:, j],
            style.vertical(errors[:, j]),
            level=level,
            colour=colour,
            label=name,
            keys=fit.indices,
        )
    if values.shape[1] == 1 and not cholesky and isinstance(fit, DispersionFit):
        span = np.linspace(place.min(), place.max(), 200)
        style.scatter_band(ax, span, 0 * span, _dispersion(fit, span, 0), level=level)
    if values.shape[1] > 1:
        style.legend(ax, rising=False)
    elif by_x and fit.omitted and not cholesky:
        left = fit.omitted
        gap = left.y - model_values(fit, left)[:, 0]
        style.points(
            ax,
            left.x,
            gap,
            style.vertical(0 * gap),
            hollow=True,
            colour=style.GREY,
            keys=omitted_indices(fit),
        )
    ax.set(
        xlabel=names[0] if by_x else "index", ylabel="Cholesky residual" if cholesky else "residual"
    )
    plain_ticks(ax)
    if not by_x:
        ax.locator_params(axis="x", integer=True)
    return ax


def _names(data: Data) -> list[str]:
    counts = dict(zip("xy", shape_of(data), strict=True))
    plain = [f"{v}{k + 1 if n > 1 else ''}" for v, n in counts.items() for k in range(n)]
    return [header_label(name) for name in data.names or plain]


def _dispersion(fit: Fit, x: Floats, response: int) -> Floats:
    """The standard deviation that a dispersion gives one response, at each x."""
    return dispersion_at(fit, x, np.eye(shape_of(fit.data).responses)[response])


def _scatter(
    ax: Axes, used: Data, fit: Fit | None, pair: tuple[int, int], level: float, bars: bool
) -> None:
    """With any points that the fit omitted."""
    names, omitted = _names(used), fit.omitted if fit else None
    if not all(-len(names) <= k < len(names) for k in pair):
        raise InputError(f"axes is {pair}, but the variables are 0 to {len(names) - 1}.")
    for some, label, colour in ((used, "data", style.BLUE), (omitted, "omitted", style.GREY)):
        if some is not None:
            x, y = np.column_stack([some.x, some.y])[:, pair].T
            covs = some.point_covs[:, pair][:, :, pair]
            style.points(
                ax,
                x,
                y,
                covs,
                level=level,
                bars=bars,
                hollow=some is omitted,
                colour=colour,
                label=label,
                keys=None if fit is None else _indices(fit, some is omitted),
            )
    ax.set(xlabel=names[pair[0]], ylabel=names[pair[1]])


def _indices(fit: Fit, of_omitted: bool) -> Indices:
    return omitted_indices(fit) if of_omitted else fit.indices


def _span(fit: Fit, margin: float) -> Floats:
    x = np.concatenate(
        [fit.data.x, fit.fitted_x if margin else [], fit.omitted.x if fit.omitted else []]
    )
    extra = margin * (np.ptp(x) or abs(x[0]) or 1)
    return np.linspace(x.min() - extra, x.max() + extra, 300)


def _curve(ax: Axes, fit: Fit, response: int, level: float, bars: bool) -> None:
    _scatter(ax, undispersed_data(fit), fit, (0, response), level, bars)
    style.downweighted(ax, fit, fit.data.x, fit.data.y.reshape(len(fit.data), -1)[:, response - 1])
    try:
        band = fit.predict(x := _span(fit, 0.03))
    except (FitError, InputError):  # the model may end where the data do
        band = fit.predict(x := _span(fit, 0))
    part = band[(response - 1) * len(x) : response * len(x)]
    style.curve(ax, x, part.values, *part.interval(level), level=level)
    style.scatter_band(ax, x, part.values, _dispersion(fit, x, response - 1), level=level)
    spread = fit.dispersion if isinstance(fit, DispersionFit) else None
    ax.set_title(style.scatter_title(fit, len(fit.data), spread), fontsize="medium")
    style.legend(ax, rising=bool(part.values[:75].max() < part.values[-75:].max()))


def _projection(ax: Axes, fit: LineFitND, pair: tuple[int, int], level: float, bars: bool) -> None:
    held = _span(fit, 0.03)
    center, low, high = fit.envelope(held, pair, level)
    first, second = (0 if k == fit.hold else k + (k < fit.hold) for k in pair)
    _scatter(ax, undispersed_data(fit), fit, (first, second), level, bars)
    if not fit.data.names:
        ax.set(xlabel=f"component {pair[0]}", ylabel=f"component {pair[1]}")
    ax.fill(
        *np.vstack([low, high[::-1]]).T, color=style.VERMILION, alpha=0.2, linewidth=0, zorder=1.8
    )
    ax.plot(
        *center.T,
        color=style.VERMILION,
        linewidth=1.3,
        label=f"fit, {style.level_name(level)} envelope",
    )
    sigma = projected_dispersion(fit, held, pair)
    style.scatter_band(ax, center[:, 0], center[:, 1], sigma, level=level)
    style.legend(ax, rising=bool(np.prod(fit.direction[list(pair)]) > 0))


def _against_fitted(ax: Axes, fit: Fit, response: int, level: float) -> None:
    y, r, errors = (
        a.reshape(len(fit.data), -1)[:, response]
        for a in (fit.data.y, fit.residuals, undispersed_errors(fit))
    )
    style.points(ax, y - r, y, style.vertical(errors), level=level, label="data", keys=fit.indices)
    if isinstance(fit, DispersionFit) and fit.on == "intercept":
        ends = np.array([(y - r).min(), (y - r).max()])
        style.scatter_band(ax, ends, ends, _dispersion(fit, ends, response), level=level)
    if left := fit.omitted:
        observed = left.y.reshape(len(left), -1)[:, response]
        fitted = model_values(fit, left)[:, response]
        style.points(
            ax,
            fitted,
            observed,
            style.vertical(0 * fitted),
            hollow=True,
            colour=style.GREY,
            label="omitted",
            keys=omitted_indices(fit),
        )
    ax.axline((y[0], y[0]), slope=1, color=style.VERMILION, linewidth=1.3, label="fit")
    name = _names(fit.data)[shape_of(fit.data).predictors + response]
    ax.set(xlabel=f"fitted {name}", ylabel=f"observed {name}")
    style.legend(ax, rising=True)


def _point_mean(ax: Axes, fit: Fit, pair: tuple[int, int], level: float, bars: bool) -> None:
    _scatter(ax, undispersed_data(fit), fit, pair, level, bars)
    x, y = fit.params[list(pair), None]
    cov = fit.cov[np.ix_(pair, pair)][None]
    outline = style.outlines(x, y, cov, style.joint_radius(level, fit.estimate.dof))[0]
    ax.fill(
        *outline.T,
        color=style.VERMILION,
        alpha=0.6,
        zorder=3,
        label=f"mean, {style.level_name(level)} ellipse",
    )
    if isinstance(fit, DispersionFit) and fit.dispersion > 0:
        spread = fit.dispersion_cov[np.ix_(pair, pair)][None]
        outline = style.outlines(x, y, spread, style.joint_radius(level))[0]
        ax.fill(*outline.T, **style.scatter_look(level))
    ax.set_title(style.scatter_title(fit, len(fit.data)), fontsize="medium")
    style.legend(ax, rising=None if len(fit.data) < style.MANY else True)


def _means(ax: Axes, fit: Fit, level: float) -> None:
    sets = [undispersed_data(fit), *filter(None, [fit.omitted])]
    indices = np.concatenate([fit.indices, omitted_indices(fit)])
    groups = np.concatenate([some.x if some.x.ndim == 1 else np.zeros(len(some)) for some in sets])
    place = np.lexsort([indices, groups]).argsort().astype(float)  # each group's values together
    if len(fit.names) == 1:
        place = indices.astype(float)
    for some, x in zip(sets, np.split(place, [len(fit.data)]), strict=False):
        left = some is fit.omitted
        colour, label = (style.GREY, "omitted") if left else (style.BLUE, "data")
        style.points(
            ax,
            x,
            some.y,
            style.vertical(some.sy),
            level=level,
            hollow=left,
            colour=colour,
            label=label,
            keys=_indices(fit, left),
        )
    style.downweighted(ax, fit, place[: len(fit.data)], fit.data.y)
    spans = [
        np.array([x.min() - 0.4, x.max() + 0.4])
        for x in (place[groups == g] for g in range(len(fit.names)))
    ]
    x = np.concatenate([[*span, np.nan] for span in spans])
    mean, low, high = (np.repeat(a, 3) for a in (fit.params, *fit.estimate.interval(level)))
    style.curve(ax, x, mean, low, high, level=level, label="means" if len(spans) > 1 else "mean")
    ax.set_title(_title_of_means(fit, level), fontsize="medium")
    plain_ticks(ax)
    style.scatter_band(ax, x, mean, _dispersion(fit, x, 0), level=level)
    if len(spans) > 1:
        ax.set_xticks([span.mean() for span in spans], [style.text(name) for name in fit.names])
    elif len(place) <= _MOST_LABELS and all(some.labels for some in sets):
        labels = [style.text(label) for some in sets for label in some.labels or ()]
        ax.set_xticks(place, labels, rotation=90 if len("".join(labels)) > 45 else 0)
    else:
        ax.set_xlabel("index")
        ax.locator_params(axis="x", integer=True)
    ax.set_ylabel(_names(fit.data)[-1] if fit.data.names else "value")
    ax.margins(y=0.4 if isinstance(fit, DispersionFit) else 0.2)  # room for the legend
    style.legend(ax, rising=True)


def _title_of_means(fit: Fit, level: float) -> str:
    spread = fit.dispersion if isinstance(fit, DispersionFit) else None
    scatter = style.scatter_title(fit, len(fit.data), spread)
    if len(fit.names) > _MOST_MEANS:
        return scatter
    values = map(style.within, fit.params, zip(*fit.estimate.interval(level), strict=True))
    named = ", ".join(
        f"{style.text(name)} {value}" for name, value in zip(fit.names, values, strict=True)
    )
    return f"{named} ({style.level_name(level)})\n{scatter}"
