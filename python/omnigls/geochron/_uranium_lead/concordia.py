"""The age of aliquots that are all at one point of the concordia (Ludwig 1998)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from ..._fitting import SCATTER_TEST_LEVEL, Fit, weighted_mean
from ..._support import FitError, choice, roughly, stored
from ..._values import Data
from .._dating import AGE, Method, Problem, crossings, solve
from .chains import URANIUM, grid_of
from .equations import SPACES, Concordant, Space
from .result import UraniumLeadAge
from .setting import Setting, UPbOptions, setting_of


def concordia_age(
    data: Data, *, space: Space = "wetherill", **options: Unpack[UPbOptions]
) -> ConcordiaAge:
    """The point of the concordia that is nearest to all the aliquots.

    The options are those of `discordia`. With ``external``, the errors of the decay constants make
    the concordia a band, which moves the age too.
    """
    choice(space, "space", tuple(SPACES))
    setting = setting_of(data, options)
    equation = Concordant("Concordia age", setting.chains, space)
    points = setting.points_of(equation)
    return ConcordiaAge.checked(
        solve(_problem(setting, equation, points), points, setting.method), setting.notes()
    )


def _problem(setting: Setting, equation: Concordant, points: Data) -> Problem:
    problem = setting.problem(equation, {}, {})
    # Ludwig's band is that of the decay constants alone.
    constants = problem.constants | {URANIUM: problem.constants[URANIUM]._replace(stderr=0.0)}
    column = SPACES[equation.space].index(
        "206Pb/238U" if equation.space == "wetherill" else "238U/206Pb"
    )
    middle = np.median(points.y[setting.method.kept(len(points)), column])
    wanted = middle if equation.space == "wetherill" else 1 / middle
    ages = crossings(
        lambda ages: equation.chains.lead_206(ages, problem.values) - wanted, grid_of(problem.span)
    )
    if not ages:
        raise FitError(
            f"No age gives the aliquots' 206Pb/238U of {wanted:.4g}. Check any activity ratios."
        )
    return problem._replace(start={AGE: ages[0]}, constants=constants)


@stored("geochron.ConcordiaAge")
class ConcordiaAge(UraniumLeadAge):
    """An `Age` on the concordia. Its ``mswd`` and ``p_value`` are those of both tests together.

    Attributes
    ----------
    mean
        The weighted mean of the aliquots' two ratios, as a `Fit`.
    mswd_equivalence, p_equivalence
        Whether the aliquots agree with each other.
    mswd_concordance, p_concordance
        Whether their mean is on the concordia.
    """

    @cached_property
    def mean(self) -> Fit:
        return weighted_mean(self.data)

    @property
    def mswd_equivalence(self) -> float:
        return self.mean.mswd

    @property
    def p_equivalence(self) -> float:
        return self.mean.p_value

    @cached_property
    def mswd_concordance(self) -> float:
        """With the stated errors, whatever the age was fitted with."""
        plain = solve(self._solved.problem, self.data, Method(self.external))
        return max(plain.fit.chi2 - self.mean.chi2, 0.0)

    @property
    def p_concordance(self) -> float:
        return math.erfc(math.sqrt(self.mswd_concordance / 2))

    def _figures(self) -> dict[str, Any]:
        names = ("mswd_equivalence", "p_equivalence", "mswd_concordance", "p_concordance")
        return super()._figures() | {name: getattr(self, name) for name in names}

    def _scatter(self) -> tuple[list[tuple[str, ...]], list[str]]:
        rows, notes = super()._scatter()
        if len(self.data) > 1:
            rows.append(
                ("equivalence", f"MSWD {self.mswd_equivalence:.3g}, p {self.p_equivalence:.2g}")
            )
        rows.append(
            ("concordance", f"MSWD {self.mswd_concordance:.3g}, p {self.p_concordance:.2g}")
        )
        return rows, notes

    def _other_cautions(self) -> list[str]:
        found = super()._other_cautions()
        scatter = max(1, np.nan_to_num(self.mswd_equivalence))
        if math.erfc(math.sqrt(self.mswd_concordance / scatter / 2)) < SCATTER_TEST_LEVEL:
            band = (
                "" if self.external else "count the errors of the decay constants (external=True), "
            )
            remedy = f"Fit a discordia, {band}or look for a shared error that was left out."
            found.append(
                f"The aliquots' mean is {roughly(math.sqrt(self.mswd_concordance))} standard "
                f"errors off the concordia, so it has no concordia age. {remedy}"
            )
        return found
