"""A paragraph of methods for a paper, from what a step did, with its references."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from ... import __version__
from ..._support import counted, first_few
from .._project import Link
from .points import label_column_of
from .running import Run, earlier_run

_REFERENCES = {
    "Daëron (2021)": "Daëron, M. (2021). Full propagation of analytical uncertainties in Δ47 "
    "measurements. Geochemistry, Geophysics, Geosystems 22, e2020GC009592.",
    "Daëron & Vermeesch (2024)": "Daëron, M. and Vermeesch, P. (2024). Omnivariant generalized "
    "least squares regression. Chemical Geology 647, 121881.",
    "Ludwig (1998)": "Ludwig, K.R. (1998). On the treatment of concordant uranium-lead ages. "
    "Geochimica et Cosmochimica Acta 62, 665–676.",
    "Ludwig & Titterington (1994)": "Ludwig, K.R. and Titterington, D.M. (1994). Calculation of "
    "230Th/U isochrons, ages, and errors. Geochimica et Cosmochimica Acta 58, 5031–5042.",
    "McLean (2014)": "McLean, N.M. (2014). Straight line regression through data with correlated "
    "uncertainties in two or more dimensions, with an application to kinetic isotope "
    "fractionation. Geochimica et Cosmochimica Acta 124, 237–249.",
    "Powell et al. (2020)": "Powell, R., Green, E.C.R., Marillo Sialer, E. and Woodhead, J. "
    "(2020). Robust isochron calculation. Geochronology 2, 325–342.",
    "Stacey & Kramers (1975)": "Stacey, J.S. and Kramers, J.D. (1975). Approximation of "
    "terrestrial lead isotope evolution by a two-stage model. Earth and Planetary Science Letters "
    "26, 207–221.",
    "Vermeesch (2020)": "Vermeesch, P. (2020). Unifying the U–Pb and Th–Pb methods: joint isochron "
    "regression and common Pb correction. Geochronology 2, 119–131.",
}
_OGLS = "by the omnivariant generalized least squares of Daëron & Vermeesch (2024)"
_DRIFTS = {"line": "a line in time", "quadratic": "a quadratic in time"}
_MOST_NAMED = 20


def methods_of(run: Run) -> str:
    text = f"{_paragraph(run)} All calculations were made with omnigls {__version__}."
    cited = [full for short, full in _REFERENCES.items() if short in text]
    cautions = [
        f"Caution, to settle before publishing: {one}" for one in run.require_findings().cautions()
    ]
    return "\n\n".join(filter(None, [text, "\n".join(cited), *cautions])) + "\n"


def _paragraph(run: Run) -> str:
    findings, links = run.require_findings(), (run.step.input, *run.step.attached.values())
    earlier = [_paragraph(earlier_run(run.project, one)) for one in links if isinstance(one, Link)]
    opening = _OPENINGS[run.step.analysis](
        findings.result, run.settings, findings.reports()[0].title
    )
    return " ".join([*earlier, opening, *_of_settings(run), *_of_result(run)])


def _of_settings(run: Run) -> Iterator[str]:
    options, result = run.step.options, run.require_findings().result
    for spec in getattr(getattr(run.settings, "reading", run.settings), "shared", ()):
        what, _, rest = spec.partition("=")
        size, _, column = rest.partition(",")
        whom = f"the points of each {column}" if column else "all points"
        yield f"An error of {size} (1σ) in {what} was shared by {whom}."
    if options.get("dispersion"):
        method = (
            "the profile likelihood"
            if options.get("method") == "profile"
            else "restricted likelihood"
        )
        yield f"Scatter beyond the stated errors was fitted as a dispersion, by {method}."
    if options.get("robust"):
        yield "Outliers were down-weighted by the spine method of Powell et al. (2020)."
    if options.get("scale") or options.get("scale-own"):
        yield "The errors were scaled to the scatter of the points."
    age = result if hasattr(result, "constants") else getattr(result, "mean", None)
    if isinstance(constants := getattr(age, "constants", None), dict) and constants:
        values = "; ".join(f"{name} {one.value:g}, {one.source}" for name, one in constants.items())
        counted_in = "included" if getattr(age, "external", False) else "not included"
        yield f"The constants (decay per Myr) were: {values}. Their errors are {counted_in}."
    if omitted := _omitted(run):
        yield f"We left out {counted(len(omitted), 'point')}: {first_few(omitted, _MOST_NAMED)}."


def _omitted(run: Run) -> list[str]:
    if not run.points:
        kind = "block " * (run.step.analysis == "fractionation")
        return [f"{kind}{name}" for name in run.step.omitted]
    table, column = run.points.table, label_column_of(run.table)
    column = 0 if isinstance(run.step.input, Link) else column
    labels = [""] * len(table) if column is None else table.texts(column)
    return [labels[i] or f"row {table.row_number(i)}" for i in run.points.omitted]


def _of_result(run: Run) -> Iterator[str]:
    report = run.require_findings().reports()[0]
    rows = [row for row in report.rows if len(row) == 2]
    found = [f"{name} {value}" for name, value in rows if re.match(r"\S+ ± ", value)]
    found += [
        f"{name} {value.partition(' (')[0]}"
        for name, value in rows
        if name in ("MSWD", "spine width")
    ]
    stated = [f"Stated values: {value}." for name, value in rows if name in ("stated", "anchor")]
    yield from stated
    if results := [text for text in found if not text.startswith(("stated", "anchor"))]:
        yield f"This gave: {'; '.join(results)}."
    yield from (note for note in report.notes if note.startswith(("Errors are", "There is no run")))


def _fit(result: Any, settings: Any, title: str) -> str:
    how = _OGLS
    if settings.orthogonal:
        how = "by orthogonal regression, without their stated errors"
    elif settings.total:
        how = "by total least squares, as in Daëron & Vermeesch (2024)"
    held = [f"{name} was fixed at {value:g}" for name, value in settings.fix.items()]
    held += [
        f"{name} had a prior of {mean:g} ± {sigma:g} (1σ)"
        for name, (mean, sigma) in settings.prior.items()
    ]
    held += [f"{name} was bounded" for name in settings.bound]
    model = title.rpartition(":")[0]
    opening = f"The model {model} was fitted to {counted(len(result.data), 'point')} {how}"
    return "; ".join([opening, *held]) + "."


def _mean(result: Any, settings: Any, _: str) -> str:
    what = f"A mean for each {settings.group_by}" if settings.group_by else "The mean"
    return f"{what} of {counted(len(result.data), 'value')} was found {_OGLS}."


def _line_nd(result: Any, _settings: Any, _: str) -> str:
    return (
        f"A straight line in {len(result.point)} dimensions, as in McLean (2014), was fitted to "
        f"{counted(len(result.data), 'point')} {_OGLS}."
    )


def _isochron(result: Any, _settings: Any, _: str) -> str:
    if hasattr(result, "system"):
        kind = f"The {'inverse' if result.inverse else 'conventional'} {result.system} isochron"
    else:
        kind = f"A {result.kind}, after Ludwig & Titterington (1994),"
    return f"{kind} was fitted to {counted(len(result.data), 'aliquot')} {_OGLS}."


def _upb(result: Any, settings: Any, _: str) -> str:
    age = result if hasattr(result, "kind") else result.mean
    after = "Vermeesch (2020)" if "U-Th-Pb" in age.kind else "Ludwig (1998)"
    kind = age.kind if age.kind.startswith("U-") else age.kind[0].lower() + age.kind[1:]
    text = (
        f"The {kind}, after {after}, was fitted to {counted(len(age.data), 'aliquot')} in "
        f"{age.space.title()} space {_OGLS}."
    )
    if settings.sample:
        text += f" They were those of the sample {settings.sample}."
    if isinstance(settings.common_lead, str):
        text += " The common lead was that of Stacey & Kramers (1975) at the fitted age."
    if settings.initial or settings.measured_234:
        text += " The age allows for initial disequilibrium of the decay chains."
    return text


def _plateau(result: Any, settings: Any, title: str) -> str:
    from ..._analyses import plateau

    how = (
        f"sought as the largest run of {result.criteria}"
        if result.criteria
        else "chosen by the analyst"
    )
    text = (
        f"Among {counted(len(result.ages), 'heating step')}, the plateau was {how}. Its age is the "
        f"weighted mean of its steps, found {_OGLS}. {title}."
    )
    if air := plateau.trapped_ratio(result):
        text += f" The trapped 40Ar/36Ar was taken as {air[0]:g} ± {air[1]:g} (1σ), for all steps."
    for name, sigma in settings.blank_stderr.items():
        text += f" The steps shared a blank of {name} with an error of {sigma:g} (1σ)."
    return text


def _drift(result: Any, settings: Any, _: str) -> str:
    ages = [f"{age[0]:g} ± {age[1]:g} Ma (1σ)" for age in settings.age or () if age]
    excess = ", as was their excess scatter" * settings.excess_scatter
    return (
        f"The ratios of {counted(len(result.unknowns), 'unknown')} were calibrated against "
        f"{len(result.references)} analyses of {' and '.join(settings.reference)}"
        f"{', taken as ' * bool(ages)}{' and '.join(ages)}, whose drift was modelled as "
        f"{_DRIFTS.get(settings.model, 'a constant')}. The error of the calibration was carried as "
        f"a covariance between the unknowns{excess}."
    )


def _fractionation(result: Any, settings: Any, _: str) -> str:
    if settings.normalize:
        return (
            f"{counted(result.count, 'integration')} were corrected for mass fractionation by the "
            f"exponential law, to {result.by} = {result.value:.10g}."
        )
    return (
        f"A line was fitted to the log-ratios of {counted(len(result.line.data), 'block')} "
        f"{_OGLS}, and tested against the exponential and Rayleigh laws as in McLean (2014)."
    )


def _standardize(result: Any, settings: Any, _: str) -> str:
    how = "pooled over all sessions" if settings.method == "pooled" else "for each session alone"
    anchors = (
        f"the values of the {settings.anchors.name.replace(' ', ' file ', 1)}"
        if settings.anchors
        else "the I-CDES values"
    )
    return (
        f"Δ{result.mass} was standardized in {counted(len(result.sessions), 'session')} by the "
        f"method of Daëron (2021), {how}, with {anchors} as anchors. The covariance between "
        "samples was kept."
    )


def _calibrate(result: Any, _settings: Any, _: str) -> str:
    powers = ", ".join(map(str, result.degrees))
    samples = counted(len(result.data), "sample")
    return f"Δ47 was calibrated against the powers {powers} of 1/T, through {samples}, {_OGLS}."


def _temperature(result: Any, settings: Any, title: str) -> str:
    name = title.partition(": ")[2]
    name = "of this study" if name == "calibration" else name  # one that was given none
    errors = (
        "measurement and calibration"
        if settings.sources == "both"
        else f"the {settings.sources} alone"
    )
    return (
        f"Δ47 and temperature were converted for {counted(len(result), 'sample')} with the "
        f"calibration {name}, as in Daëron & Vermeesch (2024), with the errors "
        f"of {errors}."
    )


# Each is of a result, its settings, and the title of its report.
_OPENINGS: dict[str, Callable[[Any, Any, str], str]] = {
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
