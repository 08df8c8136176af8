"""The results of many fits, as JSON, as a table and as a report.

They are held as columns, and a record is made only when it is asked for.
"""

from __future__ import annotations

import contextlib
import gc
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._fitting import Fit
from .._support import Floats, Report, errors_are, plus_minus
from .._tables import Tabulation
from .._values import quoted_factors
from .._volume import MemberFits, dof_of_errors

Record = dict[str, Any]
_OF_ANY_FIT = ("chi2", "dof", "mswd", "p_value")
_STATISTICS = ("dispersion", "dispersion_stderr", "spine_width", *_OF_ANY_FIT)


def as_record(label: str, content: dict[str, Any]) -> Record:
    """A fit's JSON, which has the same keys whether it stands alone or among many."""
    return {"label": label, **content, "ok": True, "message": ""}


class Records:
    """One for each label. ``failures`` has the reasons of those that have no fit."""

    def __init__(self, labels: list[str], failures: dict[int, str]) -> None:
        self.labels, self.failures = labels, dict(failures)
        self._tried = np.delete(np.arange(len(labels)), list(failures))
        self._names: dict[str, None] = {}  # of the parameters
        self._columns: dict[str, Floats] = {}
        self._dof_of_errors = np.full(len(labels), math.inf)
        self._cautions: dict[int, list[str]] = {}
        self._at_bound: dict[int, list[str]] = {}
        self._contents: Callable[[], list[Any]] = list  # of those that were tried

    def take_each(self, found: Iterable[Fit | str]) -> None:
        """For each that was read, its fit or why it has none."""
        contents: list[Any] = []
        self._contents = lambda: contents
        for i, fit in zip(self._tried.tolist(), found, strict=True):
            if isinstance(fit, str):
                self.failures[i] = fit
                contents.append(None)
                continue
            contents.append(content := fit.to_dict())
            self._dof_of_errors[i] = fit.estimate.dof or math.inf
            self._cautions[i], self._at_bound[i] = content["cautions"], content["at_bound"]
            numbers = (np.array(content[part], dtype=float) for part in ("params", "stderr", "cov"))
            self._take_parameters(i, content["names"], *numbers)
            for name in (name for name in _STATISTICS if name in content):
                self._column(name)[i] = content[name]

    def take_batch(self, fits: MemberFits, information: str) -> None:
        batch, places = fits.batch, self._tried.tolist()
        self._contents = lambda: _contents_of(fits, information)
        self.failures |= {places[k]: batch.messages[k] for k in np.flatnonzero(~batch.ok).tolist()}
        self._dof_of_errors[self._tried] = dof_of_errors(batch)
        self._cautions = {places[k]: texts for k, texts in sorted(fits.cautions.items())}
        for k in np.flatnonzero(batch.at_bound.any(axis=1)).tolist():
            self._at_bound[places[k]] = list(itertools.compress(batch.names, batch.at_bound[k]))
        if batch.ok.any():
            self._take_parameters(
                self._tried, batch.names, batch.params.T, batch.stderr.T, batch.cov.T
            )
            for name in _OF_ANY_FIT:
                self._column(name)[self._tried] = getattr(batch, name)

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def __getitem__(self, index: int) -> Record:
        return self._records[index]

    def cautions(self) -> list[str]:
        return [f"{self.labels[i]}: {text}" for i, own in self._cautions.items() for text in own]

    def table(self) -> Tabulation:
        columns: dict[str, list[Any]] = {"label": self.labels}
        columns |= {name: _listed(values) for name, values in self._columns.items()}
        if "dof" in columns:
            columns["dof"] = [dof if dof is None else int(dof) for dof in columns["dof"]]
        columns["ok"] = [i not in self.failures for i in range(len(self))]
        columns["message"] = self._remarks()
        return Tabulation(list(columns), zip(*columns.values(), strict=True))

    def report(self) -> Report:
        names = [*self._names, *(["dispersion"] if "dispersion" in self._columns else [])]
        numbers = {name: values.tolist() for name, values in self._columns.items()}
        factors = quoted_factors(self._dof_of_errors)
        errors = {name: (factors * self._columns[f"{name}_stderr"]).tolist() for name in names}
        figures = [
            *(map(plus_minus, numbers[name], errors[name], [3] * len(self)) for name in names),
            *(map("{:.3g}".format, numbers.get(n, [0] * len(self))) for n in ("mswd", "p_value")),
        ]
        rows: list[tuple[str, ...]] = list(zip(self.labels, *figures, strict=True))
        for i, remark in enumerate(self._remarks()):
            if remark:
                rows[i] = (*(rows[i][:1] if i in self.failures else rows[i]), remark)
        return Report("", [("", *names, "MSWD", "p"), *rows], [f"{errors_are()}."])

    @cached_property
    def _records(self) -> list[Record]:
        with _no_garbage_collection():
            contents = dict(zip(self._tried.tolist(), self._contents(), strict=True))
            return [
                {"label": label, "cautions": [], "ok": False, "message": self.failures[i]}
                if i in self.failures
                else as_record(label, contents[i])
                for i, label in enumerate(self.labels)
            ]

    def _remarks(self) -> list[str]:
        remarks = [""] * len(self)
        for i, names in self._at_bound.items():
            remarks[i] = " ".join(f"{name} is on a bound." for name in names)
        for i, reason in self.failures.items():
            remarks[i] = reason
        return remarks

    def _column(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = np.full(len(self), math.nan)
        return self._columns[name]

    def _take_parameters(
        self, rows: Any, names: Any, params: Floats, stderr: Floats, cov: Floats
    ) -> None:
        """The first axes of the arrays count the parameters."""
        self._names |= dict.fromkeys(names)
        for k, name in enumerate(names):
            self._column(name)[rows], self._column(f"{name}_stderr")[rows] = params[k], stderr[k]
        for k, j in itertools.combinations(range(len(names)), 2):
            self._column(f"cov_{names[k]}_{names[j]}")[rows] = cov[k, j]


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """While a million lists are made, searching them for cycles would take most of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _listed(values: Floats) -> list[Any]:
    """With None for what is not finite."""
    finite = np.isfinite(values)
    items = values if finite.all() else np.where(finite, values, np.array(None))
    return list(items.tolist())


def _contents_of(fits: MemberFits, information: str) -> list[dict[str, Any]]:
    """With the keys of `Fit.to_dict`."""
    batch, model = fits.batch, str(fits.model)
    arrays = (batch.params, batch.stderr, batch.cov, batch.chi2, batch.mswd, batch.p_value)
    dofs = np.nan_to_num(batch.dof).astype(int).tolist()
    rows = zip(*map(_listed, (*arrays, fits.scales)), dofs, batch.at_bound.tolist(), strict=True)
    return [
        {
            "names": list(batch.names),
            "params": params,
            "stderr": stderr,
            "cov": cov,
            "chi2": chi2,
            "dof": dof,
            "mswd": mswd,
            "p_value": p_value,
            "information": information,
            "derivatives": batch.derivatives,
            "scale": scale,
            "at_bound": list(itertools.compress(batch.names, at_bound)),
            "cautions": fits.cautions.get(k, []),
            "model": model,
        }
        for k, (params, stderr, cov, chi2, mswd, p_value, scale, dof, at_bound) in enumerate(rows)
    ]
