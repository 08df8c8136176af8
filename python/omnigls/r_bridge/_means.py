"""The weighted mean, with or without random effects."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._fitting import DispersionFit, Fit, weighted_mean
from .._support import InputError, plus_minus
from .._values import Estimate
from ._answer import Answer, Plan, goodness, numbers, statistics
from ._calls import call
from ._lines import dispersion_yardstick, independent

_OUTLIERS = "IsoplotR's rejection of outliers, which is on by default, was switched off."


def plain(values: Estimate, given: Fit | None) -> Plan:
    our_fit = weighted_mean(values)
    checked = our_fit if given is None else given
    if not isinstance(checked, Fit) or checked.names != our_fit.names:
        raise InputError("fit must come from weighted_mean, for one group of single values.")
    ours = Answer.of(["mean"], checked.params, checked.cov, checked.mswd, checked.p_value)
    return Plan(
        ours, our_fit.dof, lambda: _run(values, False), notes=[_OUTLIERS], cautions=checked.cautions
    )


def random_effects(values: Estimate, given: Fit | None) -> Plan:
    if given is not None:
        raise InputError("IsoplotR's mean with random effects is unlike any Fit; leave fit out.")
    logarithmic = bool((values.values > 0).all())
    fitted = values
    if logarithmic:
        fitted = Estimate(np.log(values.values), stderr=values.stderr / values.values)
    our_fit, fixed = _dispersed(fitted, "profile"), weighted_mean(fitted)
    mean = float(np.exp(our_fit.params[0]) if logarithmic else our_fit.params[0])
    unit, w = mean if logarithmic else 1.0, our_fit.dispersion
    # IsoplotR's error of w is from the expected information; ours is from the observed.
    weights = 1 / (fitted.stderr**2 + w**2)
    w_error = 1 / (w * math.sqrt(2 * weights @ weights)) if w > 0 else math.nan
    # Its MSWD leaves the dispersion out. Only for logarithms is it about their own plain mean.
    about = fixed.params[0] if logarithmic else mean
    chi2 = float(np.sum(((fitted.values - about) / fitted.stderr) ** 2))
    ours = Answer(
        {"mean": (mean, our_fit.stderr[0] * unit), "w": (w * unit, w_error * unit)},
        {},
        *goodness(chi2, our_fit.dof),
    )
    usual = _dispersed(values, "reml")
    notes = [
        _OUTLIERS,
        f"As in IsoplotR, this fits {'the logarithms ' if logarithmic else ''}by maximum "
        "likelihood, with "
        "errors from the expected information and an MSWD that leaves out the dispersion w.",
        "weighted_mean(dispersion=True) fits the values themselves by REML, and gives "
        f"{plus_minus(usual.params[0], usual.stderr[0])} with w = {usual.dispersion:.3g}.",
    ]
    yardsticks = {"w": dispersion_yardstick(our_fit) * unit}
    return Plan(
        ours,
        our_fit.dof,
        lambda: _run(values, True),
        notes=notes,
        yardsticks=yardsticks,
        cautions=our_fit.cautions,
    )


def _dispersed(values: Estimate, method: Any) -> DispersionFit:
    result = weighted_mean(values, dispersion=method, information="expected")
    assert isinstance(result, DispersionFit)
    return result


def _run(values: Estimate, random: bool) -> Answer:
    options = {"random.effects": random, "detect.outliers": False, "plot": False}
    result = call("weightedmean", independent(values, "weightedmean"), **options)
    found = {"mean": tuple(numbers(result, "mean")[:2])}
    if random:
        found["w"] = tuple(numbers(result, "disp")[:2])
    return Answer(found, {}, *statistics(result))
