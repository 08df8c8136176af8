"""Choosing the column of each isotope."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from .._isotopes import element_of, parse_nuclide
from .._tables import IGNORE, Table, rename_columns
from ..io import CycleFile
from ._elements import elements_with, symbol_of, usual_masses
from ._headers import Signal, signal_of
from ._isotopes import among, mass_order
from ._reading import Reading

FEWEST_ISOTOPES = 3

_Places = dict[str, list[int]]  # the columns that could serve for each isotope


class Choice(NamedTuple):
    """The columns of a run. The denominator has none, and is "" for intensities."""

    isotopes: tuple[str, ...]
    denominator: str
    columns: dict[str, int]
    signals: dict[int, Signal]  # of every column that holds one, chosen or not
    named: frozenset[int]  # the columns that the user has named

    def is_inverted(self, isotope: str) -> bool:
        return self.signals[self.columns[isotope]].top != isotope

    def without(self, isotopes: Collection[str]) -> Choice:
        return self._replace(
            isotopes=tuple(name for name in self.isotopes if name not in isotopes),
            columns={name: j for name, j in self.columns.items() if name not in isotopes},
        )


def choose_columns(file: CycleFile, reading: Reading) -> Choice:
    table = file.table
    rename_columns(table, reading.columns)
    names = set(reading.columns or ()) - {IGNORE}
    named = frozenset(
        j for j, header in enumerate(table.header) if header in names and j not in table.ignored
    )
    signals = _with_elements(table, _signals(file, reading, named), reading)
    if not signals:
        raise table.error(
            "no column is named after an isotope or a ratio, like 206Pb or 207Pb/206Pb. "
            f"{table.describe()} Name them, as in --column 206Pb=3."
        )
    layouts = _layouts(signals, reading, bool(file.channels))

    def merit(denominator: str) -> tuple[int, int, bool, bool]:
        used = [j for places in layouts[denominator].values() for j in places]
        corrected = bool(file.channels) and any(file.channels[j].less_interference for j in used)
        count = len(layouts[denominator]) + _is_wanted(denominator, reading)
        return len(named.intersection(used)), count, corrected, not denominator

    denominator = max(layouts, key=merit)
    isotopes = _isotopes(file, layouts[denominator], denominator, reading)
    columns = {
        name: _only_column(file, name, layouts[denominator][name], named)
        for name in isotopes
        if name != denominator
    }
    return Choice(isotopes, denominator, columns, signals, named)


def _signals(file: CycleFile, reading: Reading, named: Collection[int]) -> dict[int, Signal]:
    table, found = file.table, {}
    for j in sorted(set(range(table.width)) - table.ignored):
        header = file.channels[j].name if file.channels and j not in named else table.header[j]
        if signal := signal_of(header, "" if j in named else table.units[j], reading.asked_for):
            found[j] = signal
    return found


def _with_elements(table: Table, signals: dict[int, Signal], reading: Reading) -> dict[int, Signal]:
    """Masses that are no one element's stay as they are, since they may be those of molecules."""
    sides = {side for signal in signals.values() for side in signal}
    masses = {int(side) for side in sides if side.isdecimal()}
    if not masses:
        return signals
    if reading.element:
        symbol = symbol_of(reading.element)
    elif not (symbol := _likely_element(table, masses, sides, reading)):
        return signals
    known = usual_masses(symbol)

    def spelt(side: str) -> str:
        name = f"{side}{symbol}"
        is_asked_for = parse_nuclide(name) and among(name, reading.asked_for)
        return name if side.isdecimal() and (int(side) in known or is_asked_for) else side

    return {j: Signal(*map(spelt, signal)) for j, signal in signals.items()}


def _likely_element(table: Table, masses: set[int], sides: Iterable[str], reading: Reading) -> str:
    if reading.isotopes:
        masses = {mass for mass in masses if among(str(mass), reading.isotopes)}
    fitting = elements_with(masses) if masses else []
    for names in (reading.asked_for, sides):
        stated = {element_of(name) for name in names if parse_nuclide(name)}
        if len(stated) == 1 and stated <= set(fitting):
            return stated.pop()
    listed = ", ".join(map(str, sorted(masses)))
    if len(fitting) > 1:
        raise table.error(
            f"the masses {listed} could be those of {' or '.join(fitting)}. Say which, as in "
            f"--element {fitting[-1]}."
        )
    if fitting:
        table.notes.append(f"Took the masses {listed} for {fitting[0]}, which alone has them all.")
    return "".join(fitting)


def _is_wanted(isotope: str, reading: Reading) -> bool:
    if reading.isotopes is not None:
        return bool(among(isotope, reading.isotopes))
    if reading.element:
        return element_of(isotope) == symbol_of(reading.element)
    return bool(isotope)


def _layouts(signals: dict[int, Signal], reading: Reading, inverts: bool) -> dict[str, _Places]:
    """By denominator. A ratio may be upside down, as 86Sr/88Sr is beside 87Sr/86Sr."""
    layouts: dict[str, _Places] = {signal.bottom: {} for signal in signals.values()}
    for j, (top, bottom) in signals.items():
        if _is_wanted(top, reading):
            layouts[bottom].setdefault(top, []).append(j)
    # A table that is enough as it stands is not added to, unless an option calls for it.
    inverts = inverts or all(len(places) + 1 < FEWEST_ISOTOPES for places in layouts.values())
    for denominator, places in layouts.items():
        upright = set(places)
        for j, (top, bottom) in signals.items():
            is_new = top == denominator and bottom not in upright and _is_wanted(bottom, reading)
            if is_new and (inverts or among(bottom, reading.asked_for)):
                places.setdefault(bottom, []).append(j)
    return layouts


def _isotopes(
    file: CycleFile, places: _Places, denominator: str, reading: Reading
) -> tuple[str, ...]:
    table = file.table
    present = sorted([*places, denominator] if denominator else places, key=mass_order)
    for name in reading.isotopes or ():
        if not among(name, present):
            raise table.error(f"there is no column for {name}. {table.describe()}")
    if reading.isotopes is not None:
        return tuple(among(name, present) for name in reading.isotopes)
    nuclides = [name for name in present if parse_nuclide(name)]
    if not nuclides and present:
        raise table.error(
            f"no element has all of the masses {', '.join(present)}. Give the element (--element), "
            "or choose among them (--isotopes), with the masses of any molecules (--mass)."
        )
    if file.channels and parse_nuclide(denominator):
        # An instrument's ratios of other elements are its monitors of interferences.
        nuclides = [name for name in nuclides if element_of(name) == element_of(denominator)]
    if len(set(map(element_of, nuclides))) > 1:
        raise table.error(
            f"{', '.join(nuclides)} are of several elements. Choose with the isotopes option, or "
            "the element option."
        )
    return tuple(nuclides)


def _only_column(file: CycleFile, isotope: str, places: list[int], named: Collection[int]) -> int:
    places = [j for j in places if j in named] or places
    if len(places) == 1:
        return places[0]

    def described(j: int) -> str:
        remarks = [repr(file.table.header[j])]
        if file.channels and file.channels[j].law:
            remarks.append("normalized")
        if file.channels and file.channels[j].less_interference:
            remarks.append("less an interference")
        return f"{j + 1} ({', '.join(remarks)})"

    raise file.table.error(
        f"columns {' and '.join(map(described, places))} {'both' if len(places) == 2 else 'all'} "
        f"hold {isotope}. Keep one, and leave out the rest (--ignore "
        f"{','.join(str(j + 1) for j in places[1:])}); or name the one to use (--column)."
    )
