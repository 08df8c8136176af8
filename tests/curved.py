"""Curves for the tests, and a way to send any function down either path of derivatives."""

import numpy as np
import pytest

import omnigls as og


def power(x, a, b):
    return a * x**b


def decay(x, a, k, c):
    return a * np.exp(-k * x) + c


def logistic(x, low, high, middle, k):
    return low + (high - low) / (1 + np.exp(-k * (x - middle)))


# Each with its true parameters and a start.
CURVES = [
    (power, [2, 0.7], [1.5, 1.0]),
    (decay, [5, 0.6, 1], [4.0, 1.0, 0.5]),
    (logistic, [1, 4, 2.5, 2], [0.8, 4.5, 2.0, 1.5]),
]
each_curve = pytest.mark.parametrize(
    ("f", "truth", "start"), CURVES, ids=[curve[0].__name__ for curve in CURVES]
)


def opaque(f):
    """The same function, which cannot be recorded, and which counts its calls."""

    def hidden(x, *p, **named):
        hidden.calls += 1
        return f(np.asarray(x, dtype=float), *p, **named)

    hidden.calls, hidden.__wrapped__ = 0, f
    return hidden


both_paths = pytest.mark.parametrize("path", [lambda f: f, opaque], ids=["recorded", "numerical"])


def points(f, truth, n=20, seed=0, x_error=0.02):
    """Synthetic x and y, and their errors as the arguments of Data."""
    rng, true = np.random.default_rng(seed), np.linspace(0.5, 5, n)
    sx, sy = rng.uniform(0.7, 1.3, (2, n)) * [[x_error], [0.03]]
    errors = {"sx": sx, "sy": sy} if x_error else {"sy": sy}
    return true + sx * rng.normal(size=n), f(true, *truth) + sy * rng.normal(size=n), errors


def data_of(f, truth, **options):
    x, y, errors = points(f, truth, **options)
    return og.Data(x, y, **errors)
