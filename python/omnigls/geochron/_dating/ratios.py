"""From the isotope ratios that were measured to those that an equation takes."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from ..._isotopes import find_ratio
from ..._support import Floats, InputError, first_cell, first_index
from ..._values import Data, products, shape_of
from .options import Method

BELOW_ZERO = 4.0  # standard errors, which noise about a blank does not reach
NEGATIVE = "{:g}: that is negative by more than its error explains, as no ratio of isotopes can be."
_ROUNDING = 1e-9  # of powers that are whole numbers


def ratio_names(data: Data, example: str) -> tuple[str, ...]:
    """Those of its variables, in their standard spelling."""
    found = [find_ratio(name) for name in data.names or ()]
    if not found or None in found:
        have = f"are called {', '.join(data.names)}" if data.names else "have no names"
        raise InputError(
            f"The variables {have}, which does not say what ratios they are. Name them, as in "
            f"Data(..., names={example})."
        )
    return tuple(one.name for one in found if one)


def can_give(have: tuple[str, ...], *wanted: str) -> bool:
    return _recipe(have, wanted) is not None


def typical(middle: Floats, have: tuple[str, ...], ratio: str, uranium: float = 1.0) -> float:
    """One ratio, from the `middle_values` of the measured ones; NaN if they do not give it."""
    if (recipe := _recipe(have, (ratio,))) is None:
        return math.nan
    terms = [
        (value, power)
        for value, power in zip(middle.tolist(), recipe[0][0].tolist(), strict=True)
        if power
    ]
    if any(value <= 0 for value, _ in terms):
        return math.nan
    return float(math.prod(value**power for value, power in terms) * uranium ** recipe[1][0])


def middle_values(data: Data, have: tuple[str, ...], method: Method) -> Floats:
    """The median of each ratio. One that is negative beyond its error is refused."""
    kept = method.kept(len(data))
    values = np.column_stack([data.x, data.y])[kept]
    if values.min() < 0:
        errors = np.column_stack([data.sx, data.sy])[kept]
        if cell := first_cell(values < -BELOW_ZERO * errors):
            i = int(kept[cell[0]])
            raise InputError(
                f"{_aliquot(data, i)} has a {have[cell[1]]} of {NEGATIVE.format(values[cell])} "
                "Mend it, or omit it.",
                i,
            )
    middle: Floats = np.sort(values, axis=0)[len(values) // 2]
    return middle


def _aliquot(data: Data, index: int) -> str:
    return f"Aliquot {data.labels[index]!r}" if data.labels else f"Aliquot {index}"


def expressed_as(
    data: Data,
    have: tuple[str, ...],
    predictors: Sequence[str],
    responses: Sequence[str],
    method: Method,
    uranium: float = 1.0,
) -> Data:
    """``have`` are the names of its ratios, and ``uranium`` is 238U/235U."""
    wanted = (*predictors, *responses)
    if wanted == data.names and shape_of(data).predictors == len(predictors):
        return data
    if (recipe := _recipe(have, wanted)) is None:
        raise InputError(
            f"This age needs {', '.join(wanted)}, which {', '.join(have)} do not give."
        )
    powers, of_uranium = recipe
    for k in np.flatnonzero((powers < 0).any(axis=0)).tolist():
        values = np.column_stack([data.x, data.y])[:, k]
        if values.min() > 0:
            continue
        in_use = np.isin(np.arange(len(data)), method.kept(len(data)))
        if (i := first_index((values == 0) | (in_use & (values < 0)))) is not None:
            raise InputError(
                f"{_aliquot(data, i)} has a {have[k]} of {values[i]:.3g}, which cannot be divided "
                f"by to give {', '.join(wanted)}. Take it out of the data.",
                i,
            )
    return products(data, powers, uranium**of_uranium, len(predictors), wanted)


@functools.lru_cache(maxsize=256)
def _recipe(have: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[Floats, Floats] | None:
    """The powers of the ratios that give each wanted one, and that of 238U/235U."""
    sides = [name.split("/") for name in (*have, *wanted)]
    nuclides = sorted({side for pair in sides for side in pair} | {"235U", "238U"})
    exponents = np.array(
        [[(n == top) - (n == bottom) for n in nuclides] for top, bottom in sides], float
    )
    light = exponents[:, nuclides.index("235U")].copy()
    exponents[:, nuclides.index("238U")] += light
    exponents[:, nuclides.index("235U")] = 0
    old, new = np.split(exponents, [len(have)])
    used: list[int] = []  # of ratios that repeat each other, those that are wanted as they are
    for k in sorted(range(len(have)), key=lambda k: np.abs(new @ old[k]).max() < 2):
        if np.linalg.matrix_rank(old[[*used, k]]) > len(used):
            used.append(k)
    powers = np.zeros((len(wanted), len(have)))
    powers[:, used] = np.linalg.lstsq(old[used].T, new.T, rcond=None)[0].T.round()
    if np.abs(powers @ old - new).max() > _ROUNDING:
        return None
    return powers, powers @ light[: len(have)] - light[len(have) :]
