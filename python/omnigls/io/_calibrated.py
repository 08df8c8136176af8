"""The table of `omnigls drift`, in which each row carries its part of the whole covariance.

So the rows can be sorted or left out, and those of several runs can be put under one header. With
i and j counting the ratios from 1, in the order of their columns:

    calibration_format     1
    calibration_run        the same for rows that share a curve
    calibration_reference  the same for rows that share accepted values
    calibration_dof        of the curve's error
    calibration_relative   1 if the rows' own errors are shares of their true ratios
    own_i_j                the covariance of the row alone
    curve_i_k              the ratio's relative shift, for one sigma of the curve's kth error
    accepted_i_k           the same for the accepted values
"""

from __future__ import annotations

import hashlib
import itertools
import json
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._support import FitWarning, Floats, InputError
from .._tables import NamedColumns, Table, is_file, open_source, read_table
from .._values import Data, ErrorSource, Relative, relabelled, with_sources
from ._shared import SharedSpecs, declared_errors

CURVE, REFERENCE = "drift curve", "reference"
_FORMAT = 1
_AGREES = 0.01  # an error of the table with that which the covariance gives


class CalibrationErrors(NamedTuple):
    """Of N unknowns in k ratios."""

    own: Floats  # (N, k, k)
    curve: Floats  # (N, k, q) shares
    accepted: Floats  # (N, k, a) shares
    dof: int
    relative: bool
    reference: str

    def columns(self) -> dict[str, list[Any]]:
        count, ratios = self.own.shape[:2]
        run = "run " + hashlib.sha256(self.curve.tobytes()).hexdigest()[:12]
        facts = {"format": _FORMAT, "run": run, "reference": self.reference, "dof": self.dof}
        facts["relative"] = int(self.relative)
        out: dict[str, list[Any]] = {
            f"calibration_{name}": [fact] * count for name, fact in facts.items()
        }
        for i, j in itertools.combinations_with_replacement(range(ratios), 2):
            out[f"own_{i + 1}_{j + 1}"] = self.own[:, i, j].tolist()
        for name, shifts in (("curve", self.curve), ("accepted", self.accepted)):
            for i, k in np.ndindex(shifts.shape[1:]):
                out[f"{name}_{i + 1}_{k + 1}"] = shifts[:, i, k].tolist()
        return out


def table_or_drift_json(source: Any, sheet: str | int | None) -> tuple[Table, str | None]:
    """Also the sample that the JSON has the means of, if there is just one."""
    if not is_file(source):
        return read_table(source, sheet), None
    opened = open_source(source)
    start = opened.read(0, 200).lstrip(b"\xef\xbb\xbf \r\n")
    if re.match(rb"\d+ unknowns against the ", start):
        raise InputError(
            f"{opened.name} is the summary of omnigls drift, which has no ratios. Give that "
            "command --csv or --json."
        )
    if not start.startswith(b"{"):
        return read_table(opened, sheet), None
    try:
        content = json.loads(opened.read())
        columns = content["unknowns"] | content.get("covariance", {})
        samples = {mean["sample"] for mean in content["means"]}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{opened.name} is not the JSON of omnigls drift, nor a table.") from None
    table = read_table(columns)
    table.source = opened.name
    is_choice = len(samples) == 1 and content.get("samples") is not None
    return table, samples.pop() if is_choice else None


def calibrated_points(
    table: Table,
    errors: str | None,
    columns: NamedColumns | None,
    relative: bool,
    shared: SharedSpecs,
) -> Data | None:
    """None if the table is not drift's."""
    if "calibration_format" not in table.header:
        if table.header[:3] == ("analysis", "sample", "time") and any(
            name.endswith(" age 1s") for name in table.header
        ):
            raise table.error(
                "this table of omnigls drift lacks the columns of its covariance, without which "
                "the calibration's error would be averaged away. Run omnigls drift again, and "
                "keep all its columns."
            )
        return None
    if errors not in (None, "1s") or columns or relative:
        raise table.error(
            "it states its whole covariance, so errors, relative and columns do not apply."
        )
    version = table.numbers(table.require("calibration_format"))
    table.check(
        version <= _FORMAT,
        table.require("calibration_format"),
        "format {:g} is new; upgrade omnigls to open it.",
        version,
    )
    declared, own = declared_errors(table, shared), _block(table, "own")
    own = own + np.triu(own, 1).swapaxes(1, 2)
    names = [name for name in table.header if f"{name} 1s" in table.header][: own.shape[1]]
    if len(names) < own.shape[1]:
        raise table.error(
            f"its covariance is that of {own.shape[1]} ratios with errors. Keep all its columns."
        )
    values = np.column_stack([table.numbers(table.require(name)) for name in names])
    data = _with_own_errors(table, values, own, names)
    dofs = table.numbers(table.require("calibration_dof"))
    for kind, by, name in (("curve", "run", CURVE), ("accepted", "reference", REFERENCE)):
        shifts, groups = (
            _block(table, kind),
            np.array(table.filled_texts(table.require(f"calibration_{by}"))),
        )
        distinct = list(dict.fromkeys(groups.tolist()))
        for k, group in enumerate(distinct):
            rows = groups == group
            source = ErrorSource(
                f"{name} {k + 1}" if len(distinct) > 1 else name,
                float(dofs[rows][0]) if kind == "curve" else None,
            )
            data = with_sources(
                data, shifts * rows[:, None, None], [source] * shifts.shape[2], relative=True
            )
    stderr = np.sqrt(data.point_covs.diagonal(axis1=1, axis2=2))
    for k, name in enumerate(names):
        column = table.require(f"{name} 1s")
        table.check(
            np.isclose(table.numbers(column), stderr[:, k], rtol=_AGREES, atol=0),
            column,
            "it is not the error that the columns of the covariance give. Leave those of omnigls "
            "drift as they are, in their order and with their digits.",
        )
        table.explain(table.require(name), name)
        table.explain(column, f"error of {name}", "1 sigma, absolute")
    table.explain(table.require("analysis"), "label")
    for j in range(table.require("calibration_format"), table.width):
        if table.header[j].startswith(("calibration_", "own_", "curve_", "accepted_")):
            table.explain(j, "covariance")
    note = f"Read {', '.join(names)} from omnigls drift, with the errors that its rows share."
    return declared.added_to(relabelled(data, notes=(*table.notes, note)))


def warn_if_calibrated(table: Table) -> None:
    """For the readers that take its rows as independent."""
    if "calibration_format" in table.header:
        warnings.warn(
            f"The rows of {table.source} share the error of their calibration, but are taken as "
            "independent here, so errors will be too small. omnigls upb keeps it, as "
            "geochron.read_upb does.",
            FitWarning,
            stacklevel=2,
        )


def _block(table: Table, kind: str) -> Floats:
    """(N, i, k), from the columns kind_i_k. An empty cell is an error that another run has."""
    found = {
        (int(match[1]) - 1, int(match[2]) - 1): j
        for j, name in enumerate(table.header)
        if (match := re.fullmatch(rf"{kind}_([1-9]\d?)_([1-9]\d?)", name))
    }
    out = np.zeros((len(table), *(np.max([*found, (-1, -1)], axis=0) + 1)))
    for (i, k), j in found.items():
        out[:, i, k] = table.numbers(j, 0.0)
    return out


def _with_own_errors(table: Table, values: Floats, own: Floats, names: list[str]) -> Data:
    is_relative = table.numbers(table.require("calibration_relative")).all()
    cov = Relative(own / values[:, :, None] / values[:, None]) if is_relative else own
    x, y = np.hsplit(values, [min(1, len(names) - 1)])
    try:
        return Data(x, y, cov=cov, labels=table.texts(table.require("analysis")), names=names)
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
