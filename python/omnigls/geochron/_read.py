"""Isochron tables: IsoplotR's formats 1 to 3, and anything that `omnigls.read` reads."""

from __future__ import annotations

from typing import Any, Literal

from .._isotopes import Overrides, find_quantities
from .._support import Frozen, InputError, choice, stored
from .._tables import CONVENTIONS, Table, is_npz, name_of, read_table
from .._values import Data, as_relative
from ..io import read
from ._irradiations import Fluxes
from ._isochron import isochron
from ._layouts import by_position, identify_column, recognise
from ._ratios import read_ratios
from ._read_j import read_fluxes
from ._result import Isochron
from ._systems import System, convert, find_system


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
        columns = find_quantities(table, identify_column)
        found = recognise(columns, stated, inverse)
        if found is None and stated and format:
            columns = by_position(table, stated, format)
            found = recognise(columns, stated, None)
        used: list[int | None] = []
        if (found[0] if found else stated) == find_system("Ar-Ar"):
            fluxes, irradiations, used = read_fluxes(columns, errors)
        if found is None:
            _require_system(stated, table)
            data = read(table, errors)
        else:
            data, layout = read_ratios(
                columns, *found, errors, constants, atomic_weight == "standard", used
            )
            if format not in (None, layout):
                raise table.error(f"the header is that of format {layout}, not of format {format}.")
            format = layout
        notes = table.notes
    if relative:
        data = as_relative(data, name_of(source))
        notes.append(data.notes[-1])
    if found is None:
        chosen, form, format = _require_system(stated, None), bool(inverse), None
        notes.append("Took x as {} and y as {}.".format(*chosen.ratios(form)))
    else:
        chosen, form = found
    if inverse not in (None, form):
        form = not form
        data = convert(data, chosen.name, inverse=form)
        notes.append("Converted to {1} against {0}.".format(*chosen.ratios(form)))
    if constants and not (format == 3 and chosen.by_mass):
        raise InputError("Isotopic compositions apply only to tables of concentrations.")
    out = object.__new__(Aliquots)
    out._set(data=data, system=chosen.name, inverse=form)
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
