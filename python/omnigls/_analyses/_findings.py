"""What an analysis returns."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support import FitError, FitWarning, InputError, Result, Sigma, level_of
from .._tables import Tabulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Note = Callable[[str], None]

_WIDTH = 6.4  # inches


class Panel(NamedTuple):
    """One plot of a figure: the name of a function of `omnigls.plot`, and what it is to draw."""

    plot: str
    subject: Any
    options: Mapping[str, Any] = MappingProxyType({})
    height: float = 4.4  # inches
    quiet: bool = False  # whether its warnings would only repeat those of the analysis

    def draw(self, ax: Axes, sigma: Sigma | None) -> None:
        from .. import plot

        function, options = getattr(plot, self.plot), dict(self.options)
        if sigma is not None and "level" in inspect.signature(function).parameters:
            options["level"] = level_of(sigma)
        with warnings.catch_warnings():
            if self.quiet:
                warnings.simplefilter("ignore", FitWarning)
            function(self.subject, ax, **options)


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The report of an analysis. Its parts are functions, so only what is shown is computed."""

    result: Any  # the library's own object, which can go on to another analysis
    summary: Callable[[], str]  # it ends with the cautions, and heeds `quoting`
    content: Callable[[], Any]  # for JSON
    table: Callable[[], Tabulation]
    cautions: Callable[[], Sequence[str]]
    panels: Callable[[], Sequence[Panel]] = tuple
    failure: InputError | FitError | None = None  # of a part, beside which the rest stands

    @classmethod
    def of(cls, result: Result, *panels: Panel, **parts: Any) -> Findings:
        """With a result's own summary, content, table and cautions, but for the parts given."""
        usual: dict[str, Any] = {
            "summary": result.summary,
            "content": result.to_dict,
            "table": lambda: Tabulation.of(result.to_table()),
            "cautions": lambda: result.cautions,
            "panels": lambda: panels,
        }
        return cls(result=result, **usual | parts)

    def figure(self, sigma: Sigma | None = None) -> Figure:
        """The panels, from top to bottom. By default, all that they show is at 95%."""
        from matplotlib.figure import Figure

        panels = self.panels()
        if not panels:
            raise InputError("This analysis has no figure.")
        heights = [panel.height for panel in panels]
        figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
        top, *others = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
        panels[0].draw(top, sigma)
        for panel, ax in zip(panels[1:], others, strict=True):
            panel.draw(ax, sigma)
            if ax.get_xlabel() == top.get_xlabel():
                ax.set_xlim(top.get_xlim())
        return figure
