"""Plots that check a fit: its residuals' distribution, its parameters, its rivals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._fitting import Fit, parameter_index
from .._support import Floats, InputError
from .._values import Data, Estimate, Points, estimate_from, shape_of
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._fitting import Comparison, Influence
    from .._volume import MonteCarlo

_MOST_NAMED = 20


def distribution(fit: Fit, ax: Axes | None = None, *, points: Points | None = None) -> Axes:
    """The cumulative distribution of the Cholesky residuals, beside the standard normal."""
    from scipy import special

    ax, tests = style.axes(ax), fit.residual_tests(points)
    values = np.sort(tests.residuals, axis=None)
    reach = max(3.0, 1.05 * np.abs(values).max())
    grid = np.linspace(-reach, reach, 200)
    ax.plot(grid, special.ndtr(grid), color=style.VERMILION, linewidth=1.3, label="standard normal")
    label = f"{len(values)} residuals, KS p = {tests.ks_p_value:.2g}"
    steps = np.r_[0 : len(values) + 1, len(values)] / len(values)
    ax.step(np.r_[-reach, values, reach], steps, where="post", color=style.BLUE, label=label)
    ax.set(xlabel="Cholesky residual", ylabel="cumulative probability")
    style.legend(ax, rising=True)
    return ax


def correlation(of: Data | Fit | Estimate, ax: Axes | None = None) -> Axes:
    """The correlation matrix of data (all x, then all y), of a fit's parameters or of an estimate.

    Beyond 1,000 points or values, an even sample of them is drawn.
    """
    ax = style.axes(ax)
    of = of.estimate if isinstance(of, Fit) else of
    step = -(-len(of) // 1000)
    if isinstance(of, Data):
        cov = (of.take(np.arange(0, len(of), step)) if step > 1 else of).cov
        count = sum(shape_of(of))
        names: Sequence[str] = of.names or ("xy" if count == 2 else [str(k) for k in range(count)])
        of = estimate_from(np.zeros(len(cov)), own=cov)
    else:
        of = of[::step]
        names = of.names if of.names and len(of) <= 30 else ()
    matrix = of.correlation
    image = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="correlation")
    if names:
        size = len(matrix) / len(names)
        ticks, labels = size * (np.arange(len(names)) + 0.5) - 0.5, [style.text(n) for n in names]
        ax.set_xticks(ticks, labels, rotation=90 if len(names) > 6 else 0)
        ax.set_yticks(ticks, labels)
        for edge in ticks[1:] - size / 2 if size > 1 else ():
            ax.axhline(edge, color="black", linewidth=0.6)
            ax.axvline(edge, color="black", linewidth=0.6)
    for (i, j), value in np.ndenumerate(matrix) if len(matrix) <= 8 else ():
        ax.text(
            j,
            i,
            f"{value:z.2f}",
            ha="center",
            va="center",
            color="white" if abs(value) > 0.6 else "black",
        )
    return ax


def parameters(
    fit: Fit,
    ax: Axes | None = None,
    *,
    names: Sequence[str] | None = None,
    levels: Sequence[float] = (0.68, 0.95),
) -> Axes:
    """Joint confidence ellipses of two parameters: by default, the first two that are free."""
    ax, pair = style.axes(ax), _chosen(fit, names)
    if len(pair) != 2:
        raise InputError("A joint ellipse needs two parameters that are not fixed.")
    for level, dashes in zip(
        sorted(levels, reverse=True), ["-", "--", ":", "-."] * len(levels), strict=False
    ):
        outline = _ellipse(fit, pair, level)
        ax.fill(*outline.T, color=style.BLUE, alpha=0.15, linewidth=0)
        ax.plot(
            *outline.T,
            color=style.BLUE,
            linestyle=dashes,
            linewidth=1,
            label=style.level_name(level),
        )
    ax.plot(*fit.params[pair], "+", color="black")
    _name_axes(ax, fit, pair)
    return ax


def monte_carlo(
    result: MonteCarlo, ax: Axes | None = None, *, names: Sequence[str] | None = None
) -> Axes:
    """The refitted values of one parameter, or of two, beside their first-order distribution."""
    ax, fit = style.axes(ax), result.fit
    chosen = _chosen(fit, names)
    draws = result.params[result.ok][:, chosen]
    if len(chosen) == 2:
        style.points(ax, draws[:, 0], draws[:, 1], np.zeros((len(draws), 2, 2)), label="refits")
        ax.plot(
            *_ellipse(fit, chosen, 0.95).T,
            color=style.VERMILION,
            zorder=3,
            label="first order, 95%",
        )
        _name_axes(ax, fit, chosen)
        return ax
    mean, sigma = fit.params[chosen[0]], fit.stderr[chosen[0]]
    low, high = np.quantile(draws, [0.001, 0.999])
    edges = np.linspace(min(low, mean - 4 * sigma), max(high, mean + 4 * sigma), 61)
    density = np.histogram(draws, edges)[0] / len(draws) / (edges[1] - edges[0])
    ax.stairs(density, edges, fill=True, color=style.BLUE, alpha=0.5, label="refits")
    grid = np.linspace(edges[0], edges[-1], 300)
    normal = np.exp(-(((grid - mean) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
    ax.plot(grid, normal, color=style.VERMILION, label="first order")
    ax.set(xlabel=style.text(fit.names[chosen[0]]), ylabel="density")
    style.legend(ax, rising=False)
    return ax


def influence(result: Influence, ax: Axes | None = None) -> Axes:
    """Each point's leave-one-out residual against its leverage, with outliers named."""
    ax = style.axes(ax)
    leverage, scores = result.leverage.ravel(), result.scores.ravel()
    ax.axhspan(-result.threshold, result.threshold, color=style.GREY, alpha=0.12, linewidth=0)
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    style.points(ax, leverage, scores, np.zeros((len(scores), 2, 2)))
    flagged = np.flatnonzero(np.abs(scores) > result.threshold)
    ax.plot(leverage[flagged], scores[flagged], "D", color=style.VERMILION, zorder=3)
    points = result.to_table()["point"]
    for k in flagged[:_MOST_NAMED]:
        name = style.text(points[k])
        ax.annotate(
            name, (leverage[k], scores[k]), xytext=(6, 0), textcoords="offset points", va="center"
        )
    ax.margins(0.15)
    ax.set(xlabel="leverage", ylabel="leave-one-out residual / its error")
    return ax


def comparison(result: Comparison, ax: Axes | None = None) -> Axes:
    """How far each model's AIC and BIC are above the best."""
    ax, rows = style.axes(ax), np.arange(len(result.names))
    ax.barh(rows - 0.2, result.aic - result.aic.min(), 0.4, color=style.BLUE, label="AIC")
    ax.barh(rows + 0.2, result.bic - result.bic.min(), 0.4, color=style.ORANGE, label="BIC")
    ax.set_yticks(rows, [style.text(name) for name in result.names])
    ax.set_xscale("symlog", linthresh=1)
    ax.set(xlabel="excess over the best model", ylim=(len(rows) - 0.4, -0.6))
    style.legend(ax)
    return ax


def _chosen(fit: Fit, names: Sequence[str] | None) -> list[int]:
    if names is None:
        return [int(k) for k in np.flatnonzero(fit.stderr > 0)[:2]]
    names = [names] if isinstance(names, str) else names
    if len(names) not in (1, 2):
        raise InputError(f"names has {len(names)} entries; a plot shows one parameter or two.")
    return [parameter_index(fit.names, name, "names") for name in names]


def _ellipse(fit: Fit, pair: list[int], level: float) -> Floats:
    x, y = fit.params[pair, None]
    radius = style.joint_radius(level, fit.estimate.dof)
    outline: Floats = style.outlines(x, y, fit.cov[np.ix_(pair, pair)][None], radius, 200)[0]
    return outline


def _name_axes(ax: Axes, fit: Fit, pair: list[int]) -> None:
    ax.set(xlabel=style.text(fit.names[pair[0]]), ylabel=style.text(fit.names[pair[1]]))
    ax.locator_params(axis="x", nbins=6)
    style.legend(ax, rising=bool(fit.cov[pair[0], pair[1]] > 0))
