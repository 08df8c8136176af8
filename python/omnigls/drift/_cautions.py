"""Why the errors of calibrated unknowns, or of their mean age, may not hold."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence

import numpy as np

from .._fitting import NOTABLE_COST, cautions_of, cost_of_shortfall, weighted_mean
from .._support import Indices, and_more, roughly
from .._values import coverage_factor, mixed_coverage_factors
from ._agreement import disagreements
from ._average import Average, Source, average
from ._budget import Budget
from ._references import IMPLAUSIBLE_ERROR
from ._run import Run
from ._unknowns import Unknowns

# How often sound data fail each test. A run shares these among its ratios and its means, so that
# all the tests together stay below 1 in 20.
_TOO_MUCH_SCATTER, _TOO_LITTLE_SCATTER, _OVERDISPERSED = 0.015, 0.005, 0.01
# Neither drift nor noise opens a gap of this share of a ratio, and of this many of its errors.
_GAP, _GAP_IN_ERRORS = 0.15, 6
# Beyond this MSWD the ratios truly differ, as in detrital grains, and their errors rightly follow.
_NO_ONE_AGE = 25
_MOST_NAMED = 3
_EXCESS = "excess_scatter=True (--excess-scatter)"


def of_calibration(result: Unknowns, means: Sequence[Average]) -> tuple[str, ...]:
    if doubts := of_reference(result):
        return doubts
    found = [_of_disagreement(result, result.names), _of_excess(result)]
    found += [_of_too_little_scatter(result, range(len(result.names)))]
    found += [_of_overdispersion(means), _of_following_errors(means)]
    return tuple(filter(None, found))


def of_mean(mean: Average) -> tuple[str, ...]:
    if mean.independent is None:
        return tuple(filter(None, [_of_independence(mean)]))
    if mean._source is not None and (doubts := of_reference(mean._source.unknowns)):
        return doubts
    found = [_of_disagreement(mean._source.unknowns, [mean.ratio])] if mean._source else []
    found += [_of_references(mean), _of_overdispersion([mean]), _of_following_errors([mean])]
    return tuple(filter(None, found))


def of_reference(result: Unknowns) -> tuple[str, ...]:
    """Faults in what was named as the reference, beside which no test of scatter counts."""
    found = []
    for name, rows, _ in result._materials:
        if mixture := _materials(result.run, np.intersect1d(rows, result.references)):
            found.append(
                f"The reference {name!r} matches different materials ({mixture}), so the "
                "unknowns may be off by any number of standard errors. Name one reference alone, "
                "or leave out analyses that do not belong (omit)."
            )
    share = max(float((m.accepted.stderr / m.accepted.values).max()) for m in result._materials)
    if share > IMPLAUSIBLE_ERROR:
        found.append(
            f"The reference's true ratio was given an error of {roughly(100 * share)}%. If that is "
            "the value of a second reference, the unknowns may be off by any number of standard "
            "errors: age and accepted take (value, sigma) for one reference."
        )
    return tuple(found)


def _of_disagreement(result: Unknowns, ratios: Container[str]) -> str:
    found = [one for one in disagreements(result) if one.ratio in ratios]
    if not found:
        return ""
    worst = max(found, key=lambda one: one.cost)
    return (
        f"The references disagree beyond their errors: for its accepted {worst.ratio}, "
        f"{worst.high!r} measures {roughly(100 * worst.gap)}% higher than {worst.low!r}. No error "
        f"holds that, so a mean may be off by about {roughly(worst.cost)} standard errors. Check "
        "the accepted values, or calibrate against the reference that is most like the unknowns."
    )


def _materials(run: Run, rows: Indices) -> str:
    """Two samples that a wide gap in some ratio sets apart, in words; or nothing."""
    for k, name in enumerate(run.names):
        ordered = rows[np.argsort(run.values[rows, k])]
        values, variances = run.values[ordered, k], run.point_covs[ordered, k, k]
        noise = np.sqrt(variances[1:] + variances[:-1])
        wide = np.diff(values) > np.maximum(_GAP * np.abs(values[1:]), _GAP_IN_ERRORS * noise)
        samples = [(run._spots or run.samples)[i] for i in ordered]
        for i in np.flatnonzero(wide):
            if set(samples[: i + 1]).isdisjoint(samples[i + 1 :]):
                return (
                    f"{name} is {values[i]:.3g} in {samples[i]!r} and {values[i + 1]:.3g} in "
                    f"{samples[i + 1]!r}"
                )
    return ""


def _of_excess(result: Unknowns) -> str:
    if result.excess_scatter:
        return ""
    parts, stated, costs = [], [], []
    for k, (name, scatter) in enumerate(zip(result.names, result._scatters, strict=True)):
        if scatter.p_value >= _TOO_MUCH_SCATTER / len(result.names):
            continue
        errors = result._errors(k)
        stderr = errors.stderr(result.values[:, k])
        better = errors.with_excess(scatter)
        factors = mixed_coverage_factors(0.95, scatter.dof, better.share(result.values[:, k]))
        reach = factors * better.stderr(result.values[:, k]) / np.where(stderr > 0, stderr, np.inf)
        cost = float(np.median(reach)) - coverage_factor(0.95, None)
        if cost >= NOTABLE_COST:
            parts.append(f"{_percent(scatter.seen)} in {name}")
            stated.append(_percent(scatter.stated))
            costs.append(cost)
    if not parts:
        return ""
    lack = "The unknowns' errors lack that excess"
    if result.model == "mean_sd":
        lack = f"That scatter is taken as known from only {len(result.references)} of them"
    return (
        f"The references scatter by {' and '.join(parts)}, beyond their errors of "
        f"{' and '.join(stated)}. {lack}, so the 95% limits of an unknown fall short by about "
        f"{roughly(max(costs))} standard errors. Use {_EXCESS}."
    )


def too_little_scatter(result: Unknowns) -> list[tuple[int, float]]:
    """The measured ratios whose curve has too small an error, each with what that costs."""
    found = []
    for k, scatter in enumerate(result._scatters[: len(result.run.names)]):
        if 1 - scatter.p_value >= _TOO_LITTLE_SCATTER / len(result.run.names):
            continue
        # It counts most in the mean of all, where the unknowns' own errors have averaged away.
        own, shared = result._errors(k).at(result.values[:, k])
        variance = own.mean() / len(own) + np.sum(shared.mean(axis=0) ** 2)
        weights = result._trend.weights(result.run.times[result.unknowns]).mean(axis=0)
        lacking = (scatter.stated - scatter.seen) * (weights @ weights)
        if variance > 0:
            cost = cost_of_shortfall(
                math.sqrt(1 + lacking * result.values[:, k].mean() ** 2 / variance)
            )
            if cost >= NOTABLE_COST:
                found.append((k, cost))
    return found


def _of_too_little_scatter(result: Unknowns, ratios: Container[int]) -> str:
    found = [(k, cost) for k, cost in too_little_scatter(result) if k in ratios]
    if not found:
        return ""
    k, cost = max(found, key=lambda pair: pair[1])
    scatter = result._scatters[k]
    return (
        f"The references scatter far less in {result.names[k]} than their errors of "
        f"{_percent(scatter.stated)} allow, and the calibration's error comes from that scatter. "
        f"If their errors are right, the 95% limits of a mean fall short by about {roughly(cost)} "
        "standard errors. Leave out fewer references (omit), or choose a simpler model."
    )


def _of_references(mean: Average) -> str:
    if mean._source is None:
        return ""
    calibration, k, _ = mean._source
    scatter = calibration._scatters[k]
    if too_little := _of_too_little_scatter(calibration, [k]):
        return too_little
    if calibration.excess_scatter or scatter.p_value >= _TOO_MUCH_SCATTER:
        return ""
    errors = calibration._errors(k).with_excess(scatter)
    low, high = mean.interval()
    wider_low, wider_high = _again(mean, mean._source, errors, with_excess=True).interval()
    cost = ((wider_high - wider_low) - (high - low)) / 2 / mean.age_stderr
    if not cost >= NOTABLE_COST:
        return ""
    return (
        f"The references scatter by {_percent(scatter.seen)}, beyond their errors of "
        f"{_percent(scatter.stated)}. If the unknowns do too, the 95% limits of this mean fall "
        f"short by about {roughly(cost)} standard errors. Calibrate with {_EXCESS}."
    )


def overdispersed(means: Sequence[Average]) -> list[tuple[Average, float]]:
    """The means whose scatter costs something, the worst first, each with the error it implies."""
    found = []
    for mean in means:
        if mean._p_of_scatter < _OVERDISPERSED / len(means):
            stderr = _stderr_from_scatter(mean)
            if cost_of_shortfall(stderr / mean.age_stderr) >= NOTABLE_COST:
                found.append((mean, stderr))
    return sorted(found, key=lambda pair: pair[0].age_stderr / pair[1])


def _stderr_from_scatter(mean: Average) -> float:
    """The error of the age if each analysis's own variance is multiplied by the MSWD."""
    if mean._source is None:  # a stored mean keeps only its fit
        scaled = weighted_mean(mean.fit.data, scale="own")
        return mean.age_stderr * float(scaled.stderr[0] / mean.fit.stderr[0])
    calibration, k, _ = mean._source
    errors = calibration._errors(k)
    scaled_errors = errors._replace(
        measured=errors.measured * mean.mswd,
        relative=errors.relative * mean.mswd,
        scatter=errors.scatter * mean.mswd,
    )
    return _again(mean, mean._source, scaled_errors, with_excess=False).age_stderr


def _again(mean: Average, source: Source, budget: Budget, with_excess: bool) -> Average:
    """The same mean, under other errors."""
    return average(
        source, mean.sample, mean.external, kind=Average, budget=budget, with_excess=with_excess
    )


def _of_overdispersion(means: Sequence[Average]) -> str:
    found = overdispersed(means)
    if not found:
        return ""
    worst, stderr = found[0]
    others = [f"{mean.sample!r} in {mean.ratio}" for mean, _ in found[1:]]
    also = ""
    if others:
        more = and_more(len(others) - _MOST_NAMED)
        also = f" Also overdispersed: {', '.join(others[:_MOST_NAMED])}{more}."
    cost = cost_of_shortfall(stderr / worst.age_stderr)
    remedy = "Leave out analyses that do not belong (omit)"
    if "*" in worst.sample:
        remedy = "Check that the name matches one material only"
    return (
        f"The analyses of {worst.sample!r} scatter {roughly(worst.coverage_factor)} times as much "
        f"in {worst.ratio} as their errors allow, so the 95% limits of their mean fall short by "
        f"about {roughly(cost)} standard errors. {remedy}, or "
        f"quote the error that their scatter gives, {roughly(stderr)} Ma.{also}"
    )


def _cost_of_following(mean: Average) -> float:
    """The fit's other checks do not apply to a mean, or are made here in this field's terms."""
    costs = [one.cost for one in cautions_of(mean.fit) if one.kind == "errors_follow_values"]
    return max(costs, default=0.0)


def _of_following_errors(means: Sequence[Average]) -> str:
    found = [(_cost_of_following(mean), mean) for mean in means if not mean.mswd > _NO_ONE_AGE]
    cost, worst = max(found, key=lambda pair: pair[0], default=(0.0, None))
    if worst is None or cost < NOTABLE_COST:
        return ""
    return (
        f"The errors of {worst.sample!r} follow its noisy {worst.ratio}, as percent errors do, "
        f"which biases its mean by about {roughly(cost)} standard errors. Read the run with "
        "relative=True, or give Run its errors as Relative shares."
    )


def _of_independence(mean: Average) -> str:
    cost = cost_of_shortfall(mean._stderr_with_covariance / mean.age_stderr)
    if not cost > 0:  # however little: the references' scatter is often small by chance
        return ""
    return (
        "This mean takes the calibration's error as each unknown's own, so its 95% limits fall "
        f"short by about {roughly(cost)} standard errors. It is for comparison: quote mean_age "
        "itself."
    )


def _percent(variance: float) -> str:
    return f"{roughly(100 * math.sqrt(variance))}%"
