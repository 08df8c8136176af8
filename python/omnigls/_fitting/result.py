"""The result of a fit."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from .. import _core
from .._models import lacks_function, storable
from .._support import Fields, Report, stored
from .._values import Errors, Estimate, Points, came_in_percent
from . import prediction, profile
from .cautions import Caution, examined
from .influence import Influence, influence_on
from .residual_tests import ResidualTests, tests_of_residuals
from .settings import Constraint, Settings
from .solution import Residuals, Solution
from .summary import (
    OVERDISPERSED_BELOW,
    UNDERDISPERSED_ABOVE,
    derivative_notes,
    error_notes,
    parameter_rows,
    scatter_rows,
    title_of,
)

_CURVE = ("center", "scale", "coefficients", "root")


@stored("Fit")
class Fit(Solution):
    """A finished fit. Residuals and other diagnostics are computed when first asked for.

    Attributes
    ----------
    names, params, stderr, cov
        The P parameters. Fixed ones have no error.
    chi2, dof
        Priors count in both, as observations. Data with no errors give the sum of squares.
    information
        "observed", "expected" or "sandwich": the convention of the errors.
    scale
        What errors were multiplied by on request; else 1. ``chi2`` is from before that.
    data, omitted
        The points that were fitted, with any relative errors evaluated at the fit; and those that
        were left out (or None).
    at_bound
        The parameters that ended on a bound.
    """

    # In place of the checks, where those cannot be made or do not apply.
    _given_cautions: tuple[Caution, ...] | None = None

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it.

        They are found when first asked for, which takes as long as a few fits.
        """
        return tuple(caution.text for caution in self._cautions)

    def predict(
        self, x: ArrayLike | Estimate, *, stderr: Errors = None, cov: Errors = None
    ) -> Estimate:
        """The fitted function at x, with the full covariance that the parameters give it.

        For an exact x, its ``interval`` is the confidence band. The errors of a measured x come as
        ``stderr`` or ``cov``, or in an `Estimate`, and are taken as independent of the fit. With
        several responses, the values are all of the first, then all of the second; ``cov`` has
        several predictors in the same order.
        """
        return prediction.predict(self, x, stderr, cov)

    def inverse_predict(
        self,
        y: ArrayLike | Estimate,
        *,
        stderr: Errors = None,
        cov: Errors = None,
        within: tuple[float, float] | None = None,
    ) -> Estimate:
        """The x at which the fitted function gives y, with the errors of both y and the fit.

        x is sought ``within`` two limits; by default in the range of the data, then ever further
        from it. A y that the function reaches twice there, or never, is an `InputError`.
        """
        return prediction.inverse_predict(self, y, stderr, cov, within)

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter, which need not be symmetric.

        A limit is infinite if the data set none. Where chi2 has several minima, the interval may
        span values that the data exclude, or leave out a far minimum.
        """
        return profile.profile_interval(self, name, level)

    def residual_tests(self, points: Points | None = None) -> ResidualTests:
        """Tests of the Cholesky residuals, of all points or of some against the joint fit."""
        return tests_of_residuals(self, points)

    def influence(self, level: float = 0.95) -> Influence:
        """Leave-one-out residuals and influence, without refitting. Outliers are only flagged."""
        return influence_on(self, level)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        return self._plain_fields(*self._shown) | {"model": str(self.model)}

    def to_table(self) -> dict[str, Any]:
        """A row for each parameter, with the covariance beside it and the statistics repeated."""
        table: dict[str, Any] = {"name": list(self.names), "value": self.params}
        table["stderr"] = self.stderr
        table |= {f"cov_{name}": self.cov[:, k] for k, name in enumerate(self.names)}
        return table | {name: [getattr(self, name)] * len(self.names) for name in self._statistics}

    _statistics: ClassVar[tuple[str, ...]] = ("chi2", "dof", "mswd", "p_value")
    _shown: ClassVar[tuple[str, ...]] = (
        *("names", "params", "stderr", "cov", *_statistics),
        *("information", "derivatives", "scale", "at_bound", "cautions"),
    )

    def _report(self) -> Report:
        rows = parameter_rows(self) + scatter_rows(self)
        return Report(
            title_of(self), rows, error_notes(self) + derivative_notes(self) + scatter_notes(self)
        )

    @cached_property
    def _cautions(self) -> tuple[Caution, ...]:
        return examined(self) if self._given_cautions is None else self._given_cautions

    def _export(self) -> Fields:
        curve = {name: getattr(self._curve, name) for name in _CURVE}
        model = storable(self.model)
        fields: Fields = super()._export() | {"model": model, "_curve": curve}
        if lacks_function(model):
            fields |= self._needing_the_function()
        elif came_in_percent(self._stated):  # which stored data forget
            fields["_given_cautions"] = self._cautions
        return fields

    def _needing_the_function(self) -> Fields:
        """What must be found now, if the fit is to be stored without its function."""
        return {"_residuals": self._residuals, "_given_cautions": self._cautions}

    def _restore(self, fields: Fields) -> None:
        center, scale, coefficients, root = (fields["_curve"][name] for name in _CURVE)
        bounds = fields["_settings"].bounds(len(coefficients))
        curve = _core.Curve(center, scale, coefficients, root, bounds)
        self._set(**fields | {"_curve": curve})

    def _from_format_1(self, fields: Fields) -> Fields:
        residuals = fields.pop("_diagnostics", None)
        stated = fields.get("_stated") or fields["data"]
        from_scatter = fields.get("_scaled") or not stated.has_errors
        constraints = tuple(Constraint(*row) for row in fields["_settings"]["constraints"])
        changes = {
            "_stated": stated,
            "_evaluated": stated,
            "_t_dof": fields["dof"] if from_scatter else None,
            "_curve": dict(zip(_CURVE, fields["_curve"], strict=True)),
            "_settings": Settings(**fields["_settings"] | {"constraints": constraints}),
        }
        if residuals is not None:
            changes["_residuals"] = Residuals(*residuals)
        return super()._from_format_1(fields) | changes


def cautions_of(fit: Fit) -> tuple[Caution, ...]:
    """With the kind and the cost of each, for a field of use that has words of its own."""
    return fit._cautions


def scatter_notes(fit: Fit) -> list[str]:
    """What a summary says of an MSWD that is unlikely."""
    if fit.p_value > UNDERDISPERSED_ABOVE:
        return ["Underdispersed: the stated errors may be too large, or correlated."]
    if not fit.p_value < OVERDISPERSED_BELOW:
        return []
    note = "Overdispersed: the points scatter more than their errors allow."
    if fit._scaled or any(caution.kind == "overdispersed" for caution in fit._cautions):
        return [note]
    return [f"{note} These errors may be too small: scale them, or fit a dispersion."]
