"""Regression for data whose errors are correlated in any way.

>>> import omnigls as og
>>> data = og.Data([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.8], sx=0.05, sy=0.1, rho=0.3)
>>> og.fit(data).names
('a', 'b')
"""

import importlib
from typing import TYPE_CHECKING

from ._fitting import (
    DispersionFit,
    Fit,
    LineFitND,
    RobustFit,
    chi_square,
    cholesky_solve,
    compare,
    fit,
    fit_dispersion,
    fit_line_nd,
    fit_orthogonal,
    fit_robust,
    fit_total,
    log_likelihood,
    residual_covariance,
    weighted_mean,
    york,
)
from ._models import Function, InverseTemperature, Line, Plane, Polynomial
from ._support import FitError, FitWarning, InputError
from ._support import find_modules_of_format_1 as _find_modules_of_format_1
from ._support import load_stored as _load_stored  # noqa: F401 - pickles name it
from ._values import Data, Estimate, Relative
from ._volume import Batch, BatchFit, MonteCarlo, fit_many, monte_carlo
from .io import read, read_values, write

__version__ = "0.1.0"

__all__ = [
    "Batch",
    "BatchFit",
    "Data",
    "DispersionFit",
    "Estimate",
    "Fit",
    "FitError",
    "FitWarning",
    "Function",
    "InputError",
    "InverseTemperature",
    "Line",
    "LineFitND",
    "MonteCarlo",
    "Plane",
    "Polynomial",
    "Relative",
    "RobustFit",
    "chi_square",
    "cholesky_solve",
    "compare",
    "fit",
    "fit_dispersion",
    "fit_line_nd",
    "fit_many",
    "fit_orthogonal",
    "fit_robust",
    "fit_total",
    "log_likelihood",
    "monte_carlo",
    "read",
    "read_values",
    "residual_covariance",
    "weighted_mean",
    "write",
    "york",
]

_find_modules_of_format_1()

if TYPE_CHECKING:
    from . import clumped as clumped
    from . import drift as drift
    from . import fractionation as fractionation
    from . import geochron as geochron
    from . import plot as plot
    from . import r_bridge as r_bridge
else:

    def __getattr__(name):
        """Import a subpackage on first use, so that ``og.plot`` needs no import of its own."""
        if name not in ("clumped", "drift", "fractionation", "geochron", "plot", "r_bridge"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f".{name}", __name__)
