"""The columns that a user names."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from .._support import InputError, listed_items
from .table import Table

Column = str | int
NamedColumns = Mapping[str, Column | Sequence[Column]]
IGNORE = "ignore"


def named_columns(
    table: Table, columns: NamedColumns | None, roles: Collection[str]
) -> dict[str, list[int]]:
    """The columns of each role. Those under "ignore" are marked in the table."""
    given = dict(columns or {})
    ignored = _ignored(table, given.pop(IGNORE, ()))
    if strangers := given.keys() - set(roles):
        choices = ", ".join([*roles, IGNORE])
        raise InputError(f"columns has the key {strangers.pop()!r}; choose from {choices}.")
    table.ignored |= ignored
    named = {role: list(map(table.choose, _listed(chosen))) for role, chosen in given.items()}
    for j in ignored & {j for chosen in named.values() for j in chosen}:
        raise table.error("it is both named and ignored. Choose one.", column=j)
    return {role: chosen for role, chosen in named.items() if chosen}


def rename_columns(table: Table, columns: NamedColumns | None) -> None:
    """For a reader that goes by headers: each key becomes the header of its column."""
    named = named_columns(table, columns, [name for name in columns or () if name != IGNORE])
    header = list(table.header)
    for name, (column, *others) in named.items():
        if others:
            raise InputError(f"columns has several for {name!r}; name one.")
        chosen = {j for found in named.values() for j in found}
        table.ignored |= {j for j, old in enumerate(table.header) if old == name} - chosen
        table.notes.append(f"Took {table.name(column)} for {name}.")
        header[column] = name
    table.header = tuple(header)


def _listed(chosen: Column | Sequence[Column]) -> Sequence[Column]:
    return [chosen] if isinstance(chosen, str | int) else chosen


def _ignored(table: Table, chosen: Column | Sequence[Column]) -> set[int]:
    """An entry is a header, which stands for every column that has it; or a list, as in "5,7"."""
    found: set[int] = set()
    for entry in _listed(chosen):
        is_whole = isinstance(entry, int) or entry in table.header
        for item in [entry] if is_whole else listed_items([str(entry)]):
            alike = {j for j, name in enumerate(table.header) if name and name == item}
            found |= alike or {table.choose(item)}
    return found
