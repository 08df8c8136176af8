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

from .._base import Cautioned, Floats, Indices
from .._data import Data
from .._errors import FitError, InputError
from .._estimate import Estimate
from .._relative import Relative
from .._result import plain
from .._text import Report, plus_minus
from ..geochron._constants import Constant
from ..geochron._nuclides import standard
from . import _cautions
from ._budget import Errors
from ._mean import OVERDISPERSED, MeanAge, Source, error_note, mean_age
from ._run import Run, one_name
from ._scatter import Scatter, WithExcess, of_references
from ._times import as_numbers
from ._trend import Trend
from ._uranium_lead import RATIOS, clock_of, third_ratio

_MOST_ROWS = 60
_DESCRIPTIONS = {
    "mean": "mean",
    "mean_sd": "mean and standard deviation",
    "line": "line",
    "quadratic": "quadratic",
}


class Calibration(Cautioned):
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
        The reference's true ratios.
    """

    run: Run
    model: str
    reference: str
    excess_scatter: bool = False
    references: Indices
    unknowns: Indices
    omitted: Indices
    names: tuple[str, ...]
    values: Floats
    labels: tuple[str, ...]
    samples: tuple[str, ...]
    accepted: Estimate
    _constants: dict[str, Constant]
    _trend: Trend
    _measured: Floats  # (N, k, k); the four that follow are relative to the values
    _scatter: Floats  # (k, k)
    _curve: Floats  # (N, k, q)
    _accepted: Floats  # (k, a)
    _by_constant: Floats  # (k, constants): nonzero only for a ratio made with 238U/235U

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why the errors of the unknowns, or of each sample's mean age, may not hold."""
        return self._cautions_with(None, False)

    def ratio(self, name: str) -> Estimate:
        """One calibrated ratio of every unknown, with the covariance between them."""
        k = self._column(name)
        own, shared = self._errors(k).at(self.values[:, k])
        return self._estimate(k, self.values[:, k].copy(), own, shared)

    def data(self, x: str, y: str) -> Data:
        """Two ratios with their whole covariance, within and between unknowns, ready to fit.

        The shared errors are `Relative`: taken at the noisy values, they would pull a fit down.
        """
        pair = [self._column(x), self._column(y)]
        values, own = self.values[:, pair], self._parts()[0][:, pair][:, :, pair]
        shared_x, shared_y = (np.hstack([e.curve, e.accepted]) for e in map(self._errors, pair))
        return Data(
            values[:, 0],
            values[:, 1],
            cov=Relative(own / values[:, :, None] / values[:, None]) if self.run._relative else own,
            shared_x=Relative(shared_x),
            shared_y=Relative(shared_y),
            labels=self.labels,
            names=[self.names[k] for k in pair],
        )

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
        """What the reference would have measured at these times; by default, at each unknown's."""
        k = self._column(name, self.run.names)
        run = self.run
        when = run.times[self.unknowns] if times is None else as_numbers(times, like=[run.start])[0]
        values, shifts = self._trend.at(when)
        own = self._scatter[k, k] * values[:, k] ** 2
        return Estimate._trusted(values[:, k], own=own, shared=shifts[:, k], dof=self._trend.dof)

    def ages(self, ratio: str = "206Pb/238U", *, external: bool = False) -> Estimate:
        """The age of every unknown (Ma). ``external`` adds the constants as shared errors."""
        k = self._column(ratio)
        ages, own, shared = self._ages(k, external)
        for i in np.flatnonzero(np.isnan(ages))[:1]:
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
        sample = one_name(sample, "sample", "Take each mean in turn, or gather names with a *.")
        rows = np.flatnonzero(np.isin(self.unknowns, self.run._of_sample(sample)))
        if len(rows) == 0:
            raise InputError(f"No analysis of {sample!r} is among the unknowns.")
        out = self._mean(k, rows, sample, external, self._errors(k), self.excess_scatter)
        out._set(_source=Source(self, k, rows))
        return out

    def table(self, *, external: bool = False) -> dict[str, list[Any]]:
        """Columns with each unknown's ratios and ages; NaN where a ratio gives no age."""
        out: dict[str, list[Any]] = {"analysis": list(self.labels), "sample": list(self.samples)}
        out["time"] = self.run.times[self.unknowns].tolist()
        for k, name in enumerate(self.names):
            out[name], out[f"{name} 1s"] = (
                self.values[:, k].tolist(),
                self.ratio(name).stderr.tolist(),
            )
        for name in self._dated:
            ages, own, shared = self._ages(self._column(name), external)
            out[f"{name} age"] = ages.tolist()
            out[f"{name} age 1s"] = np.sqrt(own + (shared**2).sum(axis=1)).tolist()
        return out

    def to_dict(
        self, *, samples: Iterable[str] | None = None, external: bool = False
    ) -> dict[str, Any]:
        """Plain numbers and lists, for JSON, with the mean ages of these samples or of each."""
        own, shared = self._parts()
        means = self._means(samples, external)
        return {
            "model": self.model,
            "excess_scatter": self.excess_scatter,
            "reference": self.reference,
            "references": len(self.references),
            "omitted": [self.run.labels[i] for i in self.omitted],
            "names": list(self.names),
            "accepted": dict(zip(self.run.names, plain(self.accepted.values), strict=True)),
            "constants": {name: c._asdict() for name, c in self._constants.items()},
            "external": external,
            "unknowns": {name: plain(v) for name, v in self.table(external=external).items()},
            "own_cov": plain(own),
            "shared": plain(shared),
            "means": [mean.to_dict() for mean in means],
            "cautions": list(_cautions.of_calibration(self, means)),
        }

    def summary(self, *, samples: Iterable[str] | None = None, external: bool = False) -> str:
        """The report that printing shows, with the mean ages of these samples or of each."""
        return self._whole_report(samples, external).text()

    def _whole_report(self, samples: Iterable[str] | None = None, external: bool = False) -> Report:
        means = self._means(samples, external)
        return self._report_of(means, external).cautioned(_cautions.of_calibration(self, means))

    def _report_of(self, means: list[MeanAge], external: bool) -> Report:
        omitted = f", {len(self.omitted)} omitted" * (len(self.omitted) > 0)
        title = (
            f"{len(self.unknowns)} unknowns against the {_DESCRIPTIONS[self._shape]} of "
            f"{len(self.references)} analyses of {self.reference}{omitted}"
        )
        header = ("sample", "n", "ratio", "mean age (Ma)", "95%", "MSWD", "coverage factor")
        rows: list[tuple[str, ...]] = [header] if means else self._unknown_rows(external)
        for mean in means:
            low, high = mean.interval()
            rows.append(
                (
                    *(mean.sample, str(len(mean.fit.data)), mean.ratio),
                    *(plus_minus(mean.age, mean.age_stderr), f"± {(high - low) / 2:.3g}"),
                    f"{mean.mswd:.2f}" + " *" * (mean.p_value < 0.05),
                    f"{mean.coverage_factor:.2f}",
                )
            )
        notes = [*self._scatter_notes(), error_note(external)]
        averaged = {i for mean in means for i in self.run._of_sample(mean.sample).tolist()}
        if means and (rest := [self.run.labels[i] for i in self.unknowns if i not in averaged]):
            more = f" and {len(rest) - 5} more" * (len(rest) > 5)
            notes.append(f"In none of these means: {', '.join(rest[:5])}{more}.")
        if any(mean.p_value < 0.05 for mean in means):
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
            if one.p_value > 0.975:
                notes.append(
                    f"That is less than their own errors in {name} "
                    f"({100 * math.sqrt(one.stated):.2g}%) make likely, so the calibration's error "
                    "may be too small."
                )
        return notes

    def _unknown_rows(self, external: bool) -> list[tuple[str, ...]]:
        table = self.table(external=external)
        names = [f"{name} age" for name in self._dated]
        names += [name for name in self.names if name not in RATIOS]
        columns = [map(plus_minus, table[name], table[f"{name} 1s"]) for name in names]
        rows = list(zip(self.labels[:_MOST_ROWS], *columns, strict=False))
        more = [(f"... and {len(self.labels) - len(rows)} more",)] * (len(rows) < len(self.labels))
        return [("analysis", *names), *rows, *more]

    @property
    def _dated(self) -> list[str]:
        return [name for name in RATIOS if name in self.names]

    def _chosen(self, samples: Iterable[str] | None) -> list[str]:
        if samples is None:
            return [name for name, count in Counter(self.samples).items() if count > 1]
        if isinstance(samples, str) or not isinstance(samples, Iterable):
            samples = [samples]
        return [one_name(one, "Each of samples", "Gather names with a *.") for one in samples]

    def _means(self, samples: Iterable[str] | None, external: bool) -> list[MeanAge]:
        return [
            self.mean_age(ratio, sample=name, external=external)
            for name in self._chosen(samples)
            for ratio in self._dated
        ]

    def _cautions_with(self, samples: Iterable[str] | None, external: bool) -> tuple[str, ...]:
        """For where no means are shown, so that one which has no age stops nothing."""
        means = []
        for name, ratio in itertools.product(self._chosen(samples), self._dated):
            with contextlib.suppress(FitError):
                means.append(self.mean_age(ratio, sample=name, external=external))
        return _cautions.of_calibration(self, means)

    def _mean(
        self, k: int, rows: Indices, sample: str, external: bool, errors: Errors, with_excess: bool
    ) -> MeanAge:
        return mean_age(
            self.values[rows, k],
            errors.of(rows),
            self._trend.dof,
            clock_of(self.names[k], self._constants),
            self._by_constant[k] if external else None,
            [self.labels[i] for i in rows],
            with_excess,
            ratio=self.names[k],
            sample=sample,
        )

    @property
    def _shape(self) -> str:
        """The model; "mean_sd" is a plain mean once the excess has taken its SD's place."""
        return "mean" if self.excess_scatter and self.model == "mean_sd" else self.model

    @cached_property
    def _scatters(self) -> list[Scatter]:
        return of_references(self.run, self.references, self._trend)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        return _cautions.of_reference(self)

    def _export(self) -> dict[str, Any]:
        cached = ("cautions", "_scatters", "_doubts")
        return {name: value for name, value in self.__dict__.items() if name not in cached}

    def _estimate(self, k: int, values: Floats, own: Floats, shared: Floats) -> Estimate:
        """The unknowns' ratios in column k, or their ages. ``shared`` begins with the curve's."""
        if not self.excess_scatter:
            return Estimate._trusted(values, own=own, shared=shared, names=self.labels)
        errors = self._errors(k)
        count = errors.curve.shape[1]
        out = WithExcess._trusted(
            values,
            own=own,
            shared=shared,
            names=self.labels,
            dof=self._trend.dof,
            known=shared.shape[1] - count,
        )
        # The constants, which only ages have, come after the curve and the accepted value.
        internal = own + (shared[:, : count + errors.accepted.shape[1]] ** 2).sum(axis=1)
        whole = np.where(out.stderr > 0, out.stderr**2, np.inf)
        out._set(_share=errors.share(self.values[:, k]) * internal / whole)
        return out

    def _column(self, name: str, names: tuple[str, ...] = ()) -> int:
        names = names or self.names
        if standard(name) not in names:
            raise InputError(f"There is no ratio {name!r}; choose from {', '.join(names)}.")
        return names.index(standard(name))

    def _errors(self, k: int) -> Errors:
        count = len(self.values)
        measured, relative = self._measured[:, k, k].copy(), np.zeros(count)
        if self.run._relative:
            measured, relative = np.zeros(count), measured / self.values[:, k] ** 2
        scatter = np.full(count, self._scatter[k, k])
        accepted = np.tile(self._accepted[k], (count, 1))
        errors = Errors(measured, relative, scatter, scatter, self._curve[:, k], accepted)
        return errors.with_excess(self._scatters[k]) if self.excess_scatter else errors

    def _parts(self) -> tuple[Floats, Floats]:
        """(N, k, k) covariances of each unknown alone, and (N, k, q) shared shifts."""
        size = self.values[:, :, None]
        own = self._measured + self._scatter * size * size.swapaxes(1, 2)
        return own, np.concatenate([size * self._curve, size * self._accepted], axis=2)

    def _ages_of(self, rows: Indices, ratio: str) -> Floats:
        """The ages alone, of any analyses of the run."""
        run = self.run
        with np.errstate(all="ignore"):
            values = run.values[rows] * self.accepted.values / self._trend.at(run.times[rows])[0]
            if third := third_ratio(run.names):
                scale = self._constants["238U/235U"].value ** third[2]
                values = np.column_stack([values, scale * np.prod(values ** third[1], axis=1)])
        clock = clock_of(ratio, self._constants)
        return np.array([clock.age(value) for value in values[:, self._column(ratio)].tolist()])

    def _ages(self, k: int, external: bool) -> tuple[Floats, Floats, Floats]:
        clock, values = clock_of(self.names[k], self._constants), self.values[:, k]
        own, shared = self._errors(k).at(values)
        ages = [clock.age(value) for value in values.tolist()]
        rates = np.array([clock.rate(age) for age in ages])
        if external:
            of_clock = np.array([list(clock.shifts(age).values()) for age in ages])
            shared = np.hstack([shared, np.outer(values, self._by_constant[k]) - of_clock])
        return np.array(ages), own / rates**2, shared / rates[:, None]
