"""The one place where errors are carried through derivatives."""

from __future__ import annotations

import numpy as np

from .._support import Floats


def carried_errors(jacobian: Floats, own: Floats, shared: Floats) -> tuple[Floats, Floats]:
    """J own J' and J shared, where ``own`` is a covariance, or the variances of independent values.

    J is (M, N); or (N,), a diagonal; or (n, q, m), the block of each of n points, whose values
    stand with all of the first variable first. Independent values stay so wherever they can, so
    that a million of them never need a matrix.
    """
    if jacobian.ndim == 1:
        jacobian = jacobian[:, None, None]
    if jacobian.ndim == 2:
        left = jacobian @ own if own.ndim == 2 else jacobian * own
        return left @ jacobian.T, jacobian @ shared

    points, outputs, inputs = jacobian.shape

    def times(columns: Floats) -> Floats:
        by_variable = columns.reshape(inputs, points, columns.shape[1])
        product: Floats = np.einsum("ijl,lic->jic", jacobian, by_variable)
        return product.reshape(outputs * points, columns.shape[1])

    if own.ndim == 1 and outputs == 1:
        return (jacobian[:, 0] ** 2 * own.reshape(inputs, points).T).sum(axis=1), times(shared)
    return times(times(own if own.ndim == 2 else np.diag(own)).T), times(shared)
