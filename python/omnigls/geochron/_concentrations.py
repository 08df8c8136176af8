"""Parent over stable isotope, from the concentrations of the two elements."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base import Floats
from .._errors import InputError
from ._constants import CONSTANTS, Constant, Overrides, resolve
from ._nuclides import split
from ._systems import System


def composition_names(system: System) -> list[str]:
    """The constants that give the isotopic compositions of the system's two elements."""
    elements = {split(nuclide)[1] for nuclide in (system.parent, system.daughter)}
    return [name for name in CONSTANTS if "/" in name and split(name.split("/")[0])[1] in elements]


def from_concentrations(
    system: System, values: Floats, constants: Overrides
) -> tuple[Floats, Floats]:
    """The conventional (x, y), and its (N, 2, 3) Jacobian.

    ``values`` holds the mass fractions of the parent and the daughter element, and y. The
    daughter's atomic weight depends on y, which is what correlates x with it.
    """
    known = resolve(composition_names(system), constants)
    for name, constant in known.items():
        if constant.stderr:
            raise InputError(f"Isotopic compositions are taken as exact; give {name} no error.")
    parent, daughter, y = values.T
    per_daughter = _mass(system.daughter)
    weight = _mass_per_atom(system.stable, known) + per_daughter * y
    per_parent = weight / daughter / _mass_per_atom(system.parent, known)
    x, zero = parent * per_parent, np.zeros_like(y)
    rows = [[per_parent, -x / daughter, x * per_daughter / weight], [zero, zero, zero + 1]]
    return np.column_stack([x, y]), np.moveaxis(np.array(rows), 2, 0)


def _mass_per_atom(nuclide: str, known: Mapping[str, Constant]) -> float:
    """The mass of the element, but for its radiogenic isotope, per atom of this nuclide."""
    amounts = {}
    for name, constant in known.items():
        above, below = name.split("/")
        if split(above)[1] == split(nuclide)[1]:
            amounts |= {above: constant.value, below: 1.0}
    return sum(_mass(name) * amount for name, amount in amounts.items()) / amounts[nuclide]


def _mass(nuclide: str) -> float:
    import periodictable

    number, element = split(nuclide)
    return float(periodictable.elements.symbol(element)[number].mass)
