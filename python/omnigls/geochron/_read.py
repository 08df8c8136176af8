"""Isochron tables: IsoplotR's formats 1 to 3, and anything that `omnigls.read` reads."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from .._isotopes import Overrides
from .._support import Frozen, InputError, choice, stored
from .._tables import (
    CONVENTIONS,
    Leaving,
    NamedColumns,
    Roles,
    Table,
    account,
    find_roles,
    is_npz,
    name_of,
    named_columns,
    read_table,
    read_with_gaps,
)
from .._values import Data, Points, as_relative, missing_points, relabelled, with_missing
from ..io import (
    SharedSpecs,
    declared_errors,
    in_fixed_layout,
    leaving_out,
    line_data,
    read_numbered,
    remaining_points,
)
from ._irradiations import Fluxes
from ._isochron import isochron
from ._layouts import by_header, by_position, recognise
from ._ratios import read_ratios
from ._read_j import flux_above_header, irradiation_columns, read_fluxes
from ._result import Isochron
from ._systems import System, convert, find_system

_ROLES = ("x", "y", "sx", "sy", "rho", "label")


@stored("geochron.Aliquots")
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
        of_table: dict[str, Any] = {"J": self.J, "irradiations": self.irradiations}
        return isochron(self.data, self.system, self.inverse, **of_table | options)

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
    shared: SharedSpecs = None,
    columns: NamedColumns | None = None,
    omit: Points | None = None,
    skip_missing: bool = False,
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
    errors, sheet, relative, shared, columns, omit, skip_missing
        As for `omnigls.read`. ``errors`` holds for J too.
    constants, atomic_weight
        For tables of concentrations: isotopic compositions (see `CONSTANTS`), and the atomic
        weight of the daughter element. Each sample's own depends on how radiogenic it is;
        IsoplotR takes the standard one.
    """
    leaving = leaving_out(omit, skip_missing)
    reading = IsochronReading(
        system, inverse, format, errors, constants, atomic_weight, relative, shared
    )
    return _remaining(numbered_aliquots(source, reading, columns, sheet, leaving), leaving)


class IsochronReading(NamedTuple):
    """Arguments of `read_isochron`."""

    system: str | None = None
    inverse: bool | None = None
    format: int | None = None
    errors: str | None = None
    constants: Overrides = None
    atomic_weight: str = "sample"
    relative: bool = False
    shared: SharedSpecs = None


class _Content(NamedTuple):
    data: Data
    found: tuple[System, bool] | None = None  # the system and the form, if the table shows them
    format: int | None = None
    fluxes: Fluxes = None
    irradiations: tuple[str, ...] | None = None


def numbered_aliquots(
    source: Any,
    reading: IsochronReading,
    columns: NamedColumns | None,
    sheet: str | int | None,
    leaving: Leaving,
) -> Aliquots:
    """One for each row. Those of bad rows are the `missing_points` of the data."""
    choice(reading.errors, "errors", (None, *CONVENTIONS))
    choice(reading.format, "format", (None, 1, 2, 3))
    choice(reading.atomic_weight, "atomic_weight", ("sample", "standard"))
    choice(reading.inverse, "inverse", (None, False, True))
    stated = None if reading.system is None else find_system(reading.system)
    table = None if is_npz(source) else read_table(source, sheet)
    declared = declared_errors(table, reading.shared)
    if table is None:
        content = _Content(read_numbered(source, reading.errors, columns, sheet))
        data, notes = content.data, []
    else:
        content, bad = _from_table(table, reading, stated, columns, leaving)
        data, notes = with_missing(content.data, bad), list(account(table))
    if reading.relative:
        data = as_relative(data, name_of(source))
        notes.append(data.notes[-1])
    chosen, form = content.found or (_require_system(stated, None), bool(reading.inverse))
    if content.found is None:
        notes.append("Took x as {} and y as {}.".format(*chosen.ratios(form)))
    if declared.declarations:
        data = declared.added_to(relabelled(data, names=chosen.ratios(form), notes=()))
        notes += data.notes
    if reading.inverse not in (None, form):
        form = not form
        data = convert(data, chosen.name, inverse=form)
        notes.append("Converted to {1} against {0}.".format(*chosen.ratios(form)))
    if reading.constants and not (content.format == 3 and chosen.by_mass):
        raise InputError("Isotopic compositions apply only to tables of concentrations.")
    out = object.__new__(Aliquots)
    out._set(data=data, system=chosen.name, inverse=form, format=content.format)
    out._set(J=content.fluxes, irradiations=content.irradiations, notes=tuple(notes))
    return out


def _remaining(aliquots: Aliquots, leaving: Leaving) -> Aliquots:
    """Without those that are missing or omitted."""
    data, irradiations = aliquots.data, aliquots.irradiations
    omitted = leaving.omitted(data.labels, len(data)) if leaving.omitted else ()
    gone = {*missing_points(data), *omitted}
    kept = irradiations and tuple(name for i, name in enumerate(irradiations) if i not in gone)
    fluxes = aliquots.J
    if kept and isinstance(fluxes, dict):
        fluxes = {name: flux for name, flux in fluxes.items() if name in kept}
    out = object.__new__(Aliquots)
    out._set(**vars(aliquots))
    out._set(data=remaining_points(data, leaving), irradiations=kept, J=fluxes)
    return out


def _from_table(
    table: Table,
    reading: IsochronReading,
    stated: System | None,
    columns: NamedColumns | None,
    leaving: Leaving,
) -> tuple[_Content, list[int]]:
    """Also gives the bad rows."""
    named, errors = named_columns(table, columns, _ROLES), reading.errors
    if any(len(chosen) > 1 for chosen in named.values()):
        raise InputError("An isochron has one x and one y, so name one column for each role.")
    if not named and (data := in_fixed_layout(table, errors)) is not None:
        is_argon = _require_system(stated, table).name == "Ar-Ar"
        return _Content(data, fluxes=flux_above_header(table, errors) if is_argon else None), []
    roles = find_roles(table, named, irradiation_columns(table))
    quantities = by_header(roles)
    found = recognise(quantities, stated, reading.inverse)
    if found is None and stated and reading.format and not named.keys() & {"x", "y"}:
        quantities = by_position(table, stated, reading.format)
        found = recognise(quantities, stated, None)
    elif found:
        quantities.errors = _named_errors(roles, found[0].ratios(found[1]), quantities.columns)
    system = found[0] if found else _require_system(stated, table)

    def read() -> _Content:
        fluxes = read_fluxes(quantities, errors) if system.name == "Ar-Ar" else (None, None)
        if found is None:
            of_fluxes = [j for j in table.explained if j != roles.label]
            return _Content(line_data(table, errors, named, of_fluxes), None, None, *fluxes)
        standard = reading.atomic_weight == "standard"
        data, layout = read_ratios(
            quantities, *found, errors, reading.constants, standard, roles.label
        )
        if reading.format not in (None, layout):
            raise table.error(
                f"the header is that of format {layout}, not of format {reading.format}."
            )
        return _Content(data, found, layout, *fluxes)

    return read_with_gaps(table, read, lambda content: content.data.labels, leaving)


def _named_errors(
    roles: Roles, axes: tuple[str, str], columns: dict[str, list[int]]
) -> dict[str, int]:
    for axis, ratio in zip("xy", axes, strict=True):
        if axis in roles.named and columns.get(ratio) != roles.named[axis]:
            raise roles.survey.table.error(
                f"the {axis} of this isochron is {ratio}. Name that column.",
                column=roles.named[axis][0],
            )
    named = zip(axes, (roles.named.get("sx"), roles.named.get("sy")), strict=True)
    return {ratio: chosen[0] for ratio, chosen in named if chosen}


def _require_system(stated: System | None, table: Table | None) -> System:
    if stated:
        return stated
    message = (
        "the two ratios of an isochron, such as 87Rb/86Sr and 87Sr/86Sr, are not named. Name "
        "them, or give the system (and IsoplotR's format, if the columns are in its order). In "
        "Python, Th-U has read_thorium, and U-Pb read_upb."
    )
    raise (
        table.error(f"{message} {table.describe()}") if table else InputError(f"In npz, {message}")
    )
