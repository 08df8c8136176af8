"""Parent over stable isotope, from the concentrations of the two elements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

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
        per_daughter = float(_element(system.daughter).mass)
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
        if split(above)[1] == split(nuclide)[1]:
            amounts |= {above: constant.value, below: 1.0}
    return {name: amount / amounts[nuclide] for name, amount in amounts.items()}


def _mass(atoms: Mapping[str, float]) -> float:
    return float(sum(_element(name)[split(name)[0]].mass * n for name, n in atoms.items()))


def _element(nuclide: str) -> Any:
    import periodictable

    return periodictable.elements.symbol(split(nuclide)[1])
