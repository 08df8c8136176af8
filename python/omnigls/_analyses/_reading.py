"""What the analyses share in reading their sources, and in choosing points from them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support import InputError, listed_items
from .._tables import Leaving, NamedColumns, name_of
from .._values import Data, missing_points, without_points
from ..io import read_numbered, read_variables
from ._findings import Note

Uncertain = tuple[float, float]  # a value and its standard error


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a table of points; see `omnigls.read`."""

    errors: str | None = None
    sheet: str | None = None
    columns: Mapping[str, Sequence[str] | str] = field(default_factory=dict)
    relative: bool = False
    skip_missing: bool = False
    shared: Sequence[str] = ()


def only(sources: Sequence[Any]) -> Any:
    if isinstance(sources, str) or len(sources) != 1:
        raise InputError("This analysis takes a list of one source.")
    return sources[0]


def pass_on(notes: Iterable[str], source: Any, note: Note) -> None:
    """A reader's notes, each after the name of its source."""
    for text in notes:
        note(f"{name_of(source)}: {text}")


def leaving(omit: Sequence[str], skip_missing: bool) -> Leaving:
    """The rows that need not be whole."""
    if not omit:
        return Leaving(None, skip_missing)
    return Leaving(
        lambda labels, count: left_out(omit, labels, count, lambda _: None), skip_missing
    )


def read_points(source: Any, reading: Reading, note: Note, omit: Sequence[str] = ()) -> Data:
    """A point for each row, of which a fit must leave out those that `to_omit` gives.

    A `Data`, as another analysis may have made it, is taken as it is.
    """
    if isinstance(source, Data):
        return source
    rows = leaving(omit, reading.skip_missing)
    data = read_numbered(
        source,
        reading.errors,
        reading.columns,
        reading.sheet,
        reading.relative,
        rows,
        reading.shared,
    )
    pass_on(data.notes, source, note)
    return data


def read_components(
    source: Any, reading: Reading, note: Note, omit: Sequence[str] = (), group_by: str | None = None
) -> tuple[Data, list[str] | None]:
    """The same for a table in which no variable is the x; and each row's group."""
    if isinstance(source, Data) and group_by is None:
        return source, None
    rows = leaving(omit, reading.skip_missing)
    data, groups = read_variables(
        source,
        reading.errors,
        reading.sheet,
        reading.columns,
        rows,
        group_by,
        relative=reading.relative,
        shared=reading.shared,
    )
    pass_on(data.notes, source, note)
    return data, groups


def to_omit(omit: Sequence[str], data: Data, note: Note) -> list[int]:
    """The points that the user omits, and those whose rows were skipped."""
    return [*left_out(omit, data.labels, len(data), note), *missing_points(data)]


def whole_points(data: Data) -> Data:
    """Without those whose rows were skipped, for a use that does not number them."""
    return without_points(data, missing_points(data))


def left_out(
    omit: Sequence[str], labels: Sequence[str] | None, count: int, note: Note
) -> list[int]:
    """The indices that ``omit`` means. Each entry is a label, or a list of labels and indices."""
    labels, indices = labels or (), list[int]()
    for entry in omit:
        for item in [entry] if entry in labels else listed_items([entry]):
            if item in labels:
                indices += [i for i, label in enumerate(labels) if label == item]
            elif item.isdecimal() and int(item) < count:
                indices.append(int(item))
            else:
                raise InputError(
                    f"--omit: {item!r} is neither a label nor an index from 0 to {count - 1}."
                )
    for i in sorted(set(indices)):
        label = f" ({labels[i]})" if labels else ""
        note(f"Left out index {i}{label}: point {i + 1} of {count}.")
    return indices


def require_one_flux(source: Any, given: object, of_table: object, irradiations: object) -> None:
    """The J of Ar-Ar data: that of the option, or else the table's."""
    if given and irradiations:
        raise InputError("The file has a J for each of several irradiations; leave --J out.")
    if not given and of_table is None:
        raise InputError(f"{name_of(source)} has no J. Give it as --J VALUE,SIGMA.")


def for_named_ratios(columns: NamedColumns) -> dict[str, Any]:
    """With x among the ys, for a table whose ratios say themselves which is which."""

    def listed(role: str) -> list[str | int]:
        given = columns.get(role, ())
        return [given] if isinstance(given, str | int) else list(given)

    others = {role: given for role, given in columns.items() if role not in ("x", "sx")}
    both = {"y": listed("x") + listed("y"), "sy": listed("sx") + listed("sy")}
    return others | {role: given for role, given in both.items() if given}
