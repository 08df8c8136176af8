"""Plots. Each takes a matplotlib ``Axes`` (or makes one), returns it, and changes no setting."""

import importlib
from typing import TYPE_CHECKING

from ._checks import comparison, correlation, distribution, influence, monte_carlo, parameters
from ._regression import data, fit, residuals
from ._style import sigma

__all__ = [
    "age_spectrum",
    "aliquot_ages",
    "calibration",
    "comparison",
    "concordia",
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
    "isochron_residuals",
    "monte_carlo",
    "parameters",
    "residuals",
    "session",
    "session_residuals",
    "sigma",
]

# Not public: what the layers above need besides.
from ._marks import marks_of as marks_of  # isort: skip

# The plots of a field of use are imported with it, on first use.
_FIELDS = {
    "age_spectrum": "_ages",
    "aliquot_ages": "_ages",
    "calibration": "_calibration",
    "concordia": "_concordia",
    "drift": "_drift",
    "drift_ages": "_drift",
    "drift_windows": "_drift_windows",
    "fractionation": "_fractionation",
    "isochron": "_isochron",
    "isochron_residuals": "_isochron",
    "session": "_standardization",
    "session_residuals": "_standardization",
}

if TYPE_CHECKING:
    from ._ages import age_spectrum, aliquot_ages
    from ._calibration import calibration
    from ._concordia import concordia
    from ._drift import drift, drift_ages
    from ._drift_windows import drift_windows
    from ._fractionation import fractionation
    from ._isochron import isochron, isochron_residuals
    from ._standardization import session, session_residuals
else:

    def __getattr__(name):
        if name not in _FIELDS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_FIELDS[name]}", __name__), name)
