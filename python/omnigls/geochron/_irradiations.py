"""Ar-Ar aliquots from several irradiations, on one scale (Daëron & Vermeesch 2024, 3.1)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._isotopes import Constant, Uncertain, value_and_error
from .._support import Indices, InputError
from .._values import Data, ErrorSource, Estimate, covariance_root, with_sources

Fluxes = Uncertain | Mapping[Any, Uncertain] | None


def members(labels: Iterable[Any], known: list[str], count: int, name: str, what: str) -> Indices:
    """For each aliquot, where its label stands among the known ones."""
    texts = [str(label) for label in labels]
    if isinstance(labels, str) or len(texts) != count:
        raise InputError(f"{name} must hold one label for each of the {count} aliquots.")
    position = {label: k for k, label in enumerate(known)}
    for point, text in enumerate(texts):
        if text not in position:
            raise InputError(
                f"Aliquot {point} names {text!r}, but there is {what} only for "
                f"{', '.join(map(repr, known[:12]))}.",
                point,
            )
    return np.array([position[text] for text in texts], dtype=np.intp)


def on_one_scale(
    data: Data, fluxes: Fluxes, irradiations: Iterable[Any] | None
) -> tuple[Data, Constant]:
    """The data as if all had one J, and that J.

    The errors of the Js are split into a common factor and differences that are independent of
    it. The differences move aliquots against each other, so they enter the fit as shared errors.
    The common factor cannot change the fit and is added afterwards, as the error of a single J is.
    """
    if fluxes is None:
        raise InputError("An Ar-Ar age needs the irradiation parameter: give J=(value, sigma).")
    several = isinstance(fluxes, Mapping) or (isinstance(fluxes, Estimate) and len(fluxes) > 1)
    if not several and irradiations is None:
        return data, Constant(*value_and_error(fluxes, "J"), "given")
    if irradiations is None:
        raise InputError("With several Js, irradiations= must name that of each aliquot.")
    if not data.has_errors:
        raise InputError("Aliquots from several irradiations can only be combined with errors.")
    known = _by_name(fluxes)
    index = members(irradiations, list(known.names or ()), len(data), "irradiations", "a J")
    used, index = np.unique(index, return_inverse=True)
    values = known.values[used]
    relative = covariance_root(known.cov[np.ix_(used, used)]) / values[:, None]
    # The weights of the most precise combination, which is what makes the two parts independent.
    steps = np.linalg.lstsq((relative[1:] - relative[0]).T, -relative[0], rcond=None)[0]
    common = relative[0] + steps @ (relative[1:] - relative[0])
    reference = float(values[0])
    factor = reference / values[index]
    jacobians = np.eye(2) * np.column_stack([factor, np.ones(len(data))])[:, None]
    scaled = data.transform(data.x * factor, data.y, jacobians, names=data.names)
    if len(used) > 1 and relative.size:
        in_x = -scaled.x[:, None] * (relative - common)[index]
        sources = [ErrorSource("Js against each other")] * in_x.shape[1]
        scaled = with_sources(scaled, np.stack([in_x, 0 * in_x], axis=1), sources, relative=False)
    source = f"that of irradiation {(known.names or ())[used[0]]}, with the error common to all"
    return scaled, Constant(reference, reference * float(np.linalg.norm(common)), source)


def _by_name(fluxes: Fluxes) -> Estimate:
    if isinstance(fluxes, Mapping) and fluxes:
        pairs = [value_and_error(value, f"J[{name!r}]") for name, value in fluxes.items()]
        values, errors = zip(*pairs, strict=True)
        return Estimate(values, stderr=errors, names=fluxes)
    if not isinstance(fluxes, Estimate) or fluxes.names is None:
        raise InputError(
            "With irradiations=, give J by name: J={'A': (value, sigma), ...}, or an Estimate "
            "with names."
        )
    for name, value in zip(fluxes.names, fluxes.values, strict=True):
        value_and_error(value, f"J[{name!r}]")
    return fluxes
