"""Clumped isotopes: from raw analyses to temperatures, with every covariance carried through."""

from ._calibrating import Calibration, calibrate, calibration, combine
from ._standardizing import (
    Constants,
    Normality,
    Standardization,
    crunch,
    plan,
    simulate,
    standardize,
)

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

# isort: split
# Not public: what the layers above need besides.
from ._calibrating import KELVIN as KELVIN
from ._calibrating import SOURCES as SOURCES
from ._calibrating import Sources as Sources
from ._calibrating import coefficient_table as coefficient_table
from ._calibrating import confidence_band as confidence_band
from ._calibrating import errors_by_source as errors_by_source
from ._calibrating import is_saved as is_saved
from ._calibrating import load_calibration as load_calibration
from ._calibrating import quantity_given as quantity_given
from ._calibrating import read_samples as read_samples
from ._calibrating import read_values as read_values
from ._calibrating import samples_of as samples_of
from ._calibrating import saved_content as saved_content
from ._standardizing import Columns as Columns
from ._standardizing import Exclusions as Exclusions
from ._standardizing import read_exclusions as read_exclusions
from ._standardizing import reading_notes as reading_notes
from ._standardizing import session_index as session_index
from ._standardizing import standardized as standardized
from ._standardizing import table_report as table_report
from ._standardizing import unabridged_report as unabridged_report
