"""The same fits by omnigls and by IsoplotR."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from .._support import InputError, choice, counted
from .._tables import name_of
from .._values import Data, Estimate
from ..geochron import TERMS, Aliquots, read_isochron
from ..r_bridge import TOLERANCE, CrossChecks, Method, SetupError, check_many, check_one
from ._findings import Findings, Note
from ._reading import Reading, Uncertain, pass_on, read_components, read_points, whole_points

METHODS: tuple[str, ...] = get_args(Method)
DEFAULT_TOLERANCE = TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    method: str | None = None
    random_effects: bool = False
    dispersion: str | None = None
    tolerance: float = TOLERANCE
    full: bool = False  # whether the summary of several sources has the report of each
    # For an isochron.
    system: str | None = None
    inverse: bool | None = None
    J: Uncertain | None = None
    anchor_age: Uncertain | None = None
    anchor_inherited: Uncertain | None = None
    inherited_206_204: float | None = None


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    """The result has a ``verdict``: "agree", "disagree" or "unchecked"."""
    method = _method(settings)
    jobs = [_job(source, method, settings, note) for source in sources]
    try:
        result = check_many(jobs) if len(jobs) > 1 else check_one(*jobs[0])
    except SetupError as fault:
        raise InputError(str(fault)) from None
    shown = [*result, result] if settings.full and isinstance(result, CrossChecks) else [result]
    return Findings.of(result, summary=lambda: "\n\n".join(part.summary() for part in shown))


def _method(settings: Settings) -> Any:
    anchored = settings.anchor_age or settings.anchor_inherited
    if settings.method:
        method = settings.method
    elif settings.system or anchored or settings.dispersion in TERMS:
        method = "isochron"
    else:
        method = "model3" if settings.dispersion else "ogls"
    choice(method, "--method", METHODS)
    if method != "isochron" and (settings.system or settings.inverse is not None or settings.J):
        raise InputError("--system, --inverse, --conventional and --J belong to --method isochron.")
    if method == "weightedmean" and settings.reading.relative:
        raise InputError("--relative is not for weightedmean: IsoplotR's takes absolute errors.")
    return method


def _job(
    source: Any, method: Any, settings: Settings, note: Note
) -> tuple[str, Data | Estimate, Any, Any]:
    passed = ("random_effects", "dispersion", "anchor_age", "anchor_inherited", "inherited_206_204")
    options = {name: getattr(settings, name) for name in (*passed, "tolerance")}
    reading, name = settings.reading, name_of(source)
    data: Data | Estimate
    if method == "isochron":
        table = _aliquots(source, reading, note, settings.system, settings.inverse)
        if table.irradiations:
            raise InputError(f"{name} has several irradiations, and IsoplotR takes one J.")
        flux = settings.J or table.J
        if table.system == "Ar-Ar" and flux is None:
            raise InputError(f"{name} has no J. Give it as --J VALUE,SIGMA.")
        data = table.data
        options |= {"system": table.system, "inverse": table.inverse, "J": flux}
    elif method == "weightedmean" or (method == "titterington" and "x" not in reading.columns):
        data = _components(source, reading, note, method)
    else:
        data = _line(source, reading, note)
    return name, data, method, options


def _aliquots(
    source: Any,
    reading: Reading,
    note: Note,
    system: str | None = None,
    inverse: bool | None = None,
) -> Aliquots:
    table = read_isochron(
        source,
        system,
        inverse=inverse,
        errors=reading.errors,
        sheet=reading.sheet,
        relative=reading.relative,
        columns=reading.columns,
        skip_missing=reading.skip_missing,
    )
    pass_on(table.notes, source, note)
    return table


def _line(source: Any, reading: Reading, note: Note) -> Data:
    """Isochron tables of three ratios hold a line too."""
    try:
        return whole_points(read_points(source, reading, note))
    except InputError:
        can_be_read_again = not hasattr(source, "read") and str(source) != "-"
        if can_be_read_again and not reading.columns:
            with contextlib.suppress(InputError):
                return _aliquots(source, reading, note).data
        raise


def _components(source: Any, reading: Reading, note: Note, method: str) -> Data | Estimate:
    if reading.columns.keys() - {"y", "sy", "rho", "ignore"}:
        raise InputError(f"Name the columns for {method} with --y and --sy alone.")
    data = whole_points(read_components(source, reading, note)[0])
    points = np.column_stack([data.x, data.y])
    wanted = 1 if method == "weightedmean" else 3
    found = points.shape[1] if data.has_errors else 0
    if found != wanted:
        raise InputError(
            f"{name_of(source)}: {method} needs {counted(wanted, 'column')} of values with errors, "
            f"but there are {found}. Name them with --y and --sy."
        )
    if method == "titterington":
        return data.transform(points[:, 0], points[:, 1:], np.eye(3))
    if data.structure == "per-point":
        return Estimate(data.y, stderr=data.sy)
    return Estimate(data.y, data.cov)
