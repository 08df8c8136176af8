"""From Δ47 to temperature, and the calibrations behind that (Daëron & Vermeesch 2024)."""

from .access import confidence_band, errors_by_source
from .curve import KELVIN
from .fitting import calibrate, combine, samples_of
from .loading import calibration, coefficient_table, is_saved, load_calibration
from .result import SOURCES, Calibration, Sources, saved_content
from .tables import quantity_given, read_samples, read_values

__all__ = [
    "KELVIN",
    "SOURCES",
    "Calibration",
    "Sources",
    "calibrate",
    "calibration",
    "coefficient_table",
    "combine",
    "confidence_band",
    "errors_by_source",
    "is_saved",
    "load_calibration",
    "quantity_given",
    "read_samples",
    "read_values",
    "samples_of",
    "saved_content",
]
