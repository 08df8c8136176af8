"""What `omnigls fit` can add to a single fit."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._estimate import Estimate
from .._result import Fit, plain
from .._text import Report, plus_minus
from ._shared import numbers


class Extras(NamedTuple):
    predict: list[str] | None
    invert: list[str] | None
    profile: bool
    check: bool
    draws: int
    seed: int
    threads: int | None

    @property
    def wanted(self) -> bool:
        return any(self[:5])

    def compute(self, fit: Fit) -> tuple[list[str], dict[str, Any]]:
        """Paragraphs for the summary, and the same for JSON."""
        texts: list[str] = []
        content: dict[str, Any] = {}

        def add(name: str, title: str, labels: list[str], estimate: Estimate, **given: Any) -> None:
            rows = list(zip(labels, map(plus_minus, estimate.values, estimate.stderr), strict=True))
            texts.append(Report(title, rows).text())
            fields = {
                field: plain(getattr(estimate, field)) for field in ("values", "stderr", "cov")
            }
            content[name] = given | fields

        if self.predict:
            x, (m, q) = numbers(self.predict, "--predict"), fit.data._own.shape
            if len(x) % m:
                raise InputError(f"--predict needs {m} numbers for each point.")
            points = np.reshape(x, (-1, m))
            places = [", ".join(f"{v:g}" for v in point) for point in points]
            labels = [f"y{j + 1 if q > 1 else ''} at {place}" for j in range(q) for place in places]
            add("predictions", "Predictions", labels, fit.predict(points), x=x)
        if self.invert:
            pairs = [numbers([value], "--invert") for value in self.invert]
            if any(len(pair) != 2 for pair in pairs):
                raise InputError("--invert takes a y and its 1 sigma error, such as 3.2,0.1.")
            y, errors = zip(*pairs, strict=True)
            found = fit.inverse_predict(y, stderr=errors)
            add("inverse", "Inverse predictions", [f"x at y = {v:g}" for v in y], found, y=list(y))
        if self.profile:
            free = [name for name, error in zip(fit.names, fit.stderr, strict=True) if error > 0]
            limits = {name: fit.profile_interval(name) for name in free}
            rows = [(name, f"{low:.6g} to {high:.6g}") for name, (low, high) in limits.items()]
            texts.append(Report("95% profile-likelihood intervals", rows).text())
            content["profile_intervals"] = {name: plain(pair) for name, pair in limits.items()}
        parts: dict[str, Any] = {}
        if self.check:
            parts = {"residual_tests": fit.residual_tests(), "influence": fit.influence()}
        if self.draws:
            from .._monte_carlo import monte_carlo

            parts["monte_carlo"] = monte_carlo(
                fit, self.draws, seed=self.seed, threads=self.threads
            )
        content |= {name: part.to_dict() for name, part in parts.items()}
        return texts + [part._report().text() for part in parts.values()], content
