"""What plots and analyses need of a calibration, beyond its public attributes."""

from __future__ import annotations

import numpy as np

from ..._support import Floats
from ..._values import Estimate, estimate_from
from .result import Calibration


def confidence_band(calibration: Calibration, celsius: Floats) -> Estimate:
    """Δ47 at exact temperatures, with no warning where they are beyond the calibrated range."""
    return calibration._predict(estimate_from(celsius), "calibration")


def errors_by_source(
    calibration: Calibration, given: Estimate, celsius: Floats, wanted: str
) -> dict[str, Floats]:
    """What the measurement and the calibration each give to the error of a conversion.

    ``wanted`` is "T" or "D47", and ``celsius`` the temperatures, whether given or found.
    """
    slopes = np.abs(calibration._curve.slopes(celsius))
    band = confidence_band(calibration, celsius).stderr
    if wanted == "T":
        return {"measurement": given.stderr / slopes, "calibration": band / slopes}
    return {"measurement": given.stderr * slopes, "calibration": band}
