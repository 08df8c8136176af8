"""What an analysis returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._support import FitError, InputError, Report, Result, Sigma, reports_of
from .._tables import Tabulation
from ._figures import Panel, figure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Note = Callable[[str], None]
Views = Mapping[str, Sequence[Panel]]


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The report of an analysis. Its parts are functions, so only what is shown is computed."""

    result: Any  # the library's own object, which can go on to another analysis
    summary: Callable[[], str]  # it ends with the cautions, and heeds `quoting`
    content: Callable[[], Any]  # for JSON
    table: Callable[[], Tabulation]
    cautions: Callable[[], Sequence[str]]
    reports: Callable[[], Sequence[Report]] = tuple  # the summary's tables, the main one first
    panels: Callable[[], Sequence[Panel]] = tuple
    views: Callable[[], Views] = dict  # where the panels are too many for a screen: a few, by name
    indices: Sequence[int] | None = None  # of the points that are drawn, if those count otherwise
    failure: InputError | FitError | None = None  # of a part, beside which the rest stands

    @classmethod
    def of(cls, result: Result, *panels: Panel, **parts: Any) -> Findings:
        """With a result's own summary, content, table and cautions, but for the parts given."""
        usual: dict[str, Any] = {
            "summary": result.summary,
            "content": result.to_dict,
            "table": lambda: Tabulation.of(result.to_table()),
            "cautions": lambda: result.cautions,
            "reports": lambda: reports_of(result),
            "panels": lambda: panels,
        }
        return cls(result=result, **usual | parts)

    def figure(self, sigma: Sigma | None = None) -> Figure:
        """By default, all that it shows is at 95%."""
        return figure_of(self.panels(), sigma)
