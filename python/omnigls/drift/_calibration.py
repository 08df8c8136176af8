"""Calibrated unknowns, with the covariance that their calibration gives them."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._fitting import OVERDISPERSED_BELOW, UNDERDISPERSED_ABOVE
from .._support import (
    AliasedColumns,
    FitError,
    Floats,
    Indices,
    InputError,
    Report,
    Sigma,
    and_more,
    first_few,
    first_index,
    plain,
    plus_minus,
    quoting,
    stored,
    with_stderr_names,
)
from .._tables import parse_times
from .._values import (
    Data,
    ErrorSource,
    Estimate,
    Relative,
    estimate_from,
    quoted_errors,
    with_sources,
)
from ..io import CURVE, REFERENCE, CalibrationErrors
from . import _cautions
from ._average import NoAge, Source, average
from ._mean import OVERDISPERSED, MeanAge, error_note, quoted_age
from ._references import Material
from ._run import one_name
from ._unknowns import Unknowns
from ._uranium_lead import RATIOS

_MOST_ROWS, _MOST_NAMED = 60, 5
_DESCRIPTIONS = {
    "mean": "mean",
    "mean_sd": "mean and standard deviation",
    "line": "line",
    "quadratic": "quadratic",
}


@stored("drift.Calibration")
class Calibration(Unknowns):
    """N unknowns, calibrated against a reference.

    Attributes
    ----------
    run, model, reference, excess_scatter
        As given to `calibrate`.
    references, unknowns, omitted
        Where these stand in the run.
    names, values
        The k ratios, and their (N, k) calibrated values. Given two U-Pb ratios, the third is added.
    labels, samples
        Of the unknowns.
    accepted
        The reference's true ratios. Of several references, those of the first.
    """

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why the errors of the unknowns, or of each sample's mean age, may not hold."""
        return cautions_for(self, None, False)

    def ratio(self, name: str) -> Estimate:
        """One calibrated ratio of every unknown, with the covariance between them."""
        k = self._column(name)
        own, shared = self._errors(k).at(self.values[:, k])
        return self._estimate(k, self.values[:, k].copy(), own, shared)

    def data(self, x: str, y: str, *, sample: str | None = None) -> Data:
        """Two ratios with their whole covariance, within and between unknowns, ready to fit.

        They are those of one ``sample``, in whose name a * stands for any text; or of all. The
        shared errors are `Relative`: taken at the noisy values, they would pull a fit down.
        """
        pair = [self._column(x), self._column(y)]
        values, errors = self.values[:, pair], self._errors_of(pair)
        data = Data(
            values[:, 0],
            values[:, 1],
            cov=Relative(errors.own / values[:, :, None] / values[:, None])
            if errors.relative
            else errors.own,
            labels=self.labels,
            names=[self.names[k] for k in pair],
        )
        sources = [ErrorSource(CURVE, errors.dof)] * errors.curve.shape[2]
        sources += [ErrorSource(REFERENCE)] * errors.accepted.shape[2]
        data = with_sources(
            data, np.dstack([errors.curve, errors.accepted]), sources, relative=True
        )
        return data if sample is None else data.take(self._rows_of(sample))

    @property
    def cov(self) -> Floats:
        """(k N, k N): every unknown's first ratio, then every second, ... Formed on each use."""
        own, shared = self._parts()
        size = self.values.size
        shifts = shared.swapaxes(0, 1).reshape(size, -1)
        within = np.einsum("ikl,ij->kilj", own, np.eye(len(own))).reshape(size, size)
        out: Floats = within + shifts @ shifts.T
        return out

    def curve(self, name: str, times: Iterable[Any] | None = None) -> Estimate:
        """What the reference would have measured at these times; by default, at each unknown's.

        Of several references, it is the first.
        """
        k = self._column(name, self.run.names)
        run = self.run
        when = (
            run.times[self.unknowns] if times is None else parse_times(times, like=[run.start])[0]
        )
        values, shifts = self._trend.at(when)
        own = self._scatter[k, k] * values[:, k] ** 2
        return estimate_from(values[:, k], own=own, shared=shifts[:, k], dof=self._trend.dof)

    def ages(self, ratio: str = "206Pb/238U", *, external: bool = False) -> Estimate:
        """The age of every unknown (Ma). ``external`` adds the constants as shared errors."""
        k = self._column(ratio)
        ages, own, shared = self._ages(k, external)
        if (i := first_index(np.isnan(ages))) is not None:
            raise FitError(
                f"{self.labels[i]} has a {self.names[k]} of {self.values[i, k]:.4g}, which gives "
                "no age. Omit it, or work with the ratios."
            )
        return self._estimate(k, ages, own, shared)

    def mean_age(
        self, ratio: str = "206Pb/238U", *, sample: str | None = None, external: bool = False
    ) -> MeanAge:
        """The weighted mean age of a sample, with its MSWD and coverage factor.

        ``sample`` is needed if there are several. A * in it stands for any text.
        """
        k = self._column(ratio)
        if sample is None:
            sample, *others = dict.fromkeys(self.samples)
            if others:
                raise InputError(
                    f"There are several samples ({sample!r}, {others[0]!r}, ...): choose one with "
                    "sample=, or give sample='*' for the mean of all."
                )
        return average(Source(self, k, self._rows_of(sample)), str(sample), external, kind=MeanAge)

    def table(self, *, external: bool = False) -> dict[str, list[Any]]:
        """`to_table`, with each error listed as "206Pb/238U 1s"."""
        out = AliasedColumns(analysis=list(self.labels), sample=list(self.samples))
        out["time"] = self.run.times[self.unknowns].tolist()
        for k, name in enumerate(self.names):
            out[name] = self.values[:, k].tolist()
            out[f"{name} 1s"] = self.ratio(name).stderr.tolist()
        for name in self._dated:
            ages, own, shared = self._ages(self._column(name), external)
            out[f"{name} age"] = ages.tolist()
            out[f"{name} age 1s"] = np.sqrt(own + (shared**2).sum(axis=1)).tolist()
        return out

    def to_table(self, *, external: bool = False) -> dict[str, Any]:
        """A row for each unknown, with its ratios and ages; NaN where a ratio gives no age."""
        return with_stderr_names(self.table(external=external))

    def to_dict(
        self, *, samples: Iterable[str] | None = None, external: bool = False
    ) -> dict[str, Any]:
        """Plain numbers and lists, for JSON, with the mean ages of these samples or of each."""
        own, shared = self._parts()
        means = self._means(samples, external)
        windows = {
            label: {name: list(ends) for name, ends in both.items()}
            for label, both in self.run.windows.items()
        }
        return {
            "model": self.model,
            "excess_scatter": self.excess_scatter,
            "reference": list(self.reference) if self._several else self.reference,
            "references": len(self.references),
            "omitted": [self.run.labels[i] for i in self.omitted] + list(self.run._left_out),
            "names": list(self.names),
            "accepted": dict(zip(self.run.names, plain(self.accepted.values), strict=True)),
            "materials": [self._plain_material(one) for one in self._materials],
            "windows": windows,
            "constants": {name: c._asdict() for name, c in self._constants.items()},
            "external": external,
            "unknowns": {name: plain(v) for name, v in self.table(external=external).items()},
            "own_cov": plain(own),
            "shared": plain(shared),
            "covariance": covariance_columns(self),
            "samples": None if samples is None else self._chosen(samples),
            "means": [mean.to_dict() for mean in means],
            "cautions": list(_cautions.of_calibration(self, means)),
        }

    def summary(
        self,
        *,
        samples: Iterable[str] | None = None,
        external: bool = False,
        sigma: Sigma | None = None,
    ) -> str:
        """The report that printing shows, with the mean ages of these samples or of each."""
        samples = self._chosen(samples)
        means = self._means(samples, external)
        cautions = _cautions.of_calibration(self, means)
        with quoting(sigma):
            return self._report_of(samples, means, external).cautioned(cautions).text()

    def _report(self) -> Report:
        return self._report_of(self._chosen(None), self._means(None, False), False)

    def _rows_of(self, sample: str) -> Indices:
        """Among the unknowns."""
        name = one_name(sample, "sample", "Take each in turn, or gather names with a *.")
        rows = np.flatnonzero(np.isin(self.unknowns, self.run._of_sample(name)))
        if len(rows) == 0:
            raise InputError(f"No analysis of {name!r} is among the unknowns.")
        return rows

    def _errors_of(self, columns: list[int]) -> CalibrationErrors:
        budgets = [self._errors(k) for k in columns]
        return CalibrationErrors(
            own=self._parts()[0][:, columns][:, :, columns],
            curve=np.stack([one.curve for one in budgets], axis=1),
            accepted=np.stack([one.accepted for one in budgets], axis=1),
            dof=self._trend.dof,
            relative=bool(self.run._relative),
            reference=" and ".join(one.name for one in self._materials),
        )

    def _plain_material(self, material: Material) -> dict[str, Any]:
        names, accepted = self.run.names, material.accepted
        return {
            "name": material.name,
            "analyses": int(np.isin(material.rows, self.references).sum()),
            "accepted": dict(zip(names, plain(accepted.values), strict=True)),
            "accepted_stderr": dict(zip(names, plain(accepted.stderr), strict=True)),
        }

    def _report_of(self, samples: list[str], means: list[MeanAge], external: bool) -> Report:
        count = len(self.omitted) + len(self.run._left_out)
        omitted = f", {count} omitted" if count else ""
        references = " and ".join(one.name for one in self._materials)
        title = (
            f"{len(self.unknowns)} unknowns against the {_DESCRIPTIONS[self._shape]} of "
            f"{len(self.references)} analyses of {references}{omitted}"
        )
        header = ("sample", "n", "ratio", "mean age (Ma)", "95%", "MSWD", "coverage factor")
        rows: list[tuple[str, ...]] = [header] if means else self._unknown_rows(external)
        for mean in means:
            low, high = mean.interval()
            rows.append(
                (
                    *(mean.sample, str(len(mean.fit.data)), mean.ratio),
                    *(quoted_age(mean), f"± {(high - low) / 2:.3g}"),
                    f"{mean.mswd:.2f} *"
                    if mean.p_value < OVERDISPERSED_BELOW
                    else f"{mean.mswd:.2f}",
                    f"{mean.coverage_factor:.2f}",
                )
            )
        notes = [*self._scatter_notes(), error_note(external)]
        dated = {(mean.sample, mean.ratio) for mean in means}
        pairs = itertools.product(samples, self._dated)
        if undated := [f"{name} in {ratio}" for name, ratio in pairs if (name, ratio) not in dated]:
            notes.append(f"These means give no age: {first_few(undated, _MOST_NAMED)}.")
        averaged = {i for mean in means for i in self.run._of_sample(mean.sample).tolist()}
        if means and (rest := [self.run.labels[i] for i in self.unknowns if i not in averaged]):
            more = and_more(len(rest) - _MOST_NAMED)
            notes.append(f"In none of these means: {', '.join(rest[:_MOST_NAMED])}{more}.")
        if any(mean.p_value < OVERDISPERSED_BELOW for mean in means):
            notes.append(f"* {OVERDISPERSED}")
        return Report(title, rows, notes)

    def _scatter_notes(self) -> list[str]:
        measured = list(zip(self.run.names, self._scatters, strict=False))
        seen = ", ".join(f"{100 * math.sqrt(one.seen):.2g}% in {name}" for name, one in measured)
        notes = [f"The references scatter by {seen}."]
        if self.excess_scatter:
            parts = (f"{100 * math.sqrt(one.excess):.2g}% in {name}" for name, one in measured)
            notes.append(f"The excess over their errors is in each unknown's: {', '.join(parts)}.")
        for name, one in measured:
            if one.p_value > UNDERDISPERSED_ABOVE:
                notes.append(
                    f"That is less than their own errors in {name} "
                    f"({100 * math.sqrt(one.stated):.2g}%) make likely, so the calibration's error "
                    "may be too small."
                )
        return notes

    def _unknown_rows(self, external: bool) -> list[tuple[str, ...]]:
        dated = {f"{name} age": self._column(name) for name in self._dated}
        found = {name: self._estimate(k, *self._ages(k, external)) for name, k in dated.items()}
        found |= {name: self.ratio(name) for name in self.names if name not in RATIOS}
        columns = [map(plus_minus, one.values, quoted_errors(one)) for one in found.values()]
        rows = list(zip(self.labels[:_MOST_ROWS], *columns, strict=False))
        if len(rows) < len(self.labels):
            rows.append((f"...{and_more(len(self.labels) - len(rows))}",))
        return [("analysis", *found), *rows]

    def _chosen(self, samples: Iterable[str] | None) -> list[str]:
        if samples is None:
            return repeated_samples(self)
        if isinstance(samples, str) or not isinstance(samples, Iterable):
            samples = [samples]
        return [one_name(one, "Each of samples", "Gather names with a *.") for one in samples]

    def _means(self, samples: Iterable[str] | None, external: bool) -> list[MeanAge]:
        """One that has no age, as that of a glass may not, stops no other."""
        means = []
        for name, ratio in itertools.product(self._chosen(samples), self._dated):
            with contextlib.suppress(NoAge):
                means.append(self.mean_age(ratio, sample=name, external=external))
        return means


def covariance_columns(calibration: Calibration) -> dict[str, list[Any]]:
    """What its table needs besides, for the ratios to be read back with their covariance."""
    return calibration._errors_of(list(range(len(calibration.run.names)))).columns()


def repeated_samples(calibration: Calibration) -> list[str]:
    """Those of more than one unknown, whose means are shown by default."""
    return [name for name, count in Counter(calibration.samples).items() if count > 1]


def cautions_for(
    calibration: Calibration, samples: Iterable[str] | None, external: bool
) -> tuple[str, ...]:
    """Of the unknowns, and of the means of these samples. One that has no age stops nothing."""
    means = []
    for name, ratio in itertools.product(calibration._chosen(samples), calibration._dated):
        with contextlib.suppress(FitError):
            means.append(calibration.mean_age(ratio, sample=name, external=external))
    return _cautions.of_calibration(calibration, means)
