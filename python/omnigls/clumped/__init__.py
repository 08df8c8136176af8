"""Clumped isotopes: from raw analyses to temperatures, with every covariance carried through."""

from ._calibration import Calibration, calibrate, calibration, combine
from ._isotopes import Constants
from ._normality import Normality
from ._simulate import plan, simulate
from ._standardization import Standardization
from ._standardize import crunch, standardize

__all__ = [
    "Calibration",
    "Constants",
    "Normality",
    "Standardization",
    "calibrate",
    "calibration",
    "combine",
    "crunch",
    "plan",
    "simulate",
    "standardize",
]
