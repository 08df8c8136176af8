"""How far each source of error moves a fitted age."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._fitting import cholesky_solve, fitted_points, informative_fit, weighing_data
from ..._models import Plane
from ..._values import taken_apart
from .equation import AGE
from .solving import Solved

ANCHOR = "anchor"


class Part(NamedTuple):
    size: float  # of the age's error
    dof: float | None = None  # if it was estimated from scatter


def parts_of(solved: Solved) -> dict[str, Part]:
    """By source: the shared errors, the anchors and the constants, whether those count or not.

    With A the design and F the expected information, a shift f of the residuals moves the
    parameters by F^-1 A' S^-1 f.
    """
    problem, p, data = solved.problem, solved.values, weighing_data(solved.fit)
    equation, priors = problem.equation, problem.priors(solved.external)
    free = list(dict.fromkeys([*problem.start, *priors]))
    if AGE not in free:
        return {}
    x = fitted_points(informative_fit(solved.fit))[0]
    slopes = equation.slopes(p)[0]
    design = np.column_stack([equation.response_to(name, x, p).ravel("F") for name in free])
    as_plane = np.column_stack([np.zeros(len(slopes)), slopes]).ravel()
    solves = cholesky_solve(data, as_plane, design, Plane(*slopes.shape[::-1]))
    of_priors = np.array([priors[name][1] ** -2 if name in priors else 0.0 for name in free])
    information = design.T @ solves + np.diag(of_priors)
    units = information.diagonal() ** -0.5
    row = units * np.linalg.solve(information * np.outer(units, units), units * np.equal(free, AGE))
    influence = (solves @ row).reshape(len(slopes), -1).T  # d(age) / d(each residual)

    shared = taken_apart(data)[1]
    on_variables = np.hstack([-influence @ slopes, influence])
    moves = np.einsum("nv,nvk->k", on_variables, shared.shifts).tolist()
    parts: dict[str, Part] = {}
    for (name, dof), move in zip(shared.sources, moves, strict=True):
        parts[name] = Part(math.hypot(move, parts.get(name, Part(0.0)).size), dof)
    for name, known in problem.known.items():
        if name in priors:
            parts[ANCHOR if name == AGE else name] = Part(abs(row[free.index(name)]) / known.stderr)
        elif known.stderr:
            move = np.sum(influence * equation.response_to(name, x, p)) * known.stderr
            parts[name] = Part(abs(float(move)))
    return parts


def name_of_the_rest(solved: Solved) -> str:
    """A matrix does not say which of its errors are the aliquots' own."""
    own = taken_apart(solved.data)[0]
    return "analytical" if own.structure == "per-point" else "stated covariance"
