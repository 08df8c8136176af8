"""From raw analyses to absolute Δ values (Daëron 2021)."""

from .access import reading_notes, session_index, standardized, unabridged_report
from .columns import Columns, table_report
from .entry_points import crunch, standardize
from .exclusions import Exclusions, read_exclusions
from .isotopologues import Constants
from .normality import Normality
from .simulation import plan, simulate
from .standardization import Standardization

__all__ = [
    "Columns",
    "Constants",
    "Exclusions",
    "Normality",
    "Standardization",
    "crunch",
    "plan",
    "read_exclusions",
    "reading_notes",
    "session_index",
    "simulate",
    "standardize",
    "standardized",
    "table_report",
    "unabridged_report",
]
