"""A sequence of analyses, before calibration."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import named_series, point_covariances
from .._support import (
    FitWarning,
    Floats,
    Frozen,
    Indices,
    InputError,
    first_masked,
    read_only,
    stored,
)
from .._tables import Start, parse_times
from .._values import Relative, unwrapped
from ..io import matches
from ._names import Names, numbered
from ._windows import Trace, Window

# The fields with an entry for each analysis.
_ARRAYS = ("times", "values", "point_covs")
_TUPLES = ("samples", "labels", "_spots", "_traces")


@stored("drift.Run")
class Run(Frozen):
    """The measured ratios of N analyses, references and unknowns alike.

    Parameters
    ----------
    times
        Numbers in any unit, or timestamps, or times of day. The last two become seconds since
        ``start``, the earliest of them.
    ratios
        (N,) values for each name, such as "206Pb/238U".
    stderr, cov
        One-sigma errors by name, or (N, k, k) covariances in the order of ``ratios``. If they
        are all `Relative`, a mean or a fit takes them at its own values.
    samples
        What each analysis was made on. Means are taken by sample.
    labels
        A name for each analysis; by default its sample and its number within that.
    time_format
        For times given as text that is not year first, such as "%d/%m/%Y %H:%M".

    Attributes
    ----------
    names, values, point_covs
        The k ratios, their (N, k) values and their (N, k, k) covariances.
    notes
        How the file was read, if there was one.
    windows
        For time-resolved files: the "background" and the "signal" of each label, in seconds.
    """

    times: Floats
    start: Start
    names: tuple[str, ...]
    values: Floats
    point_covs: Floats
    samples: tuple[str, ...]
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()
    _relative = False  # whether the errors are shares of the true ratios
    _spots: tuple[str, ...] = ()  # see `Names`
    _row_order: Literal["stated", "assumed"] | None = None  # where that stands in for the times
    _traces: tuple[Trace, ...] = ()  # one for each analysis, if they came from time-resolved files
    _left_out: tuple[str, ...] = ()  # the labels of those that were read, and are not here

    def __init__(
        self,
        times: Iterable[Any],
        ratios: Mapping[str, ArrayLike],
        *,
        stderr: Mapping[str, ArrayLike | Relative] | None = None,
        cov: ArrayLike | Relative | None = None,
        samples: Iterable[Any],
        labels: Iterable[Any] | None = None,
        time_format: str | None = None,
    ) -> None:
        names, values = named_series(ratios, "ratios")
        for name, given in (("times", times), ("samples", samples), ("labels", labels)):
            if (where := first_masked(given)) is not None:
                raise InputError(f"{name}{where} is masked. Fill it in, or leave the analysis out.")
        clock, start = parse_times(times, layout=time_format)
        groups = tuple(unicodedata.normalize("NFC", str(sample)) for sample in samples)
        _warn_of_twins(groups)
        texts = numbered(groups) if labels is None else tuple(map(str, labels))
        for name, items in (("times", clock), ("samples", groups), ("labels", texts)):
            if len(items) != len(values):
                raise InputError(f"There are {len(items)} {name} for {len(values)} analyses.")
        covs, relative = _covariances(names, values, stderr, cov)
        self._set(
            times=read_only(clock),
            start=start,
            names=tuple(names),
            values=read_only(values),
            point_covs=read_only(covs),
            samples=groups,
            labels=texts,
            _relative=relative,
        )

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Run: {len(self)} analyses of {', '.join(self.names)}>"

    @property
    def windows(self) -> dict[str, dict[str, Window]]:
        return {
            label: {"background": trace.background, "signal": trace.signal}
            for label, trace in zip(self.labels, self._traces, strict=False)
        }

    @property
    def _names(self) -> Names:
        return Names(self.samples, self.labels, self._spots)

    def _changed(self, **fields: Any) -> Run:
        out = object.__new__(Run)
        out._set(**vars(self) | fields)
        return out

    def _without(self, gone: Sequence[int]) -> Run:
        kept = np.setdiff1d(np.arange(len(self)), gone)
        if len(kept) == 0:
            raise InputError("Every analysis is left out. Omit fewer.")
        arrays = {name: read_only(getattr(self, name)[kept]) for name in _ARRAYS}
        tuples = {name: getattr(self, name) for name in _TUPLES}
        return self._changed(
            **arrays,
            **{name: items and tuple(items[i] for i in kept) for name, items in tuples.items()},
            _left_out=(*self._left_out, *(self.labels[i] for i in gone)),
        )

    def _of_sample(self, pattern: str) -> Indices:
        """The analyses of the sample with this name, or else of the spots or samples that match."""
        text = unicodedata.normalize("NFC", pattern)
        for names in (self.samples, self._spots):
            if text in names:
                return np.flatnonzero([name == text for name in names])
        for names in (self._spots, self.samples):
            if chosen := {name for name in set(names) if matches(name, text)}:
                return np.flatnonzero([name in chosen for name in names])
        first = ", ".join(map(repr, list(dict.fromkeys(self.samples))[:8]))
        raise InputError(
            f"No sample is called {text!r}. The first are {first}; a * in the name stands for "
            "any text."
        )


def one_name(name: object, argument: str, remedy: str) -> str:
    """Text, or a number such as 91500. Several names must not be turned into one text."""
    if name is None or (isinstance(name, Iterable) and not isinstance(name, str)):
        raise InputError(f"{argument} must be one name, but is {name!r}. {remedy}")
    return str(name)


def _covariances(names: list[str], values: Floats, stderr: Any, cov: Any) -> tuple[Floats, bool]:
    """(N, k, k) at the measured values, and whether they were stated as shares."""
    if isinstance(stderr, Relative) and isinstance(stderr.size, Mapping):
        stderr = {name: Relative(size, stderr.power) for name, size in stderr.size.items()}
    by_name = dict(stderr) if isinstance(stderr, Mapping) else {}
    powers = {unwrapped(one)[1] for one in (*by_name.values(), cov) if one is not None}
    if not any(powers):
        return point_covariances(names, values, stderr, cov), False
    if powers != {1}:
        raise InputError(
            "The errors of a run must be all plain numbers or all Relative, with power=1. Divide "
            "the others by their ratios, and give them as Relative too."
        )
    if (values == 0).any():
        point, k = np.argwhere(values == 0)[0].tolist()
        raise InputError(
            f"{names[k]} is zero in analysis {point}, so it has no relative error. Leave it out.",
            point,
        )
    sizes = {name: unwrapped(one)[0] for name, one in by_name.items()}
    shares = point_covariances(names, values, sizes or stderr, unwrapped(cov)[0])
    return shares * values[:, :, None] * values[:, None], True


def _warn_of_twins(samples: tuple[str, ...]) -> None:
    """A slip in a name would take the analysis out of its mean, or out of the references."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(samples):
        folded = "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".,;")
        if (first := spellings.setdefault(folded, name)) != name:
            warnings.warn(
                f"The samples {first!r} and {name!r} are taken as two. If they are one, spell "
                "them alike.",
                FitWarning,
                stacklevel=3,
            )
