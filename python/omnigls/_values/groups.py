"""Independent groups of points, each with a covariance of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._support import Floats, InputError, first_cell, floats
from .covariance import build_data
from .loans import Loan
from .relative import Relative, unwrapped


def build_groups(
    x: Floats,
    y: Floats,
    errors: dict[str, Any],
    groups: Sequence[Any],
    check: bool | None,
    loans: list[Loan],
) -> _core.Data:
    """Independent groups, whose matrices may come as mappings from the group's label."""
    if len(groups) != len(y) or len(x) != len(y):
        raise InputError(f"x, y and groups have {len(x)}, {len(y)} and {len(groups)} entries.")
    members: dict[Any, list[int]] = {}
    for i, label in enumerate(groups):
        members.setdefault(label, []).append(i)
    stated = {name: unwrapped(value)[0] for name, value in errors.items()}
    if not any(isinstance(value, Mapping) for value in stated.values()):
        whole = build_data(x, y, errors, check, loans)
        _require_independent(whole, list(members.values()), list(members))
        return whole
    parts = []
    for label, points in members.items():
        of_group = {
            name: _of_group(name, value, label, points, len(y)) for name, value in errors.items()
        }
        try:
            parts.append(build_data(x[points], y[points], of_group, check, loans))
        except InputError as fault:
            point = None if fault.point is None else points[fault.point]
            raise InputError(f"In group {label!r}: {fault}", point) from None
    for name, value in stated.items():
        if isinstance(value, Mapping) and (unused := value.keys() - members.keys()):
            raise InputError(f"{name} has an entry for {unused.pop()!r}, but no point is in it.")
    return interleave(parts, list(members.values()))


def _of_group(name: str, value: Any, label: Any, points: list[int], count: int) -> Any:
    if isinstance(value, Relative):
        return Relative(_of_group(name, value.size, label, points, count), value.power)
    if isinstance(value, Mapping):
        if label not in value:
            raise InputError(f"{name} has no entry for the group {label!r}.")
        return value[label]
    array = floats(value, name)
    if array.ndim > 0 and (len(array) != count or name.startswith("cov")):
        raise InputError(f"Give {name} by group too, or as one standard error for each point.")
    return array[points] if array.ndim else array


def _require_independent(data: _core.Data, members: list[list[int]], labels: list[Any]) -> None:
    group = np.empty(data.points, dtype=np.intp)
    for k, points in enumerate(members):
        group[points] = k
    for points, part in data.blocks() or [(list(range(data.points)), data)]:
        owners = group[points]
        if part.structure in ("per-point", "shared") or (owners == owners[0]).all():
            continue
        cov = part.covariance()
        owners = np.resize(owners, len(cov))
        if cell := first_cell((cov != 0) & (owners[:, None] != owners)):
            i, j = cell
            raise InputError(
                f"The groups {labels[owners[i]]!r} and {labels[owners[j]]!r} must be independent, "
                f"but points {points[i % len(points)]} and {points[j % len(points)]} have a "
                f"covariance of {cov[i, j]:g}. Leave groups out, or state that error as a shared "
                "one."
            )


def interleave(parts: list[_core.Data], members: list[list[int]]) -> _core.Data:
    return _core.Data.concat(parts).take(np.argsort(np.concatenate(members)))
