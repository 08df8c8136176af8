"""Aitchison's (1986) operations on compositions (McLean 2014, eqs. 30 and 31).

A composition is (D,) positive parts, or (n, D) for n of them. Only ratios of parts matter.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import Floats, InputError, first_cell, floats


def closure(x: ArrayLike) -> Floats:
    """The parts, (D,) or (n, D), scaled to a sum of one.

    >>> closure([1, 3])
    array([0.25, 0.75])
    """
    parts = _parts(x, "x")
    return np.asarray(parts / parts.sum(axis=-1, keepdims=True))


def perturb(x: ArrayLike, y: ArrayLike) -> Floats:
    """x ⊕ y, the closed product: addition, for compositions."""
    one, other = _parts(x, "x"), _parts(y, "y")
    if one.shape[-1] != other.shape[-1] or (one.ndim == other.ndim and one.shape != other.shape):
        raise InputError(f"x has shape {one.shape} and y {other.shape}; they need the same parts.")
    return _closed_exp(np.log(one) + np.log(other))


def power(beta: ArrayLike, x: ArrayLike) -> Floats:
    """β ⊗ x, the closed power: multiplication by a number, or by each of (n,) numbers."""
    exponent, parts = finite(beta, "beta", (0, 1)), _parts(x, "x")
    if exponent.ndim == 1 and parts.ndim == 2 and len(exponent) != len(parts):
        raise InputError(f"beta has {len(exponent)} values for {len(parts)} compositions.")
    return _closed_exp(exponent[..., None] * np.log(parts))


def alr(x: ArrayLike, *, reference: int = -1) -> Floats:
    """The additive log-ratios: the logarithm of every other part over part ``reference``."""
    parts = _parts(x, "x")
    k = _position(reference, parts.shape[-1])
    return np.asarray(np.log(np.delete(parts, k, axis=-1) / parts[..., k, None]))


def alr_inverse(log_ratios: ArrayLike, *, reference: int = -1) -> Floats:
    """The closed composition with these log-ratios, whose denominator is part ``reference``."""
    logs = finite(log_ratios, "log_ratios", (1, 2))
    return _closed_exp(np.insert(logs, _position(reference, logs.shape[-1] + 1), 0, axis=-1))


def finite(value: ArrayLike, name: str, dims: tuple[int, ...]) -> Floats:
    array = floats(value, name, dims)
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds {array[~np.isfinite(array)][0]}; it must be finite.")
    return array


def _parts(value: ArrayLike, name: str) -> Floats:
    parts = finite(value, name, (1, 2))
    if parts.shape[-1] < 2:
        raise InputError(f"{name} has shape {parts.shape}; a composition has two or more parts.")
    if where := first_cell(parts <= 0):
        raise InputError(
            f"{name}{list(where)} is {parts[where]:g}; every part of a composition must "
            "be above zero."
        )
    return parts


def _position(reference: int, count: int) -> int:
    if not isinstance(reference, int | np.integer) or not -count <= reference < count:
        raise InputError(f"reference is {reference!r}; the parts are numbered 0 to {count - 1}.")
    return reference % count


def _closed_exp(logs: Floats) -> Floats:
    # With the largest taken off first, no power overflows.
    parts = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return np.asarray(parts / parts.sum(axis=-1, keepdims=True))
