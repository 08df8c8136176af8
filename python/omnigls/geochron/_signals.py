"""From ion signals to isochron data, with the covariance that the corrections create."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import Uncertain, named_series, place_among, point_covariances, value_and_error
from .._support import Floats, Indices, InputError, first_index
from .._values import Data, ErrorSource, Estimate, covariance_root, with_sources
from ._irradiations import members
from ._systems import find_system

Correction = Estimate | Mapping[str, Uncertain]
Corrections = Correction | Mapping[Any, Correction] | None

_ARGON = ("36Ar", "37Ar", "38Ar", "39Ar", "40Ar")
#: Each production ratio, and the signal without which it cannot be applied.
_INTERFERENCES = {"36/37 Ca": "37Ar", "39/37 Ca": "37Ar", "38/39 K": "38Ar"}
_INTERFERENCES |= {"40/39 K": "39Ar", "36/38 Cl": "38Ar"}


def from_signals(
    signals: Mapping[str, ArrayLike],
    system: str,
    *,
    stderr: Mapping[str, ArrayLike] | None = None,
    cov: ArrayLike | None = None,
    inverse: bool = False,
    blanks: Corrections = None,
    blank_of: Iterable[Any] | None = None,
    interferences: Corrections = None,
    irradiations: Iterable[Any] | None = None,
    labels: Iterable[Any] | None = None,
) -> Data:
    """Isochron data from signals, corrected for blanks and for interferences on argon.

    Each blank and production ratio is a shared error of the aliquots that use it.

    Parameters
    ----------
    signals
        (N,) for each nuclide, already corrected for mass bias and for decay since irradiation.
    stderr, cov
        Standard errors by nuclide, or (N, k, k) covariances in the order of ``signals``.
    blanks, blank_of
        ``{nuclide: (value, sigma)}``, or an `Estimate` with those names if the nuclides are
        correlated. For several blanks, a mapping of these by label, and each aliquot's label.
    interferences, irradiations
        For Ar-Ar, in the same way: the production ratios "36/37 Ca", "39/37 Ca", "38/39 K",
        "40/39 K" and "36/38 Cl" of Daëron & Vermeesch (2024, eq. 24). Those left out are zero.
    """
    found = find_system(system)
    argon = found.name == "Ar-Ar"
    needed = (found.parent, found.daughter, found.stable)
    nuclides = _ARGON if argon else needed
    given, measured = named_series(signals, "signals")
    for name in (*needed, *given):
        if name not in given or name not in nuclides:
            problem = f"has no use for {name}" if name in given else f"needs the signal of {name}"
            raise InputError(f"{found.name} {problem}; its nuclides are {', '.join(nuclides)}.")
    if not argon and (interferences is not None or irradiations is not None):
        raise InputError(f"Interferences and irradiations belong to Ar-Ar, not to {found.name}.")
    count = len(measured)
    signal_covs = point_covariances(given, measured, stderr, cov)
    blank, blank_shifts = _assign(blanks, blank_of, given, count, "blanks", "blank_of")
    # net[i] = to_net[i] @ (measured - blank)[i], over all the system's nuclides
    to_net = np.broadcast_to(np.equal.outer(nuclides, given), (count, len(nuclides), len(given)))
    net, to_net = (measured - blank) @ to_net[0].T, to_net.astype(float)
    shifts = _spread(-to_net, blank_shifts)
    of_blanks = shifts.shape[2]
    if argon:
        names = list(_INTERFERENCES)
        ratios, errors = _assign(
            interferences, irradiations, names, count, "interferences", "irradiations"
        )
        for name, values in zip(names, ratios.T, strict=True):
            if values.any() and name != "38/39 K" and _INTERFERENCES[name] not in given:
                raise InputError(f"The ratio {name} needs the signal of {_INTERFERENCES[name]}.")
        net, by_signal, by_ratio = _remove_interferences(net, ratios)
        to_net = by_signal @ to_net
        shifts = np.concatenate([by_signal @ shifts, _spread(by_ratio, errors)], axis=2)
    axes = found.ratios(inverse)
    xy, to_xy = _quotients(net, nuclides, axes)
    jacobians, shared = to_xy @ to_net, to_xy @ shifts
    used = np.flatnonzero(shared.any(axis=(0, 1)))
    sources = [ErrorSource("blanks" if k < of_blanks else "interferences") for k in used]
    covs = jacobians @ signal_covs @ jacobians.swapaxes(1, 2)
    data = Data(xy[:, 0], xy[:, 1], cov=covs, labels=labels, names=axes)
    return with_sources(data, shared[:, :, used], sources, relative=False)


def _assign(
    sets: Corrections,
    labels: Iterable[Any] | None,
    names: Sequence[str],
    count: int,
    argument: str,
    label_argument: str,
) -> tuple[Floats, list[tuple[Indices, Floats]]]:
    """Each aliquot's values, and for each set its aliquots and the root of its covariance."""
    values = np.zeros((count, len(names)))
    if sets is None:
        if labels is not None:
            raise InputError(f"{label_argument} has no effect without {argument}.")
        return values, []
    by_label: Any = {"": sets} if labels is None else sets
    if not isinstance(by_label, Mapping) or not all(
        isinstance(one, Mapping | Estimate) for one in by_label.values()
    ):
        raise InputError(
            f"Give {argument} as {{{names[0]!r}: (value, sigma), ...}}; with {label_argument}, as "
            "a mapping from each label to one of those."
        )
    index = np.zeros(count, np.intp)
    if labels is not None:
        index = members(labels, list(map(str, by_label)), count, label_argument, "an entry")
    errors = []
    for k, one in enumerate(by_label.values()):
        estimate = _estimate(one, argument, label_argument)
        rows = [_position(name, names, argument) for name in estimate.names or ()]
        if len(set(rows)) < len(estimate):
            raise InputError(f"Each value in {argument} needs its own name: {', '.join(names)}.")
        placed = np.eye(len(names))[:, rows]
        values[index == k] = placed @ estimate.values
        errors.append((np.flatnonzero(index == k), placed @ covariance_root(estimate.cov)))
    return values, errors


def _estimate(one: Correction, argument: str, label_argument: str) -> Estimate:
    if isinstance(one, Estimate):
        return one
    if not one or any(isinstance(value, Mapping) for value in one.values()):
        raise InputError(f"{argument} is empty, or has several sets but no {label_argument}.")
    pairs = [value_and_error(v, f"{argument}[{key!r}]", positive=False) for key, v in one.items()]
    values, errors = zip(*pairs, strict=True)
    return Estimate(values, stderr=errors, names=one)


def _position(name: str, names: Sequence[str], argument: str) -> int:
    if (place := place_among(name, names)) is None:
        raise InputError(f"{argument} names {name!r}; choose from {', '.join(map(repr, names))}.")
    return place


def _spread(jacobians: Floats, errors: list[tuple[Indices, Floats]]) -> Floats:
    """(N, nuclides, shared errors): each set moves only its own aliquots."""
    out = np.zeros((*jacobians.shape[:2], sum(shifts.shape[1] for _, shifts in errors)))
    start = 0
    for points, shifts in errors:
        out[points, :, start : start + shifts.shape[1]] = jacobians[points] @ shifts
        start += shifts.shape[1]
    return out


def _remove_interferences(signals: Floats, ratios: Floats) -> tuple[Floats, Floats, Floats]:
    """Eq. 24 before its division by 40Ar, and its Jacobians by the signals and the ratios."""
    count = len(signals)
    ca36, ca39, k38, k40, cl36 = ratios.T[:, :, None]
    e36, e37, e38, e39, e40 = np.broadcast_to(np.eye(5)[:, None], (5, count, 5))
    potassium = e39 - ca39 * e37
    chlorine = e38 - k38 * potassium
    rows = [e36 - ca36 * e37 - cl36 * chlorine, e37, chlorine, potassium, e40 - k40 * potassium]
    by_signal = np.stack(rows, axis=1)
    net = np.einsum("nij,nj->ni", by_signal, signals)
    _, ar37, ar38, ar39, _ = net.T[:, :, None]
    per_38 = e38 - cl36 * e36  # what a change of the 38Ar from chlorine does to all five
    per_39 = e39 - k38 * per_38 - k40 * e40
    effects = [-ar37 * e36, -ar37 * per_39, -ar39 * per_38, -ar39 * e40, -ar38 * e36]
    return net, by_signal, np.stack(effects, axis=2)


def _quotients(
    net: Floats, nuclides: Sequence[str], axes: tuple[str, str]
) -> tuple[Floats, Floats]:
    """x and y, (N, 2), and their Jacobian by the nuclides."""
    (first, below), (second, _) = (map(nuclides.index, name.split("/")) for name in axes)
    if (point := first_index(net[:, below] <= 0)) is not None:
        raise InputError(
            f"Aliquot {point} has {net[point, below]:.3g} of {nuclides[below]} after the "
            "corrections, so it cannot be divided by. Check its blank, or use the other form.",
            point,
        )
    xy = net[:, [first, second]] / net[:, [below]]
    unit = np.eye(len(nuclides))
    return xy, (unit[[first, second]] - xy[:, :, None] * unit[below]) / net[:, below, None, None]
