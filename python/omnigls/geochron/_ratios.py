"""The aliquots of a table, from its two or three ratios or its concentrations."""

from __future__ import annotations

import re

import numpy as np

from .._isotopes import Overrides, Quantities
from .._support import Floats, InputError
from .._tables import Measured, is_scaled
from .._values import Data, marked_as_percent
from ._concentrations import from_concentrations
from ._layouts import elements_of
from ._systems import System


def read_ratios(
    columns: Quantities,
    system: System,
    inverse: bool,
    errors: str | None,
    constants: Overrides,
    standard_weight: bool,
    label: int | None,
) -> tuple[Data, int]:
    """The data, and the number of their format."""
    table, axes = columns.table, system.ratios(inverse)
    for j in (columns.column(name) for name in axes if name in columns):
        if is_scaled(table.title(j)):
            raise table.error("it seems to be scaled. Give the ratio itself.", column=j)
    if axes[0] in columns:
        measured = columns.read(axes, errors, ("--sx", "--sy"))
        columns.read_links(axes, measured, errors, derive=True)
        if not measured.correlations:
            table.notes.append("There is no column of correlations, so they were taken as zero.")
        values, covs = np.column_stack(measured.values), measured.covs()
        percent, layout = measured.in_percent, 3 if measured.from_third_ratio else 1 + inverse
    else:
        names = [*elements_of(system), axes[1]]
        measured = columns.read(names, errors, ("--sx", "--sx", "--sy"))
        columns.read_links(names, measured, errors, derive=False)
        values, covs = _by_mass(columns, names, measured, system, constants, standard_weight)
        percent, layout = [all(measured.in_percent[:2]), measured.in_percent[2]], 3
    try:
        labels = None if label is None else table.texts(label)
        data = Data(values[:, 0], values[:, 1], cov=covs, labels=labels, names=axes)
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    return marked_as_percent(data, percent), layout


def _by_mass(
    columns: Quantities,
    names: list[str],
    measured: Measured,
    system: System,
    constants: Overrides,
    standard_weight: bool,
) -> tuple[Floats, Floats]:
    """The two ratios and their covariances, from the concentrations and the second ratio."""
    table = columns.table
    for name, values in zip(names, measured.values, strict=True):
        table.check(values != 0, columns.column(name), "it is zero, and would be divided by.")
    units = np.array([_unit_ratio(columns, names), 1, 1])
    amounts, covs = (
        np.column_stack(measured.values) * units,
        measured.covs() * np.outer(units, units),
    )
    ratios, jacobians = from_concentrations(system, amounts, constants, standard_weight)
    whose = "the standard" if standard_weight else "each sample's own"
    table.notes.append(f"Found {system.ratios(False)[0]} with {whose} atomic weight of {names[1]}.")
    return ratios, jacobians @ covs @ jacobians.swapaxes(1, 2)


def _unit_ratio(columns: Quantities, names: list[str]) -> float:
    """The parent's unit over the daughter's, where one is in ppm and the other in ppb."""
    table = columns.table
    titles = [table.title(columns.column(name)) for name in names[:2]]
    units = [re.findall("pp[mbt]", title.casefold())[:1] for title in titles]
    if bool(units[0]) != bool(units[1]):
        raise table.error(f"only one of {names[0]} and {names[1]} has a unit. Give both, or none.")
    steps = ["mbt".index(unit[0][2]) if unit else 0 for unit in units]
    return 1000.0 ** (steps[1] - steps[0])
