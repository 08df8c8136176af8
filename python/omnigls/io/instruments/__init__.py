"""The files that instruments and their programs write, one module for each format."""

from .agilent import Acquisition as Acquisition
from .agilent import Batch as Batch
from .agilent import nuclide_of_channel as nuclide_of_channel
from .cycles import CycleFile as CycleFile
from .laser import RatioTable as RatioTable
from .laser import files_of_spots as files_of_spots
from .laser import holds_spots as holds_spots
from .laser import read_laser as read_laser
from .multicollector import is_cycle_file as is_cycle_file
from .multicollector import read_cycle_file as read_cycle_file
