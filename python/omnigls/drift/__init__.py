"""Calibration of unknowns against a drifting reference, and U-Pb ages from it."""

from ._calibrate import calibrate
from ._calibration import Calibration
from ._mean import MeanAge
from ._read import read_run
from ._reduction import reduce_signal
from ._run import Run

__all__ = ["Calibration", "MeanAge", "Run", "calibrate", "read_run", "reduce_signal"]
