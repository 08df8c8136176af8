"""Synthetic analyses, and the errors to expect of a planned session (Daëron 2021, section 5)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support import Floats, InputError, choice, floats
from .analyses import MASSES, MOST_ANALYSES
from .anchors import Anchors, read_anchors
from .columns import Columns
from .entry_points import standardize
from .isotopologues import Constants, bulk_composition, evolved_gas, stochastic_ratios
from .labels import quoted
from .standardization import Standardization

Samples = Mapping[str, int | Mapping[str, float]]
_GAS = (-4.0, 26.0)


def simulate(
    samples: Samples,
    *,
    sessions: int = 1,
    repeatability: float = 0.01,
    bulk_repeatability: Sequence[float] = (0.0, 0.0),
    a: ArrayLike = 1.0,
    b: ArrayLike = 0.0,
    c: ArrayLike = -0.9,
    mass: int = 47,
    anchors: Any = None,
    working_gas: Sequence[float] = _GAS,
    constants: Constants | None = None,
    seed: int | None = None,
) -> Columns:
    """Synthetic working-gas deltas, in random order within each session, for `standardize`.

    Parameters
    ----------
    samples
        For each sample, a dict of N (analyses in each session), d13C_VPDB, d18O_VPDB and D47 (or
        D48, D49). What the anchors state may be left out; a number alone is N.
    sessions
        How many sessions have those analyses.
    repeatability, bulk_repeatability
        Standard deviations in ‰: of standardized Δ, and of δ13C and δ18O.
    a, b, c
        The true scrambling factor, compositional slope and offset; one each, or one a session.
    mass, anchors, constants
        As in `standardize`.
    working_gas
        Its δ13C (VPDB) and δ18O (VSMOW).
    seed
        Makes the draw repeatable.
    """
    choice(mass, "mass", MASSES)
    k, rng = constants or Constants(), np.random.default_rng(seed)
    counts, *truth = _planned(samples, read_anchors(anchors, mass), mass)
    if not (isinstance(sessions, int) and 0 < sessions * counts.sum() <= MOST_ANALYSES):
        raise InputError(
            f"sessions must be a whole number that makes 1 to {MOST_ANALYSES:,} analyses in all."
        )
    spread = _numbers(repeatability, "repeatability", 1)[0]
    bulk = _numbers(bulk_repeatability, "bulk_repeatability", 2)
    if min(spread, *bulk) < 0:
        raise InputError("A repeatability cannot be negative.")
    run = np.repeat(np.arange(len(counts)), counts.astype(int))
    sample = np.concatenate([rng.permutation(run) for _ in range(sessions)])
    session = np.repeat(np.arange(sessions), len(run))
    scrambling, slope, offset = (
        _numbers(value, name, sessions)[session] for name, value in (("a", a), ("b", b), ("c", c))
    )
    d13C = rng.normal(truth[0][sample], bulk[0])
    d18O = rng.normal(evolved_gas(truth[1], k)[sample], bulk[1])
    level = scrambling * rng.normal(truth[2][sample], spread) + offset

    gas13, gas18 = _numbers(working_gas, "working_gas", 2)[:, None]
    gas, ratios = stochastic_ratios(gas13, gas18, 0.0, k), stochastic_ratios(d13C, d18O, 0.0, k)
    # Against the composition that will be found, so that the truth comes back exactly.
    found = stochastic_ratios(*bulk_composition(ratios[45], ratios[46], 0.0, k), 0.0, k)
    # δ follows from raw Δ = level + b δ and (1000 + δ) = (1000 + raw Δ) q.
    q = found[mass] / gas[mass]
    return Columns(
        {
            "UID": [f"A{i + 1:0{len(str(len(sample)))}d}" for i in range(len(sample))],
            "Session": [f"Session{i + 1}" for i in session],
            "Sample": np.array([str(name) for name in samples], dtype=object)[sample],
            **{f"d{m}": 1000 * (ratios[m] / gas[m] - 1) for m in (45, 46)},
            f"d{mass}": ((1000 + level) * q - 1000) / (1 - slope * q),
        }
    )


def plan(
    samples: Samples,
    *,
    sessions: int = 1,
    repeatability: float = 0.01,
    mass: int = 47,
    anchors: Any = None,
    method: str = "pooled",
) -> Standardization:
    """The errors to expect of planned sessions: a standardization of analyses free of noise.

    The arguments are those of `simulate` and `standardize`. The result has the covariance, the
    autogenic and allogenic errors and the error field that ``repeatability`` implies.

    Examples
    --------
    >>> shell = {"N": 8, "d13C_VPDB": 1.0, "d18O_VPDB": -3.0, "D47": 0.6}
    >>> print(plan({"ETH-1": 4, "ETH-2": 4, "ETH-3": 8, "shell": shell}).samples)
    shell  0.6000 ± 0.0049
    """
    table = simulate(
        samples, sessions=sessions, repeatability=0, mass=mass, anchors=anchors, seed=0
    )
    return standardize(
        table,
        anchors=anchors,
        method=method,
        mass=mass,
        repeatability=repeatability,
        working_gas=_GAS,
        bulk="none",
    )


def _numbers(value: ArrayLike, name: str, count: int) -> Floats:
    array = floats(value, name, (0, 1))
    if array.size not in (1, count) or not np.isfinite(array).all():
        several = f", or {count} of them" if count > 1 else ""
        raise InputError(f"{name} must be a finite number{several}.")
    return np.broadcast_to(array, (count,))


def _planned(samples: Samples, anchors: Anchors, mass: int) -> Floats:
    """(4, M): the number of analyses, δ13C, δ18O and Δ of each sample."""
    if not isinstance(samples, Mapping) or not samples:
        raise InputError('samples must be a dict, such as {"ETH-1": 4, "X": {"N": 6, ...}}.')
    keys, rows = ("N", "d13C_VPDB", "d18O_VPDB", f"D{mass}"), []
    for name, stated in samples.items():
        entry = {key: values[name] for key, values in anchors.items() if name in values}
        entry.update(stated if isinstance(stated, Mapping) else {"N": stated})
        if strange := [key for key in entry if key != "N" and key not in anchors]:
            raise InputError(f'Sample "{name}" has {quoted(strange)}; it takes {quoted(keys)}.')
        if missing := [key for key in keys if key not in entry]:
            raise InputError(f'Sample "{name}" needs {quoted(missing)} in order to be simulated.')
        row = _numbers([entry[key] for key in keys], f'Each value of sample "{name}"', 4)
        if row[0] < 0 or row[0] != math.floor(row[0]) or row[1:3].min() <= -1000:
            raise InputError(f'Sample "{name}": N must be a whole number, and each δ above -1000.')
        rows.append(row)
    return np.array(rows).T
