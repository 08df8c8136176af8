"""The result of a standardization."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support import (
    Fields,
    Floats,
    InputError,
    Mask,
    Report,
    Result,
    counted,
    floats,
    read_only,
    records_of,
    stored,
    with_stderr_names,
)
from ..._values import Estimate, estimate_from, mapped
from . import cautions as checks
from . import statistics
from .analyses import Analyses
from .columns import MOST_ROWS, Columns, table_report
from .constraints import Ties
from .design import TERMS, Design, Solution, terms
from .labels import label_index, listed
from .normality import Normality, simulate_errors

FORMAT = 1


@stored("clumped.Standardization")
class Standardization(Result):
    """What `standardize` finds. Errors are one sigma, in ‰.

    Attributes
    ----------
    samples
        Δ of the unknowns, in order of first appearance, with their covariance.
        ``samples.interval()`` gives 95% limits from Student's t.
    dof
        The analyses less the parameters fitted.
    method, mass
        As they were asked for.
    sessions
        Their names, in order of first appearance.
    notes
        What the user should know about how the data were read and fitted.
    """

    samples: Estimate
    dof: int
    method: str
    mass: int
    sessions: tuple[str, ...]
    notes: tuple[str, ...]
    _design: Design
    _solution: Solution
    _analyses: Analyses
    _ties: Ties | None
    _groups: Mapping[str, Mask]
    _parts: Mapping[str, tuple[str, ...]]
    _stated: float | None

    def __init__(
        self,
        design: Design,
        solution: Solution,
        analyses: Analyses,
        ties: Ties | None,
        method: str,
        groups: Mapping[str, Mask],
        parts: Mapping[str, tuple[str, ...]],
        stated: float | None,
        notes: Sequence[str],
    ) -> None:
        dof = len(design.raw) - int(solution.free)
        samples = estimate_from(
            solution.values.copy(),
            own=solution.own.copy(),
            shared=solution.shared,
            names=[design.samples[i] for i in design.unknowns],
            dof=dof if stated is None else None,
        )
        self._set(samples=samples, dof=dof, method=method)
        self._set(mass=design.mass, sessions=design.sessions)
        self._set(_design=design, _solution=solution, _analyses=analyses, _ties=ties)
        self._set(_groups=groups, _parts=parts, _stated=stated)
        self._set(notes=(*notes, *self._noted_cautions()))

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        found = [checks.of_scrambling(self._design, self._solution), *self._noted_cautions()]
        if self._stated is not None:
            seen = self.repeatabilities[f"D{self.mass}"]
            found.append(checks.of_stated_repeatability(self._stated, seen, self.dof))
        return tuple(filter(None, found))

    def _noted_cautions(self) -> list[str]:
        """Those that programs written for the first release look for among the notes."""
        design, found = self._design, []
        if self._stated is None:
            found = checks.of_estimated_repeatability(design, self._groups, self.dof, self.method)
        return list(filter(None, [*found, checks.of_uneven_scatter(design, self._solution)]))

    @property
    def _other_notes(self) -> list[str]:
        return [note for note in self.notes if note not in self.cautions]

    @property
    def anchors(self) -> dict[str, float]:
        """The nominal Δ of the anchors that were analysed."""
        pairs = zip(self._design.samples, self._design.nominal.tolist(), strict=True)
        return {name: value for name, value in pairs if not np.isnan(value)}

    @cached_property
    def autogenic(self) -> Floats:
        """(U,) the part of each error that comes from the sample's own analyses.

        NaN for a sample named in a constraint.
        """
        return read_only(np.sqrt(self._solution.autogenic))

    @cached_property
    def allogenic(self) -> Floats:
        """(U,) the part that comes from the standardization. The two add in quadrature."""
        return read_only(np.sqrt(np.maximum(self.samples.stderr**2 - self.autogenic**2, 0)))

    @property
    def repeatability(self) -> float:
        """The standard deviation of one standardized analysis: the stated one, if any."""
        return self._stated or self.repeatabilities[f"D{self.mass}"]

    @property
    def repeatabilities(self) -> dict[str, float]:
        """As observed: of Δ (overall, in anchors, in unknowns) and of the anchors' bulk δ."""
        return statistics.repeatabilities(self._design, self._solution, self._analyses)

    def parameters(self, session: str) -> Estimate:
        """A session's a, b and c, and those of the drifts a2, b2 and c2 that it has."""
        index = label_index(session, self.sessions, "session", "parameters")
        kept = np.flatnonzero(self._design.active[index])
        return estimate_from(
            self._solution.params[index, kept],
            own=self._solution.params_cov[index][np.ix_(kept, kept)],
            names=[TERMS[k] for k in kept],
            dof=self.samples.dof,
        )

    def error_field(
        self, session: str, delta: ArrayLike, value: ArrayLike, *, time: ArrayLike = 0.0
    ) -> Floats:
        """The standardization error of a session at δ = ``delta`` and Δ = ``value`` (eq. 13).

        The arguments broadcast. ``time`` counts from the session's mean time.
        """
        index = label_index(session, self.sessions, "session", "error_field")
        given = {"value": value, "delta": delta, "time": time}
        arrays = [floats(array, name, range(9)) for name, array in given.items()]
        try:
            big, small, t = np.broadcast_arrays(*arrays)
        except ValueError:
            raise InputError("The shapes of delta, value and time do not broadcast.") from None
        params, cov = self._solution.params[index], self._solution.params_cov[index]
        jacobian = terms(big, small, t, len(params))
        variance = np.einsum("i...,ij,j...->...", jacobian, cov, jacobian)
        a = params[0] + (params[3] * t if len(params) > 3 else 0)
        out: Floats = np.sqrt(np.maximum(variance, 0)) / np.abs(a)
        return out

    def difference(self, first: str | Iterable[str], second: str | Iterable[str]) -> Estimate:
        """``first`` less ``second`` (appendix B.2). Each is a sample, or several to be averaged."""
        first, second = listed(first), listed(second)
        name = f"{_title(first)} - {_title(second)}"
        return self._combine(
            [self._weights(first, "equal") - self._weights(second, "equal")], [name]
        )

    def mean(
        self,
        samples: str | Iterable[str] | Mapping[str, Iterable[str]],
        *,
        weights: str | Mapping[str, float] = "equal",
    ) -> Estimate:
        """The mean of several samples (appendix B.3), or of each list in a dict of them.

        ``weights`` is ``"equal"``, ``"analyses"`` (their number) or a dict by sample. The name of
        a sample that was split stands for all its parts. The error is that of the analyses: it
        takes no account of how much the samples truly differ.
        """
        if not isinstance(samples, Mapping):
            samples = {_title(names := listed(samples)): names}
        return self._combine([self._weights(names, weights) for names in samples.values()], samples)

    def _weights(self, samples: str | Iterable[str], weights: str | Mapping[str, float]) -> Floats:
        design = self._design
        names = [part for name in listed(samples) for part in self._parts.get(name, [name])]
        chosen = [label_index(name, design.samples, "sample", "samples") for name in names]
        out = np.zeros(len(design.samples))
        if isinstance(weights, Mapping) and all(name in weights for name in names):
            out[chosen] = floats([weights[name] for name in names], "weights", (1,))
        elif isinstance(weights, str) and weights in ("equal", "analyses"):
            out[chosen] = 1 if weights == "equal" else np.bincount(design.sample)[chosen]
        else:
            raise InputError('weights must be "equal", "analyses" or a dict with every sample.')
        if not (np.isfinite(out).all() and out.min() >= 0 and out.sum() > 0):
            raise InputError("A mean needs samples, with weights not negative and not all zero.")
        return out / float(out.sum())

    def _combine(self, rows: Sequence[Floats], names: Iterable[str]) -> Estimate:
        design, solution = self._design, self._solution
        matrix = np.reshape(rows, (len(rows), len(design.samples)))
        values = matrix @ design.values(solution.values)
        return mapped(self.samples, values, matrix[:, design.unknowns], names)

    def levene(self, reference: str | None = None) -> dict[str, float]:
        """For each sample of three analyses or more, the p-value that it scatters as ``reference``.

        This is Levene's test about the median. The reference is ETH-3, or where that has too few
        analyses, the anchor with the most.
        """
        return statistics.levene(self._design, self._solution, reference)

    def normality(
        self,
        n: int = 10_000,
        *,
        errors: str = "both",
        repeatability: float | None = None,
        seed: int | None = None,
    ) -> Normality:
        """Test by Monte Carlo whether the propagated errors are Gaussian (appendix C).

        Noise is added to every raw value and the data are standardized again, ``n`` times. With
        independent sessions, each unknown's mean in each session is tested, and ``errors`` may
        be ``"autogenic"`` or ``"allogenic"`` to disturb only the unknowns or only the anchors.
        With a pooled fit, the final values are tested. ``repeatability`` replaces the observed one.
        """
        return simulate_errors(
            self._design, self._solution, self._ties, self.method, n, errors, repeatability, seed
        )

    def sample_table(self) -> Columns:
        """A row for each sample, anchors too: Δ, its errors, its scatter and Levene's p."""
        errors = {
            f"D{self.mass}_SE": self.samples.stderr,
            f"D{self.mass}_CL95": self.samples.interval()[1] - self.samples.values,
            "autogenic": self.autogenic,
            "allogenic": self.allogenic,
        }
        return statistics.sample_table(self._design, self._solution, self._analyses, errors)

    def session_table(self) -> Columns:
        """A row for each session: its analyses, working gas, repeatabilities and parameters."""
        dof = self.dof if self.method == "pooled" else None
        return statistics.session_table(
            self._design, self._solution, self._analyses, self._groups, dof
        )

    def analysis_table(self) -> Columns:
        """A row for each analysis: its deltas, its standardized Δ and its residual."""
        return statistics.analysis_table(self._design, self._solution, self._analyses)

    def to_table(self) -> dict[str, Any]:
        """`sample_table`, with its errors listed as "D47_stderr"."""
        return with_stderr_names(self.sample_table())

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON. The table of analyses is left out."""
        return {
            "format": FORMAT,
            "method": self.method,
            "mass": self.mass,
            "names": list(self.samples.names or ()),
            "values": self.samples.values.tolist(),
            "stderr": self.samples.stderr.tolist(),
            "cov": self.samples.cov.tolist(),
            "dof": self.dof,
            "stated_repeatability": self._stated,
            "repeatabilities": {
                name: None if np.isnan(value) else value
                for name, value in self.repeatabilities.items()
            },
            "anchors": self.anchors,
            "samples": records_of(self.sample_table()),
            "sessions": records_of(self.session_table()),
            "notes": list(self.notes),
            "cautions": list(self.cautions),
        }

    def _report(self, most: int | None = MOST_ROWS) -> Report:
        title = (
            f"Δ{self.mass}, {self.method} standardization: {len(self._design.raw)} analyses in "
            f"{counted(len(self.sessions), 'session')}, {self.dof} degrees of freedom"
        )
        table = self.sample_table()
        table.pop("d18O_VPDB", None)
        body = table_report(table, most)
        origin = " (stated)" if self._stated else ""
        scatter = f"Repeatability {self.repeatability:.4f} ‰{origin}. "
        key = "SE is one sigma; CL95 is half the 95% interval."
        return Report(title, body.rows, [*body.notes, scatter + key, *self._other_notes])

    def _from_format_1(self, fields: Fields) -> Fields:
        kinds = {"_design": Design, "_solution": Solution, "_analyses": Analyses, "_ties": Ties}
        by_name = {
            name: kind(**fields[name]._asdict()) for name, kind in kinds.items() if fields[name]
        }
        return super()._from_format_1(fields) | by_name


def _title(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"mean({', '.join(names)})"
