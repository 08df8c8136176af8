"""The core's data sets as plain arrays, in the structure that their covariance has, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .covariance import build_data
from .groups import interleave
from .loans import Loan

_CHECKED_UP_TO = 1000  # rows; the core checks no larger matrix by default


def to_tree(data: _core.Data) -> dict[str, Any]:
    if data.has_relative_errors:
        step, sources, powers, signed, points, numbers, values = data.derivation()
        return {
            "step": step,
            "from": [to_tree(source) for source in sources],
            "powers": powers,
            "signed": signed,
            "points": points,
            "numbers": numbers,
            "values": values,
            "predictors": data.shape[0],
        }
    return _export_absolute(data, data.unchecked)


def _export_absolute(data: _core.Data, unchecked: bool) -> dict[str, Any]:
    if data.structure == "shared":
        shifts, rest = data.shared()
        return {"shared": shifts, "rest": _export_absolute(rest, unchecked)}
    if data.structure == "blocks":
        blocks = data.blocks()
        return {"blocks": [(points, _export_absolute(part, unchecked)) for points, part in blocks]}
    out = {"x": np.array(data.x), "y": np.array(data.y)}
    if data.structure == "dense":
        return out | {"cov": data.covariance(), "unchecked": unchecked}
    if data.structure != "per-point":
        raise NotImplementedError(f"The structure {data.structure} has no stored form.")
    return out | {"covs": data.point_covariances()} if data.has_errors else out


def from_tree(tree: dict[str, Any], loans: list[Loan]) -> _core.Data:
    if "step" in tree:
        return _take_step(tree, [from_tree(source, loans) for source in tree["from"]], loans)
    if "shared" in tree:
        rest = from_tree(tree["rest"], loans)
        return _with_shared(rest, tree["shared"], [0.0] * sum(rest.shape), loans)
    if "blocks" in tree:
        parts = [from_tree(part, loans) for _, part in tree["blocks"]]
        return interleave(parts, [points for points, _ in tree["blocks"]])
    if "covs" in tree:
        return _core.Data.per_point(tree["x"], tree["y"], tree["covs"])
    if "cov" not in tree:
        return _core.Data.unweighted(tree["x"], tree["y"])
    # The first release did not record whether a large matrix had been checked.
    large = len(tree["cov"]) > _CHECKED_UP_TO
    check = None if large and tree.get("unchecked", True) else False
    return build_data(tree["x"], tree["y"], {"cov": tree["cov"]}, check, loans)


def _with_shared(
    rest: _core.Data, shifts: Any, powers: list[float], loans: list[Loan]
) -> _core.Data:
    loans.append(Loan(shifts, "shared"))
    in_x, in_y = np.split(loans[-1].array, [rest.x.size])
    return rest.with_shared(in_x, in_y, powers)


def _take_step(tree: dict[str, Any], sources: list[_core.Data], loans: list[Loan]) -> _core.Data:
    step, first = tree["step"], sources[0]
    if step == "relative":
        return first.relative(tree["powers"], tree["signed"])
    if step == "shared":
        return _with_shared(first, tree["numbers"], tree["powers"], loans)
    if step == "concat":
        return _core.Data.concat(sources)
    if step == "take":
        return first.take(tree["points"])
    x, y = np.hsplit(tree["values"], [tree["predictors"]])
    return first.transformed(x, y, tree["numbers"])
