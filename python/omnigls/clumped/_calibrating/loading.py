"""Calibrations by name, from omnigls's JSON, and from D47calib's table of coefficients."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..._support import InputError, first_index, floats
from ..._tables import (
    PathLike,
    Source,
    Tabulation,
    decode,
    is_workbook,
    open_source,
    read_matrix,
    read_table,
)
from ..._values import Data
from .joining import NAMES
from .matrices import matrix_columns
from .published import PUBLISHED
from .result import FORMAT, KIND, Calibration
from .tables import stamped

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"


def is_saved(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json"


def coefficient_table(calibration: Calibration) -> Tabulation:
    """D47calib's layout, under a comment that keeps the range."""
    header = ["degree", "coef", "covar", *[""] * (len(calibration.degrees) - 1)]
    rows = zip(calibration.degrees, calibration.params, *calibration.cov.T, strict=True)
    span = "{!r} to {!r}".format(*calibration.span) if calibration.span else None
    return Tabulation(header, rows, "coefficients", {"range": span, "dof": calibration.dof})


def load_calibration(path: PathLike | Source) -> Calibration:
    source = open_source(path)
    name, raw = source.name, source.read()
    text = "" if is_workbook(raw) else decode(raw, name).text.lstrip()
    if not is_saved(path) and not text.startswith("{"):
        return _from_coefficients(source)
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as fault:
        raise InputError(f"{name} is not valid JSON: {fault}. Save it again.") from None
    if not isinstance(saved, dict) or saved.get("kind") != KIND:
        raise InputError(f"{name} is not a saved calibration. Write one with omnigls calibrate -o.")
    if saved.get("format") != FORMAT:
        raise InputError(f"{name} has format {saved.get('format')}; upgrade omnigls to read it.")
    try:
        return _from_content(saved)
    except KeyError as fault:
        raise InputError(f"{name} lacks the entry {fault}. Save it again.") from None
    except (TypeError, ValueError) as fault:
        raise InputError(f"{name} is damaged: {fault}") from None


def _from_content(saved: dict[str, Any]) -> Calibration:
    out = Calibration(
        saved["degrees"],
        saved["params"],
        saved["cov"],
        name=saved["name"],
        citation=saved.get("citation") or "",
        span=saved.get("span"),
        dof=saved.get("student_dof"),
    )
    # The root only adds digits. If someone has edited the covariance, that is what counts.
    root = floats(saved.get("cov_root") or out._root, "cov_root", (2,))
    tolerance = 1e-9 * np.outer(out.stderr, out.stderr)
    if len(root) == len(out.cov) and (np.abs(root @ root.T - out.cov) <= tolerance).all():
        known = int(saved.get("cov_root_known") or 0)
        out._set(_root=root, _known=known if 0 <= known < root.shape[1] else 0)
    cautions = saved.get("cautions") or []
    if not isinstance(cautions, list):
        raise ValueError("cautions must be a list of texts.")
    out._set(_saved_cautions=tuple(map(str, cautions)))
    if samples := saved.get("samples"):
        x, y, cov, labels = (samples[name] for name in ("T", "D47", "cov", "names"))
        out._set(data=Data(x, y, cov=cov, labels=labels, names=NAMES))
    return out


def _from_coefficients(source: Source) -> Calibration:
    table = read_table(source)
    if not table.has_header and table.width == len(table) + 2:
        table.header = ("degree", "coef", "covar", *table.header[3:])
    first = table.require("degree", "degrees")
    degrees = table.numbers(first)
    if (row := first_index(degrees % 1)) is not None:
        raise table.error(f"{degrees[row]:g} is not a whole power of 1/T.", row, first)
    params = table.numbers(table.require("coef", "coefficient"))
    columns = matrix_columns(table, table.require("covar", "cov", "covariance"))
    cov = read_matrix(table, columns, "covariances")
    span, dof = stamped(table, rf"range {_NUMBER} to {_NUMBER}"), stamped(table, rf"dof {_NUMBER}")
    try:
        return Calibration(
            map(int, degrees),
            params,
            cov,
            name=Path(source.name).stem,
            span=(span[0], span[1]) if span else None,
            dof=dof[0] if dof else None,
        )
    except InputError as fault:
        raise table.error(str(fault)) from None


def calibration(name: str | os.PathLike[str] = "OGLS23") -> Calibration:
    """A published calibration by name, or one from a file.

    The names are in `Calibration.published`. A file is one that `Calibration.save` wrote, or a
    table of coefficients as D47calib takes it, with the columns degree, coef and covar.
    """
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"Expected a calibration's name or a path, not a {type(name).__name__}.")
    for key, entry in PUBLISHED.items():
        if isinstance(name, str) and name.casefold() == key.casefold():
            return Calibration(**entry._asdict(), name=key)
    if not os.path.exists(name):
        raise InputError(
            f"{os.fspath(name)!r} is neither a file nor a published calibration. "
            f"Those are: {', '.join(PUBLISHED)}."
        )
    return load_calibration(name)
