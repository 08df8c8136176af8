"""The rows of the table, by section."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import omnigls as og
from omnigls.drift import calibrate
from omnigls.fractionation import trend
from omnigls.geochron import convert, isochron

from . import dating
from . import synthetic as syn
from .study import Remedy, Study, limits_of

FIRST, SECOND = limits_of(0), limits_of(1)
PARABOLA = og.Polynomial([0, 1, 2])
SANDWICH = Remedy('`information="sandwich"`', partial(og.fit, information="sandwich"))


def _profile(result: Any) -> tuple[float, float]:
    low, high = result.profile_interval("b")
    return low, high


def _sets(n: int) -> int:
    return 4000 if n <= 10 else 2000 if n <= 100 else 1000


def _described(design: syn.Line) -> str:
    words = [f"sx {design.sx:g}"]
    if design.sy != 0.3:
        words.append(f"sy {design.sy:g}")
    if design.skewed:
        words.append("skewed x")
    if design.unequal:
        words.append("unequal")
    if design.structure != "points":
        words.append(design.structure)
    return ", ".join(words)


def _line(design: syn.Line, remedy: Remedy | None = None, **more: Any) -> Study:
    more = {"sets": _sets(design.n)} | more
    return Study(_described(design), design.n, design, og.fit, syn.SLOPE, SECOND, remedy, **more)


def lines() -> Iterator[Study]:
    for design in (
        syn.Line(2, 0),
        syn.Line(2, 0.1),
        syn.Line(3, 0.1, unequal=True),
        syn.Line(10, 0.3, skewed=True),
        syn.Line(100, 0.3, skewed=True, unequal=True),
        syn.Line(3000, 0.3, unequal=True),
        syn.Line(3000, 1, 0.1),
        syn.Line(30, 0.3, structure="blocks"),
        syn.Line(100, 0.3, structure="shared"),
        syn.Line(30, 0.3, unequal=True, structure="dense"),
    ):
        yield _line(design, quick=design.n == 10)
    profile = Remedy("the sandwich's `profile_interval`", SANDWICH.method, _profile)
    for design in (syn.Line(2, 1), syn.Line(3, 1), syn.Line(10, 1, 1, skewed=True)):
        yield _line(design, profile, sets=2000)
    for design in (
        syn.Line(100, 1, 1),
        syn.Line(3000, 1, 1, skewed=True, unequal=True),
        syn.Line(3000, 2, 2),
        syn.Line(100, 1, 1, structure="blocks"),
        syn.Line(1000, 1, 1, structure="shared"),
        syn.Line(100, 1, 1, structure="dense"),
    ):
        yield _line(design, SANDWICH, quick=design == syn.Line(100, 1, 1))


def _mean(arguments: dict[str, Any], **options: Any) -> og.Fit:
    return og.weighted_mean(**arguments, **options)


def dispersed_means() -> Iterator[Study]:
    for design in (
        *(syn.Mean(n, 0.5) for n in (2, 3)),
        *(syn.Mean(n, 0.5, unequal=True) for n in (2, 3, 5)),
        syn.Mean(10, 0.15, unequal=True),
        syn.Mean(3000, 0.1, unequal=True),
        syn.Mean(5, 0.5, shared=0.3),
        *(syn.Mean(n, 0, unequal=True) for n in (3, 100)),
    ):
        name = f"s {design.dispersion:g}" + (", unequal" if design.unequal else "")
        yield Study(
            name + (f", shared {design.shared:g}" if design.shared else ""),
            design.n,
            design,
            partial(_mean, dispersion=True),
            syn.MEAN,
            FIRST,
            dispersion=design.dispersion,
            near_zero=design.dispersion == 0,
            sets=_sets(design.n),
            quick=design == syn.Mean(3, 0.5),
        )


def dispersed_lines() -> Iterator[Study]:
    line, slope = syn.Line, partial(syn.Line, sy=0.1, on="slope")
    for design in (
        line(3, 0, 0.05, dispersion=0.3),
        line(4, 0.03, 0.03, dispersion=0.5, unequal=True),
        line(8, 0.1, 0.1, dispersion=0.5),
        line(30, 0.3, dispersion=0.5, skewed=True, unequal=True),
        line(100, 0.7, dispersion=0),
        line(100, 1, dispersion=0.5),
        line(1000, 0.5, dispersion=0.5),
        line(2000, 0.7, dispersion=0),
        line(3000, 1, dispersion=0.5, skewed=True, unequal=True),
        line(30, 0.3, dispersion=0.5, structure="blocks"),
        line(300, 0.5, dispersion=0.5, structure="shared"),
        line(30, 0.3, dispersion=0.5, structure="dense"),
        slope(3, 0, dispersion=0.1),
        slope(10, 0.1, dispersion=0.1, unequal=True),
        slope(100, 0.5, dispersion=0.2, skewed=True),
        slope(1000, 0.7, dispersion=0),
        slope(3000, 0.3, dispersion=0.2),
        slope(3000, 1, dispersion=0.2),
        slope(30, 0.3, dispersion=0.2, structure="blocks"),
        slope(300, 0.3, dispersion=0.2, structure="shared"),
        slope(30, 0.3, dispersion=0.2, structure="dense"),
    ):
        yield Study(
            f"s {design.dispersion:g} on the {design.on}, {_described(design)}",
            design.n,
            design,
            partial(og.fit_dispersion, on=design.on),
            syn.SLOPE,
            SECOND,
            dispersion=design.dispersion,
            near_zero=design.dispersion == 0,
            sets=_sets(design.n),
            quick=design.n == 8 or design == line(100, 1, dispersion=0.5),
        )
    design = line(100, 0.3, dispersion=0.6)
    reml = Remedy("`fit_dispersion`", og.fit_dispersion)
    yield Study("s 0.6, sx 0.3, by `fit`", 100, design, og.fit, syn.SLOPE, SECOND, reml, 0.6)
    design, profile = (
        line(100, 0.5, 0.1, dispersion=0.5),
        partial(og.fit_dispersion, method="profile"),
    )
    name = 's 0.5, sx 0.5, sy 0.1, by `method="profile"`'
    yield Study(name, 100, design, profile, syn.SLOPE, SECOND, reml, 0.5, sets=2000)


def _by_monte_carlo(result: Any) -> tuple[float, float]:
    low, high = og.monte_carlo(result, 512, seed=1, threads=1).interval()
    return low[0], high[0]


def scaling() -> Iterator[Study]:
    own = Remedy('`scale="own"`', partial(_mean, scale="own"))
    for n, excess in ((3, 4), (8, 4), (100, 4), (100, 0.3)):
        design, method = syn.Mean(n, shared=0.26, excess=excess), partial(_mean, scale=True)
        name = f"Mean, own errors × {excess:g}, shared 0.26, `scale=True`"
        yield Study(name, n, design, method, syn.MEAN, FIRST, own, quick=n == 8)
    for n in (2, 3):
        design, method = syn.Mean(n, excess=2), partial(_mean, scale="overdispersed")
        name = 'Mean, own errors × 2, `scale="overdispersed"`'
        yield Study(name, n, design, method, syn.MEAN, FIRST, own)
    name, method = "Mean, own errors × 2, `scale=True`", partial(_mean, scale=True)
    for n in (2, 4):
        design = syn.Mean(n, unequal=True, excess=2)
        yield Study(
            f"{name}, by Monte Carlo", n, design, method, syn.MEAN, _by_monte_carlo, sets=2000
        )
    line = syn.Line(30, 0.1, 0.1, unequal=True, structure="shared", excess=3)
    name = 'Line, sx 0.1, own errors × 3, shared, `scale="own"`'
    yield Study(name, 30, line, partial(og.fit, scale="own"), syn.SLOPE, SECOND)
    line = syn.Line(100, 0, structure="dense", excess=3, in_order=True)
    whole = Remedy("`scale=True`", partial(og.fit, scale=True))
    name = 'Line, all errors × 3, each like the one before it, `scale="own"`'
    yield Study(name, 100, line, partial(og.fit, scale="own"), syn.SLOPE, SECOND, whole)


def _with_prior(both: tuple[og.Data, Any], method: Any, **options: Any) -> Any:
    return method(both[0], priors={"a": both[1]}, **options)


def priors() -> Iterator[Study]:
    for width in (0.03, 1, 1000):
        design = syn.WithPrior(syn.Line(3, 0, 0.05, dispersion=0.3), width)
        method = partial(_with_prior, method=og.fit_dispersion)
        name = f"s 0.3, intercept known to {width:g}"
        yield Study(name, 3, design, method, syn.SLOPE, SECOND, dispersion=0.3, sets=4000)
        design = syn.WithPrior(syn.Line(3, 0, 0.1, excess=3), width)
        method = partial(_with_prior, method=og.fit, scale="own")
        name = f'Own errors × 3, intercept known to {width:g}, `scale="own"`'
        yield Study(name, 3, design, method, syn.SLOPE, SECOND, sets=4000)


def _at_the_middle(result: Any) -> tuple[float, float]:
    low, high = result.predict(3.0).interval()
    return low[0], high[0]


def proportional_errors() -> Iterator[Study]:
    relative = Remedy("`Relative`", lambda both: og.fit(both[1]))
    names = {
        "x": "{:.0%} of x",
        "y": "{:.0%} of y",
        "x and y": "{:.0%} of x and of y",
        "counts": "Roots of counts, {:g} for each unit of y",
        "shared": "A shared {:.0%} of y",
        "dense": "A shared {:.0%} of y, in a dense matrix",
    }
    for design in (
        *(syn.Proportional(n, "y") for n in (2, 10, 100, 1000)),
        syn.Proportional(3000, "y", 0.2),
        syn.Proportional(3000, "x and y", 0.1),
        syn.Proportional(1000, "x", 0.3, sy=0.05),
        syn.Proportional(100, "counts", 1),
        syn.Proportional(3000, "counts", 10),
        syn.Proportional(300, "shared"),
        syn.Proportional(100, "shared", sx=0.2),
        syn.Proportional(3000, "shared", sx=0.2),
        syn.Proportional(50, "dense", 0.1),
    ):
        yield Study(
            names[design.kind].format(design.size) + (f", sx {design.sx:g}" if design.sx else ""),
            design.n,
            design,
            lambda both: og.fit(both[0]),
            syn.INTERCEPT + 3 * syn.SLOPE,
            _at_the_middle,
            relative,
            sets=_sets(design.n),
            quick=design.n == 100 and not design.sx,
        )


def _corrected(result: Any) -> tuple[float, float]:
    corrected = og.monte_carlo(result, 16, seed=1, threads=1).corrected
    low, high = corrected.propagate(lambda a, b, c: a + 3 * b + 9 * c).interval()
    return low[0], high[0]


def curves() -> Iterator[Study]:
    ogls, total = partial(og.fit, model=PARABOLA), partial(og.fit_total, model=PARABOLA)
    corrected = "`monte_carlo(fit).corrected`"
    for name, n, sx, sy, method, remedy in (
        ("`fit`", 4, 0.02, 0.1, ogls, None),
        ("`fit`", 100, 0.02, 0.1, ogls, None),
        ("`fit_total`", 30, 0.05, 0.1, total, None),
        ("`fit`", 300, 0.2, 0.1, ogls, Remedy("`fit_total`", total)),
        ("`fit`", 1000, 0.1, 0.1, ogls, Remedy(corrected, ogls, _corrected)),
        ("`fit_total`", 200, 0.4, 3, total, Remedy(corrected, total, _corrected)),
    ):
        design, truth = syn.Line(n, sx, sy, bend=syn.BEND), 4 + 9 * syn.BEND
        name = f"{name}, sx {sx:g}, sy {sy:g}"
        yield Study(name, n, design, method, truth, _at_the_middle, remedy, sets=1000)


def _isochron(data: og.Data, inverse: bool = False, **options: Any) -> Any:
    points = convert(data, "Rb-Sr", inverse=True) if inverse else data
    return isochron(points, "Rb-Sr", inverse, **options)


def isochrons() -> Iterator[Study]:
    inverse = Remedy("`inverse=True`", partial(_isochron, inverse=True))
    for n, stable, remedy in (
        (2, 1e-4, None),
        (12, 0.005, None),
        (100, 0.05, inverse),
        (1000, 0.03, inverse),
    ):
        design, name = syn.Aliquots(n, stable), f"Inherited ratio, denominator ± {stable * 100:g}%"
        yield Study(name, n, design, _isochron, syn.INHERITED, SECOND, remedy, sets=_sets(n))
    for form in (False, True):
        for term, spread, n in (("age", 8.0, 4), ("inherited", 0.02, 30)):
            design = syn.Aliquots(n, **{"ages" if term == "age" else term: spread})
            name = ("Age, inverse" if form else "Age") + f', `dispersion="{term}"`'
            method = partial(_isochron, inverse=form, dispersion=term)
            yield Study(name, n, design, method, syn.AGE, FIRST, dispersion=spread, sets=2000)


def others() -> Iterator[Study]:
    for n, spread, on in (
        (3, 0, ""),
        (100, 0, ""),
        (6, 0.5, "intercept"),
        (22, 0.2, "slope"),
        (300, 0.5, "intercept"),
    ):
        design = syn.Spatial(n, 0.05, spread, on)
        yield Study(
            "Line in 3 dimensions" + (f", s {spread:g} on the {on}" if on else ""),
            n,
            design,
            lambda both, on=on: og.fit_line_nd(*both, dispersion=on or False),
            syn.DIRECTION[1],
            limits_of(2),
            dispersion=spread * (1.04 / 2) ** 0.5 if on else None,
            sets=2000,
        )
    for n in (10, 300):
        design = syn.Line(n, 0.2, 0.2)
        yield Study(
            "`fit_orthogonal`, sx 0.2, sy 0.2",
            n,
            design,
            og.fit_orthogonal,
            syn.SLOPE,
            SECOND,
            sets=2000,
        )
    digits = Remedy("all the digits", lambda both: og.fit(both[1]))
    name = "Correlations of 0.999, covariances to 3 digits"
    yield Study(name, 10, syn.Rounded(10), lambda both: og.fit(both[0]), syn.SLOPE, SECOND, digits)


def _calibrated(run: Any, **options: Any) -> Any:
    return calibrate(run, "reference", age=syn.REFERENCE_AGE, **options)


def _of_a_spot(result: Any) -> tuple[float, float]:
    low, high = result.ages().interval()
    return low[6], high[6]


def _of_the_mean(result: Any) -> tuple[float, float]:
    low, high = result.mean_age().interval()
    return low, high


def _of_gamma(result: Any) -> tuple[float, float]:
    low, high = result.gamma.interval()
    return low[0], high[0]


def fields() -> Iterator[Study]:
    excess = Remedy("`excess_scatter=True`", partial(_calibrated, excess_scatter=True))
    for what, limits, references, scatter in (
        ("mean age", _of_the_mean, 6, 0),
        ("mean age", _of_the_mean, 30, 0),
        ("mean age", _of_the_mean, 30, 0.02),
        ("one age", _of_a_spot, 4, 0.02),
        ("one age", _of_a_spot, 30, 0.02),
        ("one age", _of_a_spot, 6, 0.005),
    ):
        name = f"Drift, {what}, {references} references"
        name += f", excess {100 * scatter:g}%" if scatter else ""
        design, remedy = syn.Drifting(references, excess=scatter), excess if scatter else None
        yield Study(name, 12, design, _calibrated, syn.AGE, limits, remedy, sets=2000)
    yield Study(
        "Drift, mean age with the spots taken as independent, 6 references",
        12,
        syn.Drifting(6),
        lambda run: _calibrated(run).mean_age().independent,
        syn.AGE,
        lambda mean: mean.interval(),
        Remedy("`mean_age`", _calibrated, _of_the_mean),
        sets=2000,
    )
    name, widened = "Fractionation, γ, blocks of 25", Remedy("`widen=True`", trend)
    for suffix, method, remedy in (
        ("", trend, None),
        (", `widen=False`", partial(trend, widen=False), widened),
    ):
        yield Study(
            name + suffix, 80, syn.fractionating_lead, method, 1, _of_gamma, remedy, sets=1000
        )


def limits() -> Iterator[Study]:
    beyond = partial(Study, promised=False, sets=2000)
    design, method = syn.Mean(3, 0.3, unequal=True, span=10), partial(_mean, dispersion=True)
    name = "Mean, s 0.3, errors from 0.03 to 0.3"
    yield beyond(name, 3, design, method, syn.MEAN, FIRST, dispersion=0.3)
    for line, sets in (
        (syn.Line(4, 0.03, 0.03, dispersion=0.15, unequal=True), 4000),
        (syn.Line(1000, 0.5, 0.1, dispersion=0.3, on="slope", skewed=True), 1000),
    ):
        name = f"Line, s {line.dispersion:g} on the {line.on}, {_described(line)}"
        method = partial(og.fit_dispersion, on=line.on)
        yield beyond(
            name, line.n, line, method, syn.SLOPE, SECOND, None, line.dispersion, sets=sets
        )
    for n in (30, 300, 3000):
        wide, name = syn.Proportional(n, "x", 0.3, sy=0.3), "Line, `Relative` 30% of x, sy 0.3"
        yield beyond(name, n, wide, lambda both: og.fit(both[1]), syn.SLOPE, SECOND, sets=1000)
    name, remedy = "Mean, s 0.2, with no dispersion fitted", partial(_mean, dispersion=True)
    dispersed = Remedy("`dispersion=True`", remedy)
    yield beyond(name, 3, syn.Mean(3, 0.2), _mean, syn.MEAN, FIRST, dispersed, 0.2)
    excess = Remedy("`excess_scatter=True`", partial(_calibrated, excess_scatter=True))
    name, run = "Drift, one age, 30 references, excess 0.5%", syn.Drifting(30, excess=0.005)
    yield beyond(name, 12, run, _calibrated, syn.AGE, _of_a_spot, excess)


SECTIONS = {
    "Lines, by `fit`: the slope": lines,
    "Means with a dispersion s": dispersed_means,
    "Lines with a dispersion s, by `fit_dispersion`: the slope": dispersed_lines,
    "Scaling: the mean or the slope": scaling,
    "Lines with a prior: the slope": priors,
    "Errors computed from the observed values: the line at its middle": proportional_errors,
    "Parabolas: the curve at its middle": curves,
    "Rb-Sr isochrons": isochrons,
    "Other fits: the slope": others,
    "Lines with outliers: the slope": dating.robust,
    "Laser ablation, from counts through drift to a discordia age": dating.from_signals,
    "U-Pb, Ar-Ar and Th-U ages": dating.ages,
    "Fields of use": fields,
    "Beyond the promises": limits,
}
