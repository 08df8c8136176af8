"""The settings of `fit`, which its single and its many fits share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from .._fitting import (
    Fit,
    Information,
    Options,
    Scale,
    fit,
    fit_dispersion,
    fit_orthogonal,
    fit_robust,
    fit_total,
)
from .._models import Model
from .._support import InputError
from .._values import Data
from ._reading import Reading, Uncertain
from ._regression import dispersion_method, models_of


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    reading: Reading = field(default_factory=Reading)
    degrees: Sequence[int] | None = None
    inverse_temperature: bool = False
    formula: str | None = None
    start: Mapping[str, float] = field(default_factory=dict)
    omit: Sequence[str] = ()
    fix: Mapping[str, float] = field(default_factory=dict)
    prior: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    bound: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    information: Information = "observed"
    scale: Scale = False
    # At most one of these four methods.
    dispersion: Literal["intercept", "slope"] | None = None
    total: bool = False
    orthogonal: bool = False
    robust: bool = False
    method: str | None = None  # of the dispersion
    # What can be added to a single fit.
    predict: Sequence[float] = ()  # the predictors of each point in turn
    invert: Sequence[Uncertain] = ()
    profile: bool = False
    check: bool = False
    monte_carlo: int = 0
    seed: int = 0
    group_by: str | None = None  # for many
    threads: int | None = None

    def __post_init__(self) -> None:
        if sum(map(bool, (self.dispersion, self.total, self.orthogonal, self.robust))) > 1:
            raise InputError(
                "--dispersion, --robust, --total and --orthogonal are different methods; choose "
                "one."
            )
        dispersion_method(self.dispersion, self.method)
        if self.formula is not None and self.degrees is not None:
            raise InputError("--model and --degrees each name a model; give only one.")
        if self.start and self.formula is None:
            raise InputError(
                "--start gives values to the parameters of a formula, so it needs --model."
            )
        constrained = self.model or self.fix or self.prior or self.bound or self.scale
        if self.orthogonal and constrained:
            raise InputError(
                "--orthogonal fits a free line, so a model, constraints and --scale do not apply."
            )

    @property
    def model(self) -> Model | None:
        """None is the default one."""
        formulas = [] if self.formula is None else [self.formula]
        degrees = [] if self.degrees is None else [self.degrees]
        return next(iter(models_of(formulas, degrees, self.inverse_temperature)), None)

    @property
    def options(self) -> Options:
        return {
            "start": self.start or None,
            "fixed": self.fix,
            "priors": self.prior,
            "bounds": self.bound,
            "information": self.information,
            "scale": self.scale,
            "threads": self.threads,
        }

    @property
    def has_extras(self) -> bool:
        return any((self.predict, self.invert, self.profile, self.check, self.monte_carlo))

    @property
    def is_plain(self) -> bool:
        """Whether the method is that of `omnigls.fit`, which batches have too."""
        return not (self.dispersion or self.total or self.orthogonal or self.robust)

    def fitted(self, data: Data, omit: list[int] | None = None) -> Fit:
        if self.orthogonal:
            return fit_orthogonal(data, omit=omit)
        if self.dispersion:
            method = dispersion_method(self.dispersion, self.method)
            return fit_dispersion(
                data, self.model, on=self.dispersion, method=method, omit=omit, **self.options
            )
        solver = fit_robust if self.robust else fit_total if self.total else fit
        return solver(data, self.model, omit=omit, **self.options)
