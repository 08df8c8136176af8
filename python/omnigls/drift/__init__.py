"""Calibration of unknowns against a drifting reference, and U-Pb ages from it."""

from ._calibrate import calibrate
from ._calibration import Calibration
from ._mean import MeanAge
from ._read import read_run
from ._reduction import reduce_signal
from ._run import Run

__all__ = ["Calibration", "MeanAge", "Run", "calibrate", "read_run", "reduce_signal"]

# isort: split
# Not public: what the layers above need besides.
from ._access import Series as Series
from ._access import ages_of as ages_of
from ._access import dated_ratios as dated_ratios
from ._access import dated_samples as dated_samples
from ._access import is_in_row_order as is_in_row_order
from ._access import omitted_ages as omitted_ages
from ._access import references_of as references_of
from ._access import report_for as report_for
from ._access import traces_of as traces_of
from ._calibrate import DriftModel as DriftModel
from ._calibration import cautions_for as cautions_for
from ._calibration import covariance_columns as covariance_columns
from ._calibration import repeated_samples as repeated_samples
from ._names import Names as Names
from ._read import read_with_omitted as read_with_omitted
from ._reading import RunReading as RunReading
from ._reduction import Method as Method
from ._windows import Window as Window
