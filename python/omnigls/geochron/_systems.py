"""The decay systems, and the two forms of their isochrons."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._isotopes import Accumulation, Clock, Constant, LeadLead, standard
from .._support import InputError, first_index
from .._values import Data, require_data


class System(NamedTuple):
    """The conventional isochron is daughter / stable against parent / stable."""

    name: str
    parent: str  # for Pb-Pb, the 206Pb that stands in for it
    daughter: str
    stable: str
    constants: tuple[str, ...]  # the parent's decay constant, and then any branching ratio
    by_mass: bool = False  # whether concentrations of the elements can stand in for x

    def ratios(self, inverse: bool) -> tuple[str, str]:
        """The names of x and y."""
        parent, daughter, stable = self.parent, self.daughter, self.stable
        if not inverse:
            return f"{parent}/{stable}", f"{daughter}/{stable}"
        if self.name == "Pb-Pb":
            return f"{stable}/{parent}", f"{daughter}/{parent}"
        return f"{parent}/{daughter}", f"{stable}/{daughter}"

    def clock(self, known: Mapping[str, Constant]) -> Clock:
        """The age equation."""
        return LeadLead(known) if self.name == "Pb-Pb" else Accumulation(known, *self.constants)


# To add a system: a row here, its constants in `CONSTANTS`, and its elements in `DATING_ELEMENTS`.
# With `by_mass`, `CONSTANTS` also needs the isotopic compositions of both elements.
SYSTEMS = {
    system.name: system
    for system in (
        System("Ar-Ar", "39Ar", "40Ar", "36Ar", ("40K",)),
        System("Pb-Pb", "206Pb", "207Pb", "204Pb", ("235U", "238U", "238U/235U")),
        System("Rb-Sr", "87Rb", "87Sr", "86Sr", ("87Rb",), by_mass=True),
        System("Sm-Nd", "147Sm", "143Nd", "144Nd", ("147Sm",), by_mass=True),
        System("Re-Os", "187Re", "187Os", "188Os", ("187Re",), by_mass=True),
        System("Lu-Hf", "176Lu", "176Hf", "177Hf", ("176Lu",), by_mass=True),
        System("Th-Pb", "232Th", "208Pb", "204Pb", ("232Th",)),
        System("K-Ca", "40K", "40Ca", "44Ca", ("40K", "branching")),
    )
}
# K-Ca laboratories differ in the stable isotope that they divide by.
VARIANTS = (*SYSTEMS.values(), *(SYSTEMS["K-Ca"]._replace(stable=s) for s in ("42Ca", "43Ca")))


def find_system(name: object) -> System:
    letters = re.sub("[^a-z]", "", str(name).lower())
    for system in SYSTEMS.values():
        if letters == system.name.replace("-", "").lower():
            return system
    others = {
        "thu": " Th-U has thorium_isochron.",
        "upb": " U-Pb has functions and a command of its own: omnigls upb.",
    }
    raise InputError(
        f"The system is {name!r}; choose from {', '.join(SYSTEMS)}.{others.get(letters, '')}"
    )


def system_of(data: Data, name: object, inverse: bool) -> System:
    """The system, once the names that the data carry have been checked against it."""
    system = find_system(name)
    if require_data(data).x.ndim > 1 or data.y.ndim > 1:
        raise InputError("An isochron has one x and one y for each aliquot.")
    names = tuple(map(standard, data.names or ()))
    for other in VARIANTS:
        for form in (False, True):
            if names == other.ratios(form):
                if (other.name, form) == (system.name, bool(inverse)):
                    return other
                raise InputError(
                    f"The data are {names[1]} against {names[0]}, which is {other.name} with "
                    f"inverse={form}, not {system.name} with inverse={inverse}. inverse says "
                    "which form the data are in; convert() changes the form."
                )
    return system


def convert(data: Data, system: str, *, inverse: bool) -> Data:
    """The other form of an isochron, with the whole covariance carried over to first order.

    ``inverse`` is the form wanted: True takes conventional data to inverse, False the reverse.

    Examples
    --------
    >>> data = Data([1.0, 2.0], [0.8, 1.0], sx=0.01, sy=0.001)
    >>> convert(data, "Rb-Sr", inverse=True).y
    array([1.25, 1.  ])
    """
    found = system_of(data, system, not inverse)
    x, y, zero = data.x, data.y, np.zeros(len(data))
    lead = found.name == "Pb-Pb"
    if (point := first_index((x if lead else y) == 0)) is not None:
        name = found.ratios(not inverse)[0 if lead else 1]
        raise InputError(f"Point {point} has a {name} of zero, so it has no other form.", point)
    if lead:
        new, jacobians = (1 / x, y / x), [[-1 / x**2, zero], [-y / x**2, 1 / x]]
    else:
        new, jacobians = (x / y, 1 / y), [[1 / y, -x / y**2], [zero, -1 / y**2]]
    return transformed(data, *new, np.transpose(jacobians, (2, 0, 1)), found.ratios(inverse))


def transformed(
    data: Data,
    x: ArrayLike,
    y: ArrayLike,
    jacobians: ArrayLike,
    names: tuple[str, ...] | None,
) -> Data:
    """`Data.transform`, for data with no errors too."""
    if data.has_errors:
        return data.transform(x, y, jacobians, names=names)
    return Data(x, y, labels=data.labels, names=names)
