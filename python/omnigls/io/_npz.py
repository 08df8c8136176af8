"""NumPy archives, whose keys are the arguments of `Data`. They keep any structure, and labels."""

from __future__ import annotations

import zipfile
from typing import Any, BinaryIO

import numpy as np

from .._support import InputError
from .._tables import FILE_FORMAT, MAX_ARCHIVE_BYTES, refuse_over
from .._values import Data, core_data, relabelled, shape_of, to_tree

_KEYS = (
    "x",
    "y",
    "sx",
    "sy",
    "rho",
    "cov",
    "cov_x",
    "cov_y",
    "cov_xy",
    "shared_x",
    "shared_y",
    "labels",
    "names",
)


def read_npz(path: Any) -> Data:
    try:
        with zipfile.ZipFile(path) as archive:
            refuse_over(sum(item.file_size for item in archive.infolist()), MAX_ARCHIVE_BYTES, "it")
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        if (version := int(arrays.pop("format", FILE_FORMAT))) > FILE_FORMAT:
            raise InputError(f"it has format {version}; upgrade omnigls to read it.")
        return _from_arrays(arrays)
    except InputError as fault:
        raise InputError(f"{path}: {fault}", fault.point) from None
    except Exception as fault:  # a damaged archive can make zipfile and NumPy raise anything
        raise InputError(f"{path} cannot be read as an archive of plain arrays: {fault}.") from None


def _from_arrays(arrays: dict[str, Any]) -> Data:
    nested: dict[str, dict[str, Any]] = {}
    for name in [name for name in arrays if "/" in name]:
        folder, _, rest = name.partition("/")
        nested.setdefault(folder, {})[rest] = arrays.pop(name)
    if arrays.keys() - set(_KEYS) or not (nested or {"x", "y"} <= arrays.keys()):
        raise InputError(
            f"it has the keys {', '.join(arrays)}; it needs x and y, and may have "
            f"{', '.join(_KEYS[2:])}."
        )
    if not nested:
        return Data(**arrays, check=True)
    order = np.argsort(np.concatenate([part.pop("points") for part in nested.values()]))
    whole = Data.concat(map(_from_arrays, nested.values())).take(order)
    whole = Data.concat([whole], shared_x=arrays.get("shared_x"), shared_y=arrays.get("shared_y"))
    texts = {name: tuple(map(str, arrays[name])) for name in ("labels", "names") if name in arrays}
    return relabelled(whole, **texts)


def write_npz(data: Data, stream: BinaryIO) -> None:
    texts = {
        name: np.array(getattr(data, name)) for name in ("labels", "names") if getattr(data, name)
    }
    arrays: dict[str, Any] = (
        {"format": FILE_FORMAT}
        | _to_arrays(to_tree(core_data(data)), shape_of(data).predictors)
        | texts
    )
    np.savez(stream, **arrays)


def _to_arrays(tree: dict[str, Any], predictors: int) -> dict[str, Any]:
    if "blocks" in tree:
        return {
            f"block{k}/{name}": array
            for k, (points, part) in enumerate(tree["blocks"])
            for name, array in ({"points": points} | _to_arrays(part, predictors)).items()
        }
    if "shared" in tree:
        count, inner = _count(tree), tree["rest"]
        rest = {"blocks": [(np.arange(count), inner)]} if "shared" in inner else inner
        shared_x, shared_y = np.split(tree["shared"], [predictors * count])
        return _to_arrays(rest, predictors) | {"shared_x": shared_x, "shared_y": shared_y}
    if "covs" not in tree:
        return {name: tree[name] for name in ("x", "y", "cov") if name in tree}
    order = predictors + tree["y"].shape[1]
    return {"x": tree["x"], "y": tree["y"], "cov": tree["covs"].reshape(-1, order, order)}


def _count(tree: dict[str, Any]) -> int:
    if "blocks" in tree:
        return sum(len(points) for points, _ in tree["blocks"])
    return _count(tree["rest"]) if "shared" in tree else len(tree["y"])
