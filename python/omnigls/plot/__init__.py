"""Plots. Each takes a matplotlib ``Axes`` (or makes one), returns it, and changes no setting."""

import importlib
from typing import TYPE_CHECKING

from ._checks import comparison, correlation, distribution, influence, monte_carlo, parameters
from ._regression import data, fit, residuals

__all__ = [
    "calibration",
    "comparison",
    "correlation",
    "data",
    "distribution",
    "drift",
    "drift_ages",
    "drift_windows",
    "fit",
    "fractionation",
    "influence",
    "isochron",
    "monte_carlo",
    "parameters",
    "residuals",
    "session",
    "session_residuals",
]

# The plots of a field of use are imported with it, on first use.
_FIELDS = {
    "calibration": "_calibration",
    "drift": "_drift",
    "drift_ages": "_drift",
    "drift_windows": "_drift_windows",
    "fractionation": "_fractionation",
    "isochron": "_isochron",
    "session": "_standardization",
    "session_residuals": "_standardization",
}

if TYPE_CHECKING:
    from ._calibration import calibration
    from ._drift import drift, drift_ages
    from ._drift_windows import drift_windows
    from ._fractionation import fractionation
    from ._isochron import isochron
    from ._standardization import session, session_residuals
else:

    def __getattr__(name):
        if name not in _FIELDS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_FIELDS[name]}", __name__), name)
