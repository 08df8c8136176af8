"""Isochron tables: IsoplotR's formats 1 to 3, and anything that `omnigls.read` reads."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np

from .._base import Floats, Frozen, choice
from .._data import Data
from .._errors import InputError
from ..io import read
from ..io._conventions import CONVENTIONS
from ..io._percent import as_relative, marked
from ..io._points import index_column, label_column, link_covariances
from ..io._reader import read_table
from ..io._source import is_npz, name_of
from ..io._table import Table
from ._columns import Quantities, find_quantities
from ._concentrations import from_concentrations
from ._constants import Overrides
from ._irradiations import Fluxes
from ._isochron import isochron
from ._nuclides import ELEMENTS, Found, find_ratio, split
from ._read_j import find_j, read_fluxes
from ._result import Isochron
from ._systems import VARIANTS, System, convert, find_system

_MASSES_ALONE = re.compile(r"(?<!\d)(3[69]|40|20[467]) ?/ ?(3[69]|40|20[467])(?!\d)")
_ELEMENT = re.compile(rf"(err|s)?[^a-z]*({'|'.join(ELEMENTS)})(?![a-z\d])(.*)", re.I)
_WITH_CONCENTRATIONS = ("Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf")


class Aliquots(Frozen):
    """What an isochron table holds.

    Attributes
    ----------
    data, system, inverse, J, irradiations
        The arguments of `isochron`; J and irradiations are None where the table has none.
    format
        IsoplotR's number for the layout, or None for a table of plain x and y.
    notes
        How the table was understood.
    """

    data: Data
    system: str
    inverse: bool
    J: Fluxes
    irradiations: tuple[str, ...] | None
    format: int | None
    notes: tuple[str, ...]

    def isochron(self, **options: Any) -> Isochron:
        """Fit these aliquots, with the options of `isochron`. A J replaces the table's."""
        own: dict[str, Any] = {"J": self.J, "irradiations": self.irradiations}
        return isochron(self.data, self.system, self.inverse, **own | options)

    def __repr__(self) -> str:
        form = "inverse" if self.inverse else "conventional"
        return f"<Aliquots: {len(self.data)} of {self.system}, {form}>"


def read_isochron(
    source: Any,
    system: str | None = None,
    *,
    inverse: bool | None = None,
    format: int | None = None,
    errors: str | None = None,
    sheet: str | int | None = None,
    constants: Overrides = None,
    atomic_weight: Literal["sample", "standard"] = "sample",
    relative: bool = False,
) -> Aliquots:
    """Read a table of aliquots. Headers such as Rb87Sr86 or 87Rb/86Sr give the system and form.

    Parameters
    ----------
    system
        Needed only if the header names no ratios.
    inverse
        The form wanted. A table that is known to be in the other form is converted; one that
        does not say (X and Y, or format 6) is taken to be in this one, by default conventional.
    format
        IsoplotR's 1, 2 or 3, to take the columns in its order where the header names no ratios.
    errors, sheet, relative
        As for `omnigls.read`. ``errors`` holds for J too.
    constants, atomic_weight
        For tables of concentrations: isotopic compositions (see `CONSTANTS`), and the atomic
        weight of the daughter element. Each sample's own depends on how radiogenic it is;
        IsoplotR takes the standard one.
    """
    choice(errors, "errors", (None, *CONVENTIONS))
    choice(format, "format", (None, 1, 2, 3))
    choice(atomic_weight, "atomic_weight", ("sample", "standard"))
    choice(inverse, "inverse", (None, False, True))
    stated = None if system is None else find_system(system)
    fluxes, irradiations, found = None, None, None
    if is_npz(source):
        data = read(source, errors, sheet=sheet)
        notes = list(data.notes)
    else:
        table = read_table(source, sheet)
        columns = find_quantities(table, _identify)
        found = _recognise(columns, stated, inverse)
        if found is None and stated and format:
            columns = _by_position(table, stated, format)
            found = _recognise(columns, stated, None)
        used: list[int | None] = []
        if (found[0] if found else stated) == find_system("Ar-Ar"):
            fluxes, irradiations, used = read_fluxes(columns, errors)
        if found is None:
            _require_system(stated, table)
            data = read(table, errors)
        else:
            data, layout = _ratios(
                columns, *found, errors, (constants, atomic_weight == "standard"), used
            )
            if format not in (None, layout):
                raise table.error(f"the header is that of format {layout}, not of format {format}.")
            format = layout
        notes = table.notes
    if relative:
        data = as_relative(data, name_of(source))
        notes.append(data.notes[-1])
    if found is None:
        found, format = (_require_system(stated, None), bool(inverse)), None
        notes.append("Took x as {} and y as {}.".format(*found[0].ratios(found[1])))
    elif inverse not in (None, found[1]):
        data = convert(data, found[0].name, inverse=bool(inverse))
        notes.append("Converted to {1} against {0}.".format(*found[0].ratios(bool(inverse))))
    if constants and not (format == 3 and found[0].name in _WITH_CONCENTRATIONS):
        raise InputError("Isotopic compositions apply only to tables of concentrations.")
    out = object.__new__(Aliquots)
    out._set(data=data, system=found[0].name, inverse=found[1] if inverse is None else inverse)
    out._set(J=fluxes, irradiations=irradiations, format=format, notes=tuple(notes))
    return out


def _require_system(stated: System | None, table: Table | None) -> System:
    if stated:
        return stated
    message = (
        "the two ratios of an isochron, such as 87Rb/86Sr and 87Sr/86Sr, are not named. Name "
        "them, or give the system (and IsoplotR's format, if the columns are in its order)."
    )
    raise (
        table.error(f"{message} {table.describe()}") if table else InputError(f"In npz, {message}")
    )


def _identify(header: str) -> Found | None:
    if found := find_ratio(header):
        # IsoplotR's own example of format 2 has this slip in its header.
        return found._replace(name=found.name.replace("143Sm/", "147Sm/"))
    if match := _MASSES_ALONE.search(header):
        element = "Pb" if len(match[1]) == 3 else "Ar"
        return Found(f"{match[1]}{element}/{match[2]}{element}", header.replace(match[0], " "))
    if match := _ELEMENT.fullmatch(header):
        return Found(match[2].capitalize(), f"{match[1] or ''} {match[3]}")
    return find_j(header)


def _elements(system: System) -> tuple[str, str]:
    return split(system.parent)[1], split(system.daughter)[1]


def _third(system: System, inverse: bool) -> list[str]:
    """x over y, either way up, whose error gives their correlation."""
    first, second = (name.split("/")[0] for name in system.ratios(inverse))
    return [f"{first}/{second}", f"{second}/{first}"]


def _recognise(
    columns: Quantities, stated: System | None, inverse: bool | None
) -> tuple[System, bool] | None:
    """The system and the form; of two forms, the one wanted or else the first in the table."""
    have = columns.values
    found = [
        ((form != inverse, max(have[name] for name in names)), system, form)
        for system in VARIANTS
        for form, names in (
            *((form, system.ratios(form)) for form in (False, True)),
            (False, (*_elements(system), system.ratios(False)[1])),
        )
        if all(name in have for name in names)
        and (len(names) == 2 or system.name in _WITH_CONCENTRATIONS)
    ]
    systems = list(dict.fromkeys(system.name for _, system, _ in found))
    if found and (stated.name not in systems if stated else len(systems) > 1):
        ending = f", not of {stated.name}" if stated else ". Give the system"
        raise columns.table.error(f"the ratios are those of {' and '.join(systems)}{ending}.")
    if not found and stated and (named := [name for name in have if "/" in name]):
        wanted = " or ".join(" and ".join(stated.ratios(form)) for form in (False, True))
        raise columns.table.error(f"{stated.name} needs {wanted}; there is {', '.join(named)}.")
    own = [one for one in found if not stated or one[1].name == stated.name]
    return min(own)[1:] if own else None


def _by_position(table: Table, system: System, format: int) -> Quantities:
    inverse = format == 2 or (format == 3 and system.name == "Ar-Ar")
    names = list(system.ratios(inverse))
    if format == 3:
        by_mass = system.name in _WITH_CONCENTRATIONS
        names = [*_elements(system), names[1]] if by_mass else [*names, _third(system, inverse)[0]]
    skipped = (label_column(table), index_column(table))
    order = [j for j in range(table.width) if j not in skipped]
    if len(order) < 2 * len(names):
        raise table.error(
            f"format {format} has {2 * len(names)} columns or more. {table.describe()}"
        )
    table.notes.append(f"Took the columns in order, as {', '.join(names)}, each with its error.")
    values, errors = (dict(zip(names, order[k::2], strict=False)) for k in (0, 1))
    return Quantities(table, values, errors, order[4:5] * (format < 3))


def _ratios(
    columns: Quantities,
    system: System,
    inverse: bool,
    errors: str | None,
    weighing: tuple[Overrides, bool],
    used: list[int | None],
) -> tuple[Data, int]:
    """The data, and the number of their format."""
    table, axes = columns.table, system.ratios(inverse)
    by_mass = axes[0] not in columns.values
    names = [*_elements(system), axes[1]] if by_mass else list(axes)
    link = _link_column(columns, axes) if not by_mass else None
    if link is None and not by_mass:
        names += [name for name in _third(system, inverse) if name in columns.errors][:1]
    values, sigmas = np.transpose([columns.read(name, errors) for name in names], (1, 2, 0))
    covs = sigmas[:, :, None] ** 2 * np.eye(len(names))
    for row, k in np.argwhere(values == 0)[:1] if len(names) == 3 else ():
        raise table.error("it is zero, and would be divided by.", row, columns.values[names[k]])
    if by_mass:
        values[:, 0] *= (units := _unit_ratio(columns, names))
        covs[:, 0, 0] *= units**2
        values, jacobians = from_concentrations(system, values, *weighing)
        whose = "the standard" if weighing[1] else "each sample's own"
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
    data = marked(data, [percent[0] and percent[1], percent[2]] if by_mass else percent[:2])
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
    for row in np.flatnonzero(np.abs(rho) > 1 + 1e-9)[:1]:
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
