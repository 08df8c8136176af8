"""Which of a value's columns of errors to read, where it has several."""

from __future__ import annotations

import numpy as np

from .._support import Floats, InputError
from .conventions import convention_of
from .survey import Survey

# Two statements of one error may differ by this share, beside the rounding of their last digits.
_ALIKE = 0.03


def error_column(
    survey: Survey, value: int, errors: str | None, option: str, *, internal: bool = False
) -> int | None:
    """None if it has none. ``option`` is how the user names one.

    With ``internal``, an error of the measurement alone goes before one that holds more.
    """
    table = survey.table
    found = [j for j in survey.errors.get(value, ()) if j not in table.ignored]
    found = [j for j in found if not table.is_empty(j)] or found[:1]
    names = {j: survey.error_name(j, value) for j in found}
    if internal and any(name.scope == "internal" for name in names.values()):
        found = [j for j in found if names[j].scope == "internal"]
    elif internal:
        found = [j for j in found if names[j].scope != "total"] or found
    # The error of a mean is its standard error. An SD beside that is the spread of its parts.
    if any(names[j].kind == "se" for j in found):
        found = [j for j in found if names[j].kind != "sd"]
    found = [j for j in found if not names[j].limits] or found
    if len(found) > 1:
        found = [_most_precise(survey, value, found, errors, option)]
    for j in names.keys() - found:
        table.explain(j, "not used", f"another error of {table.meaning(value)}")
    return found[0] if found else None


def _most_precise(
    survey: Survey, value: int, columns: list[int], errors: str | None, option: str
) -> int:
    """Of columns that state the same errors in different ways. Others are refused."""
    table, values = survey.table, survey.table.numbers(value)
    sigmas: dict[int, Floats] = {}
    steps: dict[int, Floats] = {}
    for j in columns:
        try:
            convention = convention_of(table, j, value, errors)
        except InputError:
            break
        stated = np.abs(table.numbers_where_given(j, signs="±%"))
        sigmas[j] = convention.applied(stated, values)
        steps[j] = convention.applied(stated + table.last_digit(j), values) - sigmas[j]
    else:
        best = min(columns, key=lambda j: np.nansum(steps[j]))
        slack = _ALIKE * sigmas[best] + steps[best]
        if not any((np.abs(sigmas[j] - sigmas[best]) > slack + steps[j]).any() for j in columns):
            return best
    first, second = columns[:2]
    raise table.error(
        f"{table.name(first)} and {table.name(second)} both look like the error of "
        f"{table.name(value)}. Name the one to use ({option} {first + 1}), or leave the other out "
        f"(--ignore {second + 1})."
    )
