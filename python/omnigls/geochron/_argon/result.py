"""An age spectrum with its plateau."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._isotopes import Constant
from ..._support import (
    Floats,
    Mask,
    Report,
    Result,
    Sigma,
    errors_are,
    plain,
    plus_minus,
    quoting,
    report_of,
    stored,
)
from ..._values import Data, Estimate, quoted_errors
from .._dating import Age


@stored("geochron.Criteria")
class Criteria(NamedTuple):
    """The least of each that a plateau has."""

    steps: int
    fraction: float
    p_value: float

    def __str__(self) -> str:
        share = f"{100 * self.fraction:g}% of the 39Ar"
        return f"{self.steps} or more steps with {share} and p ≥ {self.p_value:g}"


@stored("geochron.Argon")
class Argon(NamedTuple):
    """What the ages of the steps came from."""

    inverse: Data
    air: Constant


@stored("geochron.Plateau")
class Plateau(Result):
    """An age spectrum, in Ma, and its plateau if it has one.

    Attributes
    ----------
    ages, fractions
        Each step's age, with the errors that the steps share but not those of J and the decay
        constant; and its share of the 39Ar.
    in_plateau, steps, fraction
        For each step, whether it is in the plateau; the first and the last of those, counted from 1
        (or None); and their share of the 39Ar.
    mean
        Their weighted mean as an `Age`, with its error budget; None if there is no plateau.
    age, age_stderr, mswd
        Those of the mean, or NaN.
    total_gas
        The age of all the steps together, as an `Estimate`; None for steps that came as ages.
    criteria
        Those that the plateau was sought by; None if its steps were chosen.
    """

    ages: Estimate
    fractions: Floats
    in_plateau: Mask
    mean: Age | None
    total_gas: Estimate | None
    criteria: Criteria | None
    _argon: Argon | None
    _omitted: tuple[int, ...]

    @classmethod
    def of(cls, **fields: Any) -> Plateau:
        """For the function that finds one."""
        out = object.__new__(cls)
        out._set(**fields)
        return out

    @property
    def steps(self) -> tuple[int, int] | None:
        numbers = np.flatnonzero(self.in_plateau) + 1
        return (int(numbers[0]), int(numbers[-1])) if len(numbers) else None

    @property
    def fraction(self) -> float:
        return float(self.fractions[self.in_plateau].sum())

    @property
    def age(self) -> float:
        return self.mean.age if self.mean else math.nan

    @property
    def age_stderr(self) -> float:
        return self.mean.age_stderr if self.mean else math.nan

    @property
    def mswd(self) -> float:
        return self.mean.mswd if self.mean else math.nan

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.mean.cautions if self.mean else ()

    def to_dict(self) -> dict[str, Any]:
        """That of the mean, with the spectrum. With no plateau, its age is None."""
        out = (
            self.mean.to_dict()
            if self.mean
            else self._plain_fields("age", "age_stderr", "mswd", "cautions")
        )
        total = self.total_gas
        return out | {
            "has_plateau": self.mean is not None,
            **self._plain_fields("steps", "fraction"),
            "criteria": self.criteria and self.criteria._asdict(),
            "total_gas": total
            and {"age": float(total.values[0]), "age_stderr": float(total.stderr[0])},
            "spectrum": {name: plain(column) for name, column in self.to_table().items()},
        }

    def to_table(self) -> dict[str, Any]:
        """A row for each step."""
        table: dict[str, Any] = {"step": np.arange(1, len(self.ages) + 1)}
        table |= {"label": list(self.ages.names)} if self.ages.names else {}
        table |= {
            "fraction": self.fractions,
            "age": self.ages.values,
            "age_stderr": self.ages.stderr,
        }
        return table | {"in_plateau": self.in_plateau}

    def summary(self, *, sigma: Sigma | None = None) -> str:
        """Each step's age, and then the plateau."""
        with quoting(sigma):
            return f"{self._listing().text()}\n\n{super().summary()}"

    def _repr_html_(self) -> str:
        return self._listing().html() + super()._repr_html_()

    def _reports(self) -> list[Report]:
        return [self._report(), self._listing()]

    def _listing(self) -> Report:
        rows = [("step", "39Ar", "age (Ma)", "")]
        errors, labels = quoted_errors(self.ages), self.ages.names
        for k, (share, age, error) in enumerate(
            zip(self.fractions, self.ages.values, errors, strict=True)
        ):
            name = f"{k + 1} ({labels[k]})" if labels and labels[k] != str(k + 1) else str(k + 1)
            rows.append(
                (
                    name,
                    f"{share:.1%}",
                    plus_minus(age, error),
                    "plateau" if self.in_plateau[k] else "omitted" * (k in self._omitted),
                )
            )
        if total := self.total_gas:
            rows.append(("total gas", "", plus_minus(total.values[0], quoted_errors(total)[0]), ""))
        return Report("Age spectrum", rows)

    def _report(self) -> Report:
        if not (self.mean and self.steps):
            advice = "Choose the steps, or fit an isochron, in case the trapped argon is not air."
            return Report(
                "No plateau",
                [],
                [f"There is no run of {self.criteria}.", advice, f"{errors_are()}."],
            )
        report, (first, last) = report_of(self.mean), self.steps
        title = (
            f"Plateau of steps {first} to {last}"
            if self.criteria
            else f"Mean of the chosen steps, {first} to {last}"
        )
        left_out = last - first + 1 - int(self.in_plateau.sum())
        title += f"{f' ({left_out} omitted)' if left_out else ''}: {self.fraction:.1%} of the 39Ar"
        sought = [f"It is the largest run of {self.criteria}."] if self.criteria else []
        return Report(title, report.rows, [*sought, *report.notes])


def argon_of(result: Plateau) -> Argon | None:
    """None for steps that came as ages."""
    return result._argon
