"""Calibrated unknowns, with their errors kept apart by source."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._isotopes import Constant, place_among
from .._support import Floats, Indices, InputError, Result
from .._values import Estimate, estimate_from
from ._budget import Budget
from ._references import Material, as_first
from ._run import Run
from ._scatter import ReferenceScatter, WithExcess, of_references
from ._trend import Trend
from ._uranium_lead import RATIOS, clock_of


class Unknowns(Result):
    """The numbers of a `Calibration`. Its means, cautions and report are built on these."""

    run: Run
    model: str
    reference: str | tuple[str, ...]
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
    _accepted: Floats  # (N, k, a); or, from an earlier release, (k, a) for all
    _by_constant: Floats  # (k, constants): nonzero only for a ratio made with 238U/235U
    _several: tuple[Material, ...] = ()  # if there is more than one reference

    @property
    def _materials(self) -> tuple[Material, ...]:
        name = str(self.reference)
        return self._several or (Material(name, self.run._of_sample(name), self.accepted),)

    @property
    def _alike(self) -> Run:
        """The run that the curve was fitted to."""
        return as_first(self.run, self._materials)

    @property
    def _dated(self) -> list[str]:
        return [name for name in RATIOS if name in self.names]

    @property
    def _shape(self) -> str:
        """The model; "mean_sd" is a plain mean once the excess has taken its SD's place."""
        return "mean" if self.excess_scatter and self.model == "mean_sd" else self.model

    @cached_property
    def _scatters(self) -> list[ReferenceScatter]:
        return of_references(self._alike, self.references, self._trend)

    def _estimate(self, k: int, values: Floats, own: Floats, shared: Floats) -> Estimate:
        """The unknowns' ratios in column k, or their ages. ``shared`` begins with the curve's."""
        if not self.excess_scatter:
            return estimate_from(values, own=own, shared=shared, names=self.labels)
        errors = self._errors(k)
        count = errors.curve.shape[1]
        out = estimate_from(
            values,
            own=own,
            shared=shared,
            names=self.labels,
            dof=self._trend.dof,
            known=shared.shape[1] - count,
            kind=WithExcess,
        )
        # The constants, which only ages have, come after the curve and the accepted value.
        internal = own + (shared[:, : count + errors.accepted.shape[1]] ** 2).sum(axis=1)
        whole = np.where(out.stderr > 0, out.stderr**2, np.inf)
        out._set(_share=errors.share(self.values[:, k]) * internal / whole)
        return out

    def _column(self, name: str, names: tuple[str, ...] = ()) -> int:
        names = names or self.names
        if (k := place_among(name, names)) is None:
            raise InputError(f"There is no ratio {name!r}; choose from {', '.join(names)}.")
        return k

    def _errors(self, k: int) -> Budget:
        count = len(self.values)
        measured, relative = self._measured[:, k, k].copy(), np.zeros(count)
        if self.run._relative:
            measured, relative = np.zeros(count), measured / self.values[:, k] ** 2
        scatter = np.full(count, self._scatter[k, k])
        accepted = self._accepted[..., k, :] * np.ones((count, 1))
        errors = Budget(measured, relative, scatter, scatter, self._curve[:, k], accepted)
        return errors.with_excess(self._scatters[k]) if self.excess_scatter else errors

    def _parts(self) -> tuple[Floats, Floats]:
        """(N, k, k) covariances of each unknown alone, and (N, k, q) shared shifts."""
        size = self.values[:, :, None]
        own = self._measured + self._scatter * size * size.swapaxes(1, 2)
        return own, np.concatenate([size * self._curve, size * self._accepted], axis=2)

    def _ages(self, k: int, external: bool) -> tuple[Floats, Floats, Floats]:
        clock, values = clock_of(self.names[k], self._constants), self.values[:, k]
        own, shared = self._errors(k).at(values)
        ages = [clock.age(value) for value in values.tolist()]
        rates = np.array([clock.rate(age) for age in ages])
        if external:
            of_clock = np.array([list(clock.shifts(age).values()) for age in ages])
            shared = np.hstack([shared, np.outer(values, self._by_constant[k]) - of_clock])
        return np.array(ages), own / rates**2, shared / rates[:, None]
