"""The one shape that every result has."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .consoles import for_standard_output
from .frozen import Frozen
from .quoting import Sigma, quoting
from .text import Report


class Result(Frozen):
    """It prints its summary, in a terminal and in a notebook, and gives its numbers in two forms.

    In a table, the standard error of the column ``a`` is ``a_stderr``, and that of ``value`` is
    ``stderr``.
    """

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        return ()

    def summary(self, *, sigma: Sigma | None = None) -> str:
        """The report that printing shows, with values rounded to their errors.

        Those are one sigma, or as ``sigma`` says: 2, or "95%" for half of that interval.
        """
        with quoting(sigma):
            return self._cautioned_report().text()

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        raise NotImplementedError

    def to_table(self) -> dict[str, Any]:
        """Columns of equal length, ready for a pandas or polars ``DataFrame``."""
        raise NotImplementedError

    def _report(self) -> Report:
        raise NotImplementedError

    def _reports(self) -> list[Report]:
        """With any listing that goes with it."""
        return [self._report()]

    def _cautioned_report(self) -> Report:
        return self._report().cautioned(self.cautions)

    def _plain_fields(self, *names: str) -> dict[str, Any]:
        return {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return self.summary()

    def __str__(self) -> str:
        return for_standard_output(repr(self))

    def _repr_html_(self) -> str:
        return self._cautioned_report().html()


def report_of(result: Result) -> Report:
    """A result's report without its cautions, to become a part of another."""
    return result._report()


def reports_of(result: Result) -> list[Report]:
    return result._reports()


def plain(value: Any) -> Any:
    """Arrays and tuples as lists, and numbers that JSON lacks as None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
