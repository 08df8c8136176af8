"""Calibration against a reference in time (supplement to J. Anal. At. Spectrom. 2010, A and B)."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .._isotopes import (
    Constant,
    Overrides,
    Uncertain,
    resolve,
)
from .._support import (
    FitError,
    FitWarning,
    Indices,
    InputError,
    and_more,
    choice,
    first_cell,
    read_only,
)
from .._values import Points
from ._calibration import Calibration
from ._references import Accepted, Material, accepted_shifts, as_first, materials_of, membership
from ._run import Run
from ._scatter import excess_covariance
from ._trend import Trend
from ._uranium_lead import URANIUM_CONSTANTS, third_ratio

DriftModel = Literal["mean", "mean_sd", "line", "quadratic"]
DEGREES = {"mean": 0, "mean_sd": 0, "line": 1, "quadratic": 2}


def calibrate(
    run: Run,
    reference: str | Sequence[str] | Mapping[str, Uncertain | Accepted],
    *,
    age: Uncertain | Sequence[Uncertain | None] | Mapping[str, Uncertain] | None = None,
    accepted: Accepted | Sequence[Accepted | None] | Mapping[str, Accepted] | None = None,
    model: DriftModel = "line",
    excess_scatter: bool = False,
    omit: Points | None = None,
    constants: Overrides = None,
) -> Calibration:
    """Multiply each unknown by the reference's true ratio over its measured one at that time.

    Parameters
    ----------
    reference
        The sample that is the reference; a * in the name stands for any text. Several are given
        as a list, or as a mapping from each name to its age or its ratios. They share one curve.
    age, accepted
        What is true of it: a concordant U-Pb age in Ma, or its ratios by name, which take
        precedence. Each is a number or ``(value, sigma)``; the ratios may be an `Estimate`.
        For a list of references, each is a list in the same order or a mapping from their names.
    model
        "mean", "line" or "quadratic": an unweighted fit of the references against time, with
        errors from their scatter. "mean_sd" gives each unknown their standard deviation: the
        standard error of the mean is shared, and the rest is its own.
    excess_scatter
        Give each unknown, as an error of its own, what the references scatter beyond their stated
        errors. Intervals then allow for that being an estimate. With "mean_sd", it takes the place
        of the standard deviation.
    omit
        Analyses to leave out, references or unknowns: indices from 0, labels, names of samples,
        or a mask.
    constants
        Replacements for "235U", "238U" and "238U/235U" of `omnigls.geochron.CONSTANTS`.

    Examples
    --------
    >>> ratios = {"206Pb/238U": [0.170, 0.0512, 0.172, 0.0519, 0.173]}
    >>> samples = ["ref", "zircon", "ref", "zircon", "ref"]
    >>> run = Run(range(5), ratios, stderr={"206Pb/238U": 3e-4}, samples=samples)
    >>> print(calibrate(run, "ref", age=1062.4).ages())
    zircon-1  337.0 ± 2.0
    zircon-2  338.6 ± 2.0
    """
    if not isinstance(run, Run):
        raise InputError(f"Expected a Run, but got {type(run).__name__}. See Run and read_run.")
    choice(model, "model", tuple(DEGREES))
    choice(excess_scatter, "excess_scatter", (False, True))
    known = resolve(URANIUM_CONSTANTS, constants)
    materials = materials_of(run, reference, age, accepted, known)
    names, truth = tuple(one.name for one in materials), materials[0].accepted
    omitted = np.array(run._names.indices(omit), np.intp)
    references = np.setdiff1d(np.concatenate([one.rows for one in materials]), omitted)
    unknowns = np.setdiff1d(np.arange(len(run)), np.union1d(references, omitted))
    _check_references(run, materials, references, model)
    _check_design(run, references, unknowns, model)
    alike = as_first(run, materials)
    groups = membership(materials, references) if len(materials) > 1 else None
    trend = Trend(run.times[references], alike.values[references], DEGREES[model], groups)
    curve, shifts = trend.at(run.times[unknowns])
    if cell := first_cell(curve <= 0):
        i, k = cell
        raise FitError(
            f"The references' {run.names[k]} comes to {curve[i, k]:.3g} at the time of "
            f"{run.labels[unknowns[i]]}, so it calibrates nothing. Use a simpler model."
        )
    factor = truth.values / curve
    if excess_scatter:
        scatter = excess_covariance(alike, references, trend)
    else:
        spread = trend.scatter / curve[0][:, None]
        # The mean's variance is 1 / n of the whole, and is counted among the shared errors.
        own_share = 1 - 1 / len(references) if model == "mean_sd" else 0.0
        scatter = own_share * spread @ spread.T
    fields = {
        "names": run.names,
        "values": run.values[unknowns] * factor,
        "_measured": run.point_covs[unknowns] * factor[:, :, None] * factor[:, None],
        "_scatter": scatter,
        "_curve": -shifts / curve[:, :, None],
        "_accepted": accepted_shifts(materials, alike, references, trend, run.times[unknowns]),
        "_by_constant": np.zeros((len(run.names), len(known))),
    }
    labels = tuple(run.labels[i] for i in unknowns)
    out = object.__new__(Calibration)
    out._set(
        run=run,
        model=model,
        reference=names if len(names) > 1 else names[0],
        excess_scatter=bool(excess_scatter),
        references=read_only(references),
        unknowns=read_only(unknowns),
        omitted=read_only(omitted),
        labels=labels,
        samples=tuple(run.samples[i] for i in unknowns),
        accepted=truth,
        _constants=known,
        _trend=trend,
        _several=materials if len(materials) > 1 else (),
        **_with_third_ratio(fields, known, labels),
    )
    read_only(out.values)
    return out


def _check_references(
    run: Run, materials: Sequence[Material], references: Indices, model: str
) -> None:
    rows = np.sort(np.concatenate([one.rows for one in materials]))
    if run._row_order == "assumed" and DEGREES[model] and (np.diff(rows) == 1).all():
        raise InputError(
            "The table has no times, and its references stand together, so its rows may not be in "
            "the order of measurement. If they are, say so (--row-order, or row_order=True); if "
            "not, use the model 'mean'."
        )
    if len(materials) == 1:
        return
    for one in materials:
        if not np.isin(one.rows, references).any():
            raise InputError(
                f"Every analysis of {one.name!r} is omitted. Do not name it as a reference."
            )
    if len(references) < (fewest := DEGREES[model] + 1 + len(materials)):
        raise InputError(
            f"The model {model!r} needs {fewest} analyses of {len(materials)} references to have "
            f"an error; there are {len(references)}. Use a simpler model, or fewer references."
        )


def _check_design(run: Run, references: Indices, unknowns: Indices, model: str) -> None:
    degree, times = DEGREES[model], run.times[references]
    if len(references) < degree + 2 or len(np.unique(times)) <= degree:
        when = f", at {degree + 1} different times" if degree else ""
        remedy = " Use a simpler model." if degree else ""
        raise InputError(
            f"The model {model!r} needs {degree + 2} analyses of the reference to have an error"
            f"{when}; there are {len(references)}, at {len(np.unique(times))} times.{remedy}"
        )
    if len(unknowns) == 0:
        raise InputError("There are no unknowns: every analysis is a reference, or omitted.")
    outside = unknowns[(run.times[unknowns] < times.min()) | (run.times[unknowns] > times.max())]
    if degree and len(outside):
        others = and_more(len(outside) - 1)
        warnings.warn(
            f"The {model} is extrapolated to {run.labels[outside[0]]}{others}, before the first "
            "reference or after the last.",
            FitWarning,
            stacklevel=3,
        )


def _with_third_ratio(
    fields: dict[str, Any], constants: dict[str, Constant], labels: tuple[str, ...]
) -> dict[str, Any]:
    third = third_ratio(fields["names"])
    if third is None:
        return fields
    name, powers, of_uranium = third
    values, uranium = fields["values"], constants["238U/235U"]
    if cell := first_cell((values == 0) & (powers < 0)):
        i, k = cell
        raise InputError(f"{labels[i]} has a {fields['names'][k]} of zero, so no {name}. Omit it.")
    scale = third.scale(constants)
    identity = np.eye(len(powers))
    # Written without dividing by the ratios, since one of them may be zero.
    slopes = [
        power * scale * np.prod(values ** (powers - step * abs(power)), axis=1)
        for power, step in zip(powers, identity, strict=True)
    ]
    jacobians = np.concatenate(
        [np.tile(identity, (len(values), 1, 1)), np.transpose(slopes)[:, None]], axis=1
    )
    relative = np.vstack([identity, powers])
    by_constant = [
        of_uranium * c.stderr / c.value if c is uranium else 0.0 for c in constants.values()
    ]
    return {
        "names": (*fields["names"], name),
        "values": third.beside(values, constants),
        "_measured": jacobians @ fields["_measured"] @ jacobians.swapaxes(1, 2),
        "_scatter": relative @ fields["_scatter"] @ relative.T,
        "_curve": relative @ fields["_curve"],
        "_accepted": relative @ fields["_accepted"],
        "_by_constant": np.vstack([fields["_by_constant"], by_constant]),
    }
