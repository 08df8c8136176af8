"""The layouts of files, one module each, on the one table reader."""

from ._files import read, write
from ._variables import read_values

__all__ = ["read", "read_values", "write"]

# isort: split
# Not public: what the layers above need besides.
from ._calibrated import CURVE as CURVE
from ._calibrated import REFERENCE as REFERENCE
from ._calibrated import CalibrationErrors as CalibrationErrors
from ._calibrated import calibrated_points as calibrated_points
from ._calibrated import table_or_drift_json as table_or_drift_json
from ._files import Layout as Layout
from ._files import from_table as from_table
from ._files import in_fixed_layout as in_fixed_layout
from ._files import read_numbered as read_numbered
from ._files import tabulated as tabulated
from ._groups import Groups as Groups
from ._groups import read_groups as read_groups
from ._leaving import leaving_out as leaving_out
from ._leaving import numbered_points as numbered_points
from ._leaving import remaining_points as remaining_points
from ._points import line_data as line_data
from ._samples import matches as matches
from ._samples import of_one_sample as of_one_sample
from ._shared import SharedSpecs as SharedSpecs
from ._shared import declared_errors as declared_errors
from ._variables import read_variables as read_variables
from .instruments import Acquisition as Acquisition
from .instruments import Batch as Batch
from .instruments import CycleFile as CycleFile
from .instruments import RatioTable as RatioTable
from .instruments import files_of_spots as files_of_spots
from .instruments import holds_spots as holds_spots
from .instruments import is_cycle_file as is_cycle_file
from .instruments import nuclide_of_channel as nuclide_of_channel
from .instruments import read_cycle_file as read_cycle_file
from .instruments import read_laser as read_laser
