"""The same fits by omnigls and by IsoplotR."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from .._isotopes import CONSTANTS
from .._support import InputError, choice, counted
from .._tables import Table, is_npz, name_of, read_table
from .._values import Data, Estimate, shape_of
from ..geochron import (
    TERMS,
    Aliquots,
    RatioReading,
    names_thorium,
    numbered_thorium,
    read_isochron,
    thorium_isochron,
)
from ..r_bridge import TOLERANCE, CrossChecks, Method, SetupError, check_many, check_one
from . import plateau, upb
from ._findings import Findings, Note
from ._reading import (
    Reading,
    Uncertain,
    for_named_ratios,
    leaving,
    pass_on,
    read_components,
    read_points,
    whole_points,
)

METHODS: tuple[str, ...] = (*get_args(Method), *upb.AGES, "plateau")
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
    # For U-Pb, which takes the anchored age too; and for a plateau, which takes J.
    common_lead: str | Mapping[str, Uncertain] | None = None
    initial: Mapping[str, Uncertain] = field(default_factory=dict)
    steps: tuple[int, int] | None = None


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
    if (settings.common_lead or settings.initial) and method not in upb.AGES:
        raise InputError(f"--common-lead and --initial belong to --method {', '.join(upb.AGES)}.")
    if settings.steps and method != "plateau":
        raise InputError("--steps belongs to --method plateau.")
    has_flux = settings.J and method != "plateau"
    if method != "isochron" and (settings.system or settings.inverse is not None or has_flux):
        raise InputError("--system, --inverse, --conventional and --J belong to --method isochron.")
    if method == "weightedmean" and settings.reading.relative:
        raise InputError("--relative is not for weightedmean: IsoplotR's takes absolute errors.")
    return method


def _job(source: Any, method: Any, settings: Settings, note: Note) -> tuple[str, Any, Any, Any]:
    passed = ("random_effects", "dispersion", "anchor_age", "anchor_inherited", "inherited_206_204")
    options = {name: getattr(settings, name) for name in (*passed, "tolerance")}
    reading, name = settings.reading, name_of(source)
    data: Data | Estimate
    if method in upb.AGES:
        return (
            name,
            _uranium_lead(source, method, settings, note),
            None,
            options | {"anchor_age": None},
        )
    if method == "plateau":
        return name, _plateau(source, settings, note), None, options
    if method == "isochron":
        source = source if is_npz(source) else read_table(source, reading.sheet)
        if isinstance(source, Table) and names_thorium(settings.system, source):
            return name, _thorium(source, reading, note), None, options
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


def _uranium_lead(source: Any, age: str, settings: Settings, note: Note) -> Any:
    reading = settings.reading
    own = upb.Settings(
        reading=replace(reading, columns=for_named_ratios(reading.columns)),
        age=age,
        anchor_age=settings.anchor_age,
        common_lead=settings.common_lead,
        initial=settings.initial,
    )
    return upb.run([source], own, note).result


def _plateau(source: Any, settings: Settings, note: Note) -> Any:
    table = plateau.read_heating_steps(source, settings.reading, settings.J, note)
    air = None
    if sum(shape_of(table.data)) > 1:
        air = CONSTANTS["40Ar/36Ar"].value
        note("The air ratio is taken as exact, since IsoplotR takes no errors that steps share.")
    return table.plateau(J=settings.J or table.J, steps=settings.steps, air=air)


def _thorium(table: Table, reading: Reading, note: Note) -> Any:
    rows = leaving((), reading.skip_missing)
    data = numbered_thorium(
        table,
        RatioReading(reading.errors, for_named_ratios(reading.columns), (), reading.relative, rows),
    )
    pass_on(data.notes, table, note)
    return thorium_isochron(whole_points(data))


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
