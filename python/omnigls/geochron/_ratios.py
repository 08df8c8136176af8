"""The aliquots of a table, from its two or three ratios or its concentrations."""

from __future__ import annotations

import re

import numpy as np

from .._isotopes import Overrides, Quantities
from .._support import Floats, InputError, first_cell, first_index
from .._tables import index_column, label_column, link_covariances
from .._values import Data, marked_as_percent
from ._concentrations import from_concentrations
from ._layouts import elements_of, third_ratios
from ._systems import System


def read_ratios(
    columns: Quantities,
    system: System,
    inverse: bool,
    errors: str | None,
    constants: Overrides,
    standard_weight: bool,
    used: list[int | None],
) -> tuple[Data, int]:
    """The data, and the number of their format."""
    table, axes = columns.table, system.ratios(inverse)
    by_mass = axes[0] not in columns.values
    names = [*elements_of(system), axes[1]] if by_mass else list(axes)
    link = _link_column(columns, axes) if not by_mass else None
    if link is None and not by_mass:
        names += [name for name in third_ratios(system, inverse) if name in columns.errors][:1]
    values, sigmas = np.transpose([columns.read(name, errors) for name in names], (1, 2, 0))
    covs = sigmas[:, :, None] ** 2 * np.eye(len(names))
    if len(names) == 3 and (zero := first_cell(values == 0)):
        row, k = zero
        raise table.error("it is zero, and would be divided by.", row, columns.values[names[k]])
    if by_mass:
        values[:, 0] *= (units := _unit_ratio(columns, names))
        covs[:, 0, 0] *= units**2
        values, jacobians = from_concentrations(system, values, constants, standard_weight)
        whose = "the standard" if standard_weight else "each sample's own"
        table.notes.append(f"Found {axes[0]} with {whose} atomic weight of {names[1]}.")
        covs = jacobians @ covs @ jacobians.swapaxes(1, 2)
    else:
        product, covs = sigmas[:, 0] * sigmas[:, 1], covs[:, :2, :2]
        if link is not None:
            covs[:, 0, 1] = covs[:, 1, 0] = link_covariances(table, link, product, None)
        elif len(names) == 3:
            covs[:, 0, 1] = covs[:, 1, 0] = _implied(columns, names[2], values, sigmas) * product
        else:
            table.notes.append("There is no column of correlations, so they were taken as zero.")
    label = label_column(table, [j for j in used if j is not None])
    columns.note_unused(names, [*used, link, label, index_column(table)])
    try:
        labels = None if label is None else table.texts(label)
        data = Data(values[:, 0], values[:, 1], cov=covs, labels=labels, names=axes)
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    percent = [columns.errors[name] in table.in_percent for name in names]
    data = marked_as_percent(
        data, [percent[0] and percent[1], percent[2]] if by_mass else percent[:2]
    )
    return data, 3 if len(names) == 3 else 1 + inverse


def _link_column(columns: Quantities, axes: tuple[str, str]) -> int | None:
    """The only column of correlations of the table, or the one right after the two ratios."""
    ratios = [name for name in columns.values if "/" in name]
    if len(columns.links) == 1 and len(ratios) == 2:
        return columns.links[0]
    after = max(max(columns.values[name], columns.error_column(name)) for name in axes) + 1
    if columns.links and after not in columns.links:
        raise columns.table.error(
            f"it is not clear which correlation is that of {axes[0]} and {axes[1]}. Put it right "
            "after them."
        )
    return after if columns.links else None


def _implied(columns: Quantities, third: str, values: Floats, sigmas: Floats) -> Floats:
    """The correlation of x and y, from the error of x / y."""
    x, y, both = (sigmas / values).T
    rho: Floats = (x**2 + y**2 - both**2) / np.where(x * y != 0, 2 * np.abs(x * y), np.inf)
    rho *= np.sign(values[:, 0] * values[:, 1])
    if (row := first_index(np.abs(rho) > 1 + 1e-9)) is not None:
        raise columns.table.error(
            f"the errors of the three ratios imply a correlation of {rho[row]:.6g}, which cannot "
            "be. Give them with more digits, or give rho.",
            row,
            columns.errors[third],
        )
    return np.clip(rho, -1, 1)


def _unit_ratio(columns: Quantities, names: list[str]) -> float:
    """The parent's unit over the daughter's, where one is in ppm and the other in ppb."""
    table = columns.table
    titles = [table.header[j] + table.units[j] for j in (columns.values[n] for n in names[:2])]
    units = [re.findall("pp[mbt]", title.casefold())[:1] for title in titles]
    if bool(units[0]) != bool(units[1]):
        raise table.error(f"only one of {names[0]} and {names[1]} has a unit. Give both, or none.")
    steps = ["mbt".index(unit[0][2]) if unit else 0 for unit in units]
    return 1000.0 ** (steps[1] - steps[0])
