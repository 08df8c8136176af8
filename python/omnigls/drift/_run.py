"""A sequence of analyses, before calibration."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import Floats, Frozen, Indices, read_only
from .._data import Data, Points
from .._errors import FitWarning, InputError
from ..geochron._signals import columns, point_covariances
from ._times import Start, as_numbers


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
        One-sigma errors by name, or (N, k, k) covariances in the order of ``ratios``.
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
    """

    times: Floats
    start: Start
    names: tuple[str, ...]
    values: Floats
    point_covs: Floats
    samples: tuple[str, ...]
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        times: Iterable[Any],
        ratios: Mapping[str, ArrayLike],
        *,
        stderr: Mapping[str, ArrayLike] | None = None,
        cov: ArrayLike | None = None,
        samples: Iterable[Any],
        labels: Iterable[Any] | None = None,
        time_format: str | None = None,
    ) -> None:
        names, values = columns(ratios, "ratios")
        clock, start = as_numbers(times, layout=time_format)
        groups = tuple(unicodedata.normalize("NFC", str(sample)) for sample in samples)
        _warn_of_twins(groups)
        texts = _numbered(groups) if labels is None else tuple(map(str, labels))
        for name, items in (("times", clock), ("samples", groups), ("labels", texts)):
            if len(items) != len(values):
                raise InputError(f"There are {len(items)} {name} for {len(values)} analyses.")
        self._set(
            times=read_only(clock),
            start=start,
            names=tuple(names),
            values=read_only(values),
            point_covs=read_only(point_covariances(names, values, stderr, cov)),
            samples=groups,
            labels=texts,
        )

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Run: {len(self)} analyses of {', '.join(self.names)}>"

    def _of_sample(self, pattern: object) -> Indices:
        """The analyses of the sample with this name, or else of those that match it."""
        text = unicodedata.normalize("NFC", str(pattern))
        known = dict.fromkeys(self.samples)
        chosen = {text} if text in known else {name for name in known if fnmatchcase(name, text)}
        if not chosen:
            first = ", ".join(map(repr, list(known)[:8]))
            raise InputError(
                f"No sample is called {text!r}. The first are {first}; a * in the name stands for "
                "any text."
            )
        return np.flatnonzero([name in chosen for name in self.samples])

    def _indices(self, points: Points) -> Indices:
        return Data(self.times, self.times, labels=self.labels)._indices(points)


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


def _numbered(samples: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(samples)) == len(samples):
        return samples
    seen: dict[str, int] = {}
    labels = []
    for sample in samples:
        seen[sample] = seen.get(sample, 0) + 1
        labels.append(f"{sample}-{seen[sample]}")
    return tuple(labels)
