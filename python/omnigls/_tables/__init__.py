"""Tables of any kind: reading their cells, understanding their headers, and writing them."""

from .account import account
from .body import Row
from .cells import is_number
from .conventions import CONVENTIONS, standard_errors
from .delimited import filled_lines, split_lines
from .editable import Editable, editable
from .encodings import decode
from .gaps import NONE_LEFT_OUT, Labels, Leaving, note_skipped, read_past_faults, read_with_gaps
from .headers import (
    DATING_ELEMENTS,
    NEUTRAL,
    Found,
    column_name,
    element_of,
    elements,
    find_nuclide,
    find_ratio,
    is_scaled,
    key,
    names_nothing,
    parse_nuclide,
    place_among,
    read_error_name,
    split_ratio,
    standard,
    tokens,
    without_unit,
)
from .labels import index_column, label_column
from .linking import read_links, states_link
from .matrices import read_matrix
from .measured import Measured, Variable, choose_errors, read_errors
from .naming import IGNORE, NamedColumns, named_columns, rename_columns
from .reader import read_table, sheet_rows, visible_sheets
from .roles import ROLES, Roles, find_roles, x_and_y
from .source import (
    MAX_ARCHIVE_BYTES,
    Folder,
    Source,
    is_file,
    is_npz,
    is_workbook,
    name_of,
    open_source,
    refuse_over,
)
from .survey import Survey
from .table import FILE_FORMAT, Table
from .targets import PathLike, check_target, replacing
from .times import Start, in_days, parse_times
from .writing import Tabulation, json_text, write_text

__all__ = [
    "CONVENTIONS",
    "DATING_ELEMENTS",
    "FILE_FORMAT",
    "IGNORE",
    "MAX_ARCHIVE_BYTES",
    "NEUTRAL",
    "NONE_LEFT_OUT",
    "ROLES",
    "Editable",
    "Folder",
    "Found",
    "Labels",
    "Leaving",
    "Measured",
    "NamedColumns",
    "PathLike",
    "Roles",
    "Row",
    "Source",
    "Start",
    "Survey",
    "Table",
    "Tabulation",
    "Variable",
    "account",
    "check_target",
    "choose_errors",
    "column_name",
    "decode",
    "editable",
    "element_of",
    "elements",
    "filled_lines",
    "find_nuclide",
    "find_ratio",
    "find_roles",
    "in_days",
    "index_column",
    "is_file",
    "is_npz",
    "is_number",
    "is_scaled",
    "is_workbook",
    "json_text",
    "key",
    "label_column",
    "name_of",
    "named_columns",
    "names_nothing",
    "note_skipped",
    "open_source",
    "parse_nuclide",
    "parse_times",
    "place_among",
    "read_error_name",
    "read_errors",
    "read_links",
    "read_matrix",
    "read_past_faults",
    "read_table",
    "read_with_gaps",
    "refuse_over",
    "rename_columns",
    "replacing",
    "sheet_rows",
    "split_lines",
    "split_ratio",
    "standard",
    "standard_errors",
    "states_link",
    "tokens",
    "visible_sheets",
    "without_unit",
    "write_text",
    "x_and_y",
]
