"""Atomic masses."""

from __future__ import annotations

from .._tables import elements, parse_nuclide


def nuclide_mass(name: str) -> float | None:
    """None for what is not a nuclide."""
    found = parse_nuclide(name)
    return float(elements()[found.element][found.mass_number].mass) if found else None


def atomic_weight(element: str) -> float:
    """The standard one."""
    return float(elements()[element].mass)
