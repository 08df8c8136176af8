"""The Monte Carlo test of whether propagated errors are Gaussian (Daëron 2021, appendix C)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._support import (
    FitError,
    Floats,
    InputError,
    Report,
    Result,
    choice,
    floats,
    progress,
    read_only,
    records_of,
    stored,
    with_stderr_names,
)
from .cautions import of_draws
from .columns import MOST_ROWS, Columns, table_report
from .constraints import Ties
from .design import Design, Solution
from .independent import fit_anchors, session_means
from .pooled import fit_pooled

_MOST_DRAWS = 1_000_000
_BATCH = 1_000_000  # noisy analyses held at once
# Session, sample, value, propagated error, and the value in each draw.
_Trial = tuple[str, str, float, float, Floats]


@stored("clumped.Normality")
class Normality(Result):
    """Monte Carlo spreads beside the propagated errors.

    Attributes
    ----------
    p_values
        For each row of `table`, the Kolmogorov-Smirnov p-value that the draws come from the
        Gaussian that was propagated.
    p_value
        The same test that those p-values are uniform. It treats them as independent, which
        those of one session, or of one pooled fit, are not quite.
    n
        The number of draws.
    """

    p_values: Floats
    p_value: float
    n: int
    _columns: dict[str, Any]

    def __init__(self, trials: Iterator[_Trial], n: int, mass: int) -> None:
        from scipy import stats

        rows = []
        for session, sample, value, stderr, draws in trials:
            test = stats.kstest((draws - value) / stderr, "norm")
            rows.append(
                (session, sample, value, stderr, draws.mean(), draws.std(ddof=1), test.pvalue)
            )
        if not rows:
            raise InputError("There is no unknown with an error to test.")
        names = ("Session", "Sample", f"D{mass}", f"D{mass}_SE", "mean", "SD", "p_KS")
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
        if not any(columns["Session"]):
            del columns["Session"]
        p = read_only(np.array(columns["p_KS"]))
        self._set(p_values=p, p_value=float(stats.kstest(p, "uniform").pvalue))
        self._set(n=n, _columns=columns)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Where the draws stray so far from the propagated errors that 95% limits fail."""
        return of_draws(self._columns, self.n)

    def table(self) -> Columns:
        """`to_table`, with the error listed as "D47_SE"."""
        return Columns(self._columns)

    def to_table(self) -> dict[str, Any]:
        """Each value and its propagated error, and the mean and SD of its draws."""
        return with_stderr_names(self.table())

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "n": self.n,
            "p_value": self.p_value,
            "tests": records_of(self.table()),
            "cautions": list(self.cautions),
        }

    def _report(self, most: int | None = MOST_ROWS) -> Report:
        title = f"Normality in {self.n} draws: p = {self.p_value:.2g} over all"
        return table_report(self.table(), most)._replace(title=title)


def simulate_errors(
    design: Design,
    solution: Solution,
    ties: Ties | None,
    method: str,
    n: int,
    errors: str,
    repeatability: float | None,
    seed: int | None,
) -> Normality:
    choice(errors, "errors", ("both", "autogenic", "allogenic"))
    if not (isinstance(n, int | np.integer) and 2 <= n <= _MOST_DRAWS):
        raise InputError(f"n is {n!r}; give a whole number of draws from 2 to {_MOST_DRAWS:,}.")
    if repeatability is not None:
        repeatability = float(floats(repeatability, "repeatability", (0,)))
        if not 0 < repeatability < math.inf:
            raise InputError(f"repeatability is {repeatability!r}; give a positive number, in ‰.")
    sigma = solution.sigma if repeatability is None else repeatability * abs(solution.params[:, 0])
    if not sigma.all():
        raise InputError("The analyses have no scatter; give a repeatability.")
    rng = np.random.default_rng(seed)
    if method == "independent":
        return Normality(_by_session(design, sigma, n, errors, rng), int(n), design.mass)
    if errors != "both":
        raise InputError(
            "In a pooled fit every analysis bears on the standardization, so the errors cannot be "
            'drawn apart. Use errors="both", or method="independent".'
        )
    return Normality(_pooled(design, solution, ties, sigma, n, rng), int(n), design.mass)


def _pooled(
    design: Design,
    solution: Solution,
    ties: Ties | None,
    sigma: Floats,
    n: int,
    rng: np.random.Generator,
) -> Iterator[_Trial]:
    centre, _ = fit_pooled(design, ties, sigma, (solution.params, solution.values))
    draws = np.empty((len(centre.values), n))
    with progress(n, "Monte Carlo") as advance:
        for i in range(n):
            noisy = design._replace(raw=rng.normal(design.raw, sigma[design.session]))
            try:
                refit, _ = fit_pooled(noisy, ties, sigma, (centre.params, centre.values))
                draws[:, i] = refit.values
            except FitError:
                raise FitError(
                    f"Draw {i + 1} could not be standardized: at this repeatability the anchors "
                    "barely fix the sessions, and the errors are far from Gaussian."
                ) from None
            advance(1)
    stderr = np.sqrt(centre.own + np.sum(centre.shared**2, axis=1))
    for u in np.flatnonzero(stderr > 0):
        yield "", design.samples[design.unknowns[u]], centre.values[u], stderr[u], draws[u]


def _by_session(
    design: Design, sigma: Floats, n: int, errors: str, rng: np.random.Generator
) -> Iterator[_Trial]:
    # As factors: 1 for the kind of error that is drawn, and 0 for one that is not.
    autogenic, allogenic = float(errors != "allogenic"), float(errors != "autogenic")
    for index, name in enumerate(design.sessions):
        one = design.only(np.arange(len(sigma)) == index)
        params, root = fit_anchors(one)
        means = session_means(one, params, root)
        stderr = sigma[index] * np.sqrt(autogenic * means.own + allogenic * means.allogenic)[0]
        anchored = one.anchored
        # The anchors' fit is linear, so each draw's parameters are one product away.
        refit = root[0].T @ root[0] @ one.terms(np.nan_to_num(one.nominal))[:, anchored]
        delta, time = one.delta[~anchored, None], one.time[~anchored, None]
        member = one.sample[~anchored] == one.unknowns[:, None]
        average = member / member.sum(axis=1, keepdims=True)
        draws, batch = [], max(1, _BATCH // len(anchored))
        for done in range(0, n, batch):
            noise = rng.normal(0, sigma[index], (len(anchored), min(batch, n - done)))
            p = params[0, :, None] + allogenic * (refit @ noise[anchored])
            a, b, c = (p[k] + (p[k + 3] * time if len(p) > 3 else 0) for k in range(3))
            raw = one.raw[~anchored, None] + autogenic * noise[~anchored]
            draws.append(average @ ((raw - b * delta - c) / a))
        for u, values in enumerate(np.hstack(draws)):
            yield name, one.samples[one.unknowns[u]], means.values[0, u], stderr[u], values
