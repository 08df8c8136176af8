"""The Python that gives a step's numbers. Users' text enters it only as literals."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

from ..._tables import Source, name_of
from .running import Run

_WIDTH = 100
_USUAL = {"information": "observed", "atomic_weight": "sample"}
Lines = list[str]


class _Code(str):
    """An expression, as opposed to a text."""


class _NoSuchCall(Exception):
    """The functions of the library have no argument for one of these settings."""


def script_of(run: Run, command: list[str]) -> str:
    """``command`` has the words of its command line, should there be no other way."""
    try:
        lines = _WRITERS[run.step.analysis](run, name_of(run.source), run.settings)
    except _NoSuchCall:
        return f"from omnigls.cli import main\n\n{_call('', 'main', command)}\n"
    shown = _call("", "result.summary", sigma=run.sigma)
    fields = [
        name
        for name in ("clumped", "drift", "fractionation", "geochron")
        if any(f"= {name}." in line for line in lines)
    ]
    imports = ["import omnigls as og"] * any("og." in line for line in lines)
    imports += [f"from omnigls import {name}" for name in fields]
    return "\n".join([*imports, "", *lines, f"print({shown})", ""])


def _call(target: str, function: str, /, *arguments: Any, **named: Any) -> str:
    """Without the named arguments that say nothing."""
    given = {
        name: value
        for name, value in named.items()
        if not (
            value is None or value is False or value in ((), [], {}) or value == _USUAL.get(name)
        )
    }
    parts = [
        *map(_literal, arguments),
        *(f"{name}={_literal(value)}" for name, value in given.items()),
    ]
    start = f"{target} = {function}(" if target else f"{function}("
    if len(line := f"{start}{', '.join(parts)})") <= _WIDTH:
        return line
    return "\n".join([start, *(f"    {part}," for part in parts), ")"])


def _literal(value: Any) -> str:
    if isinstance(value, _Code):
        return value
    if isinstance(value, Source):
        return repr(value.name)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return f"({items})" if isinstance(value, tuple) and len(value) > 1 else f"[{items}]"
    return (
        f"float('{value}')"
        if isinstance(value, float) and not math.isfinite(value)
        else repr(value)
    )


def _of(settings: Any, *names: str, **renamed: str) -> dict[str, Any]:
    """Settings as arguments; those that are at their defaults are left to the function's."""
    defaults = {one.name: one.default for one in dataclasses.fields(settings)}
    wanted = {name: name for name in names} | renamed
    values = {
        argument: (getattr(settings, name), defaults[name]) for argument, name in wanted.items()
    }
    return {
        argument: _Code("False") if value is False else value
        for argument, (value, default) in values.items()
        if value != default
    }


def _rows(run: Run) -> list[int]:
    return run.points.omitted if run.points else []


def _reading(run: Run, reading: Any) -> dict[str, Any]:
    names = ("errors", "sheet", "columns", "relative", "shared", "skip_missing")
    return _of(reading, *names) | {"omit": _rows(run)}


_DATA = _Code("data")


def _fit(run: Run, file: str, s: Any) -> Lines:
    series = "og.InverseTemperature" if s.inverse_temperature else "og.Polynomial"
    model = [s.formula] if s.formula else [_Code(_call("", series, s.degrees))] if s.degrees else []
    options = _of(s, "start", "information", "scale", fixed="fix", priors="prior", bounds="bound")
    kind = (
        "orthogonal"
        if s.orthogonal
        else "dispersion"
        if s.dispersion
        else "robust"
        if s.robust
        else "total"
        if s.total
        else ""
    )
    options = {} if s.orthogonal else _of(s, "method", on="dispersion") | options
    lines = [
        _call("data", "og.read", file, **_reading(run, s.reading)),
        _call("result", f"og.fit_{kind}" if kind else "og.fit", _DATA, *model, **options),
    ]
    if s.predict:
        predictors = run.require_findings().result.data.x[:1].size
        points = [s.predict[k : k + predictors] for k in range(0, len(s.predict), predictors)]
        lines.append(
            f"print({_call('', 'result.predict', points if predictors > 1 else s.predict)})"
        )
    if s.invert:
        y, errors = map(list, zip(*s.invert, strict=True))
        lines.append(f"print({_call('', 'result.inverse_predict', y, stderr=errors)})")
    if s.profile:
        free = "zip(result.names, result.stderr) if error > 0"
        lines.append(f"print({{name: result.profile_interval(name) for name, error in {free}}})")
    if s.check:
        lines += ["print(result.residual_tests())", "print(result.influence())"]
    if s.monte_carlo:
        lines.append(f"print(og.monte_carlo(result, {s.monte_carlo:d}, seed={s.seed:d}))")
    return lines


def _mean(run: Run, file: str, s: Any) -> Lines:
    reading, options = _reading(run, s.reading), _of(s, "robust", "scale")
    if s.group_by:
        reading["columns"] = {**s.reading.columns, "label": s.group_by}
        options["groups"] = _Code("data.labels")
    return [
        _call("data", "og.read_values", file, **reading),
        _call("result", "og.weighted_mean", _DATA, dispersion=s.method or s.dispersion, **options),
    ]


def _line_nd(run: Run, file: str, s: Any) -> Lines:
    options = _of(s, "hold", "at", "step", "information", "scale", "dispersion")
    return [
        _call("data", "og.read_values", file, **_reading(run, s.reading)),
        _call("result", "og.fit_line_nd", _DATA, **options),
    ]


def _isochron(run: Run, file: str, s: Any) -> Lines:
    reading, result = _reading(run, s), run.require_findings().result
    options = _of(s, "anchor_inherited", "external", "constants", "robust", "information")
    if not hasattr(result, "system"):  # Th-U
        if s.columns.keys() & {"x", "sx"}:
            raise _NoSuchCall
        options |= {"dispersion": bool(s.dispersion), "scale": bool(s.scale)}
        return [
            _call("data", "geochron.read_thorium", file, **reading),
            _call("result", "geochron.thorium_isochron", _DATA, **options),
        ]
    if s.constants.keys() - result.constants.keys():  # isotopic compositions, for the reader
        reading["constants"] = {k: v for k, v in s.constants.items() if k not in result.constants}
        options["constants"] = {k: v for k, v in s.constants.items() if k in result.constants}
    reading |= _of(s, "system", "inverse", "format", "atomic_weight")
    options |= _of(s, "J", "anchor_age", "inherited_206_204", "dispersion", "method", "scale")
    return [
        _call("aliquots", "geochron.read_isochron", file, **reading),
        _call("result", "aliquots.isochron", **options),
    ]


def _upb(run: Run, file: str, s: Any) -> Lines:
    from ..._analyses import upb

    data = upb.read_aliquots(Source(file, _bytes(run)), s, lambda _: None)[0]
    index = upb.index_to_read(s)
    reading = _reading(run, s.reading) | {"sample": s.sample}
    reading["index"] = _Code("None") if index is None else None if index == "auto" else index
    options = upb.options_of(s, data)
    if len(getattr(run.require_findings().result, "labels", ())) == len(data):
        options["omit"] = reading.pop("omit")  # so that omitted aliquots keep their own ages
    function = f"geochron.{upb.function_for(s, data).__name__}"
    return [
        _call("data", "geochron.read_upb", file, **reading),
        _call("result", function, _DATA, **options),
    ]


def _bytes(run: Run) -> bytes:
    assert isinstance(run.source, Source)
    return run.source.read()


def _plateau(run: Run, file: str, s: Any) -> Lines:
    criteria = ("steps", "min_steps", "min_fraction", "min_p")
    others = ("J", "air", "blank_stderr", "external", "constants", "dispersion", "robust", "scale")
    reading = _of(s.reading, "errors", "sheet", "columns", "shared")
    return [
        _call("steps", "geochron.read_steps", file, **reading),
        _call("result", "steps.plateau", **_of(s, *criteria, *others), omit=_rows(run)),
    ]


def _drift(run: Run, file: str, s: Any) -> Lines:
    of_tables = (
        "errors",
        "sheet",
        "relative",
        "columns",
        "skip_missing",
        "time_format",
        "row_order",
    )
    reading = _of(s, *of_tables, "ratios", "method", "background", "signal", "omit")
    options = _of(s, "age", "model", "excess_scatter", "constants")
    options["accepted"] = s.accepted if any(s.accepted) else None
    lines = [
        _call("run", "drift.read_run", file, **reading),
        _call("result", "drift.calibrate", _Code("run"), s.reference, **options),
    ]
    if shown := _of(s, "samples", "external"):
        lines.append(f"print({_call('', 'result.summary', **shown, sigma=run.sigma)})")
    return lines


def _fractionation(run: Run, file: str, s: Any) -> Lines:
    if s.sheet:
        raise _NoSuchCall
    of_files = ("element", "columns", "skip_missing", "keep_rejected", "restore", "baseline")
    reading = _of(s, "reference", "isotopes", "omit", *of_files, size="block")
    if not s.normalize:
        options = _of(s, "against", "at", "masses", "widen", "scale", "information")
        return [
            _call("blocks", "fractionation.blocks", file, **reading),
            _call("result", "fractionation.trend", _Code("blocks"), **options),
        ]
    values, errors = map(list, zip(*s.normalize.values(), strict=True))
    options = reading | _of(s, "masses", "scale")
    return [
        _call("true", "og.Estimate", values, stderr=errors, names=list(s.normalize)),
        _call("result", "fractionation.normalize", file, _Code("true"), **options),
    ]


def _standardize(run: Run, file: str, s: Any) -> Lines:
    if s.exclude and s.omit:
        raise _NoSuchCall
    of_model = ("method", "mass", "drift", "split", "constraints", "borrow", "repeatability")
    of_tables = ("anchors", "working_gas", "bulk", "sheet", "columns", "skip_missing")
    options = _of(s, *of_model, *of_tables)
    options |= {"exclude": s.exclude or s.omit, "groups": s.groups or s.group_by}
    if s.constants:
        options["constants"] = _Code(_call("", "clumped.Constants", **s.constants))
    lines = [_call("result", "clumped.standardize", file, **options)]
    tables = {"samples": "sample_table", "sessions": "session_table", "analyses": "analysis_table"}
    if s.table:
        shown = f"{tables[s.table]}()" if s.table in tables else f"normality(seed={s.seed:d})"
        lines.append(f"print(result.{shown})")
    return lines


def _calibrate(run: Run, file: str, s: Any) -> Lines:
    if s.errors or s.sheet or s.columns or s.skip_missing:
        raise _NoSuchCall
    options = _of(s, "degrees", "same_temperature", "name", "information", "scale")
    return [_call("result", "clumped.calibrate", file, **options, omit=_rows(run))]


def _temperature(run: Run, file: str, s: Any) -> Lines:
    findings = run.require_findings()
    gives_temperature = findings.content()["quantity"] == "T"
    if _of(s, "errors", "sheet", "value", "stderr", "label", "ignore", "skip_missing") or (
        s.omit and not gives_temperature
    ):
        raise _NoSuchCall
    convert = "temperature" if gives_temperature else "D47"
    lines = [
        _call("curve", "clumped.calibration", s.calibration),
        _call("result", f"curve.{convert}", file, **_of(s, "sources")),
    ]
    return [*lines, f"result = result[{_literal(findings.indices)}]"] if s.omit else lines


_WRITERS: dict[str, Callable[[Run, str, Any], Lines]] = {
    "fit": _fit,
    "mean": _mean,
    "line_nd": _line_nd,
    "isochron": _isochron,
    "upb": _upb,
    "plateau": _plateau,
    "drift": _drift,
    "fractionation": _fractionation,
    "standardize": _standardize,
    "calibrate": _calibrate,
    "temperature": _temperature,
}
