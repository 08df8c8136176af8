"""Parent over stable isotope, from the concentrations of the two elements."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .._isotopes import (
    CONSTANTS,
    Constant,
    Overrides,
    atomic_weight,
    element_of,
    nuclide_mass,
    resolve,
)
from .._support import Floats, InputError
from ._systems import System


def composition_names(system: System) -> list[str]:
    """The constants that give the isotopic compositions of the system's two elements."""
    elements = {element_of(nuclide) for nuclide in (system.parent, system.daughter)}
    return [
        name for name in CONSTANTS if "/" in name and element_of(name.split("/")[0]) in elements
    ]


def from_concentrations(
    system: System, values: Floats, constants: Overrides, standard_weight: bool
) -> tuple[Floats, Floats]:
    """The conventional (x, y), and its (N, 2, 3) Jacobian.

    ``values`` holds the mass fractions of the parent and the daughter element, and y. The mass of
    the daughter element per atom of its stable isotope grows with y, which correlates x with it.
    """
    known = resolve(composition_names(system), constants)
    for name, constant in known.items():
        if constant.stderr:
            raise InputError(f"Isotopic compositions are taken as exact; give {name} no error.")
    parent, daughter, y = values.T
    others = _atoms(system.stable, known)
    if standard_weight:
        per_daughter = atomic_weight(element_of(system.daughter))
        weight = per_daughter * (sum(others.values()) + y)
    else:
        per_daughter = _mass({system.daughter: 1})
        weight = _mass(others) + per_daughter * y
    per_parent = weight / daughter / _mass(_atoms(system.parent, known))
    x, zero = parent * per_parent, np.zeros_like(y)
    rows = [[per_parent, -x / daughter, x * per_daughter / weight], [zero, zero, zero + 1]]
    return np.column_stack([x, y]), np.moveaxis(np.array(rows), 2, 0)


def _atoms(nuclide: str, known: Mapping[str, Constant]) -> dict[str, float]:
    """The element's isotopes, but for the radiogenic one, per atom of this nuclide."""
    amounts: dict[str, float] = {}
    for name, constant in known.items():
        above, below = name.split("/")
        if element_of(above) == element_of(nuclide):
            amounts |= {above: constant.value, below: 1.0}
    return {name: amount / amounts[nuclide] for name, amount in amounts.items()}


def _mass(atoms: Mapping[str, float]) -> float:
    return sum((nuclide_mass(name) or math.nan) * count for name, count in atoms.items())
