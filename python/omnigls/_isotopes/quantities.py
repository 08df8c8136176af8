"""Which columns of a table hold which ratios, nuclides or elements."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from .._tables import (
    NEUTRAL,
    Found,
    Measured,
    Survey,
    Table,
    Variable,
    read_errors,
    read_links,
    tokens,
)

Identify = Callable[[str], Found | None]

# Beside the name of a quantity, these leave it that quantity. Single letters are footnotes.
_HARMLESS = NEUTRAL | {"ppm", "ppb", "ppt", "cps", "counts", "raw", "mv", "v", "*", *"abcdefgh"}


@dataclass
class Quantities:
    """The columns of the quantities that a header names."""

    survey: Survey
    columns: dict[str, list[int]]  # more than one is refused only if that quantity is read
    errors: Mapping[str, int] = field(default_factory=dict)  # those that the user named
    links: Sequence[int] = ()  # likewise, one for each pair of the quantities that are read

    @property
    def table(self) -> Table:
        return self.survey.table

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def ratios(self) -> list[str]:
        return [name for name in self.columns if "/" in name]

    def column(self, name: str) -> int:
        first, *others = self.columns[name]
        if others:
            raise self.table.error(
                f"{self.table.name(first)} and {self.table.name(others[0])} both look like {name}. "
                f"Leave one out (--ignore {others[0] + 1})."
            )
        return first

    def read(
        self,
        names: Sequence[str],
        errors: str | None,
        options: Sequence[str] = (),
        *,
        internal: bool = False,
    ) -> Measured:
        """The values and their errors, which each must have. ``options`` are those that name them.

        With ``internal``, an error of the measurement alone goes before one that holds more.
        """
        variables = self._variables(names, options)
        measured = read_errors(self.survey, variables, errors, internal=internal)
        for variable, sigma in zip(variables, measured.sigmas, strict=True):
            if sigma is None:
                raise self.table.error(
                    f"{variable.meaning} has no column of errors. Put one after it, headed 1s, 2s, "
                    "1s% or 2s%.",
                    column=variable.column,
                )
        return measured

    def read_links(
        self, names: Sequence[str], measured: Measured, errors: str | None, *, derive: bool
    ) -> None:
        """Adds the covariances to what `read` found; see `omnigls._tables.read_links`."""
        variables = self._variables(names, ())
        read_links(self.survey, variables, measured, errors, self.links, derive=derive)

    def _variables(self, names: Sequence[str], options: Sequence[str]) -> list[Variable]:
        return [
            Variable(self.column(name), name, option, self.errors.get(name))
            for name, option in zip(names, options or ["--sy"] * len(names), strict=True)
        ]


def find_quantities(survey: Survey, identify: Identify) -> Quantities:
    table = survey.table
    columns: dict[str, list[int]] = {}
    # A column with no numbers counts too, so that its missing values are what is reported.
    for j in sorted({*survey.values, *survey.without_numbers} - table.ignored):
        found = identify(table.header[j])
        if found and not survey.is_age(j) and _is_harmless(found.rest, table.units[j]):
            columns.setdefault(found.name, []).append(j)
    return Quantities(survey, columns)


def _is_harmless(rest: str, unit: str) -> bool:
    words = (
        word for word in tokens(rest) if word not in tuple("123456789")
    )  # footnotes; 0 is initial
    return _HARMLESS.issuperset(words) and not {"initial", "init"}.intersection(tokens(unit))
