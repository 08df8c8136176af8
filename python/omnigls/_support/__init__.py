"""What every other layer stands on: errors, arrays, text, progress, results and storage."""

from .arguments import choice, confidence, in_terms_of_values
from .arrays import (
    Floats,
    Indices,
    Mask,
    first_cell,
    first_index,
    first_masked,
    floats,
    read_only,
    squeezed,
)
from .columns import AliasedColumns, one_row, records_of, rows_of, with_stderr_names
from .consoles import SPELT_OUT
from .errors import FitError, FitWarning, InputError
from .format1 import find_modules_of_format_1
from .frozen import Frozen
from .progress_bar import progress, reporting_progress
from .quoting import Sigma, Sigmas, errors_are, level_of, quoted_level, quoting, unusual_errors
from .results import Result, plain, report_of, reports_of
from .storage import Fields, load_stored, stored
from .text import Report, and_more, counted, first_few, listed_items, plus_minus, printable, roughly

__all__ = [
    "SPELT_OUT",
    "AliasedColumns",
    "Fields",
    "FitError",
    "FitWarning",
    "Floats",
    "Frozen",
    "Indices",
    "InputError",
    "Mask",
    "Report",
    "Result",
    "Sigma",
    "Sigmas",
    "and_more",
    "choice",
    "confidence",
    "counted",
    "errors_are",
    "find_modules_of_format_1",
    "first_cell",
    "first_few",
    "first_index",
    "first_masked",
    "floats",
    "in_terms_of_values",
    "level_of",
    "listed_items",
    "load_stored",
    "one_row",
    "plain",
    "plus_minus",
    "printable",
    "progress",
    "quoted_level",
    "quoting",
    "read_only",
    "records_of",
    "report_of",
    "reporting_progress",
    "reports_of",
    "roughly",
    "rows_of",
    "squeezed",
    "stored",
    "unusual_errors",
    "with_stderr_names",
]
