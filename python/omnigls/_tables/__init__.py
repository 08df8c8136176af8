"""Tables of any kind: reading their cells, understanding their headers, and writing them."""

from .cells import is_number
from .conventions import CONVENTIONS, link_covariances, standard_errors
from .headers import ERROR_NAME, index_column, is_bare_error, is_link, label_column, may_name_errors
from .reader import read_table
from .roles import NamedColumns, Roles, find_roles, linked_pairs, named_roles
from .source import (
    MAX_ARCHIVE_BYTES,
    decode,
    is_npz,
    is_workbook,
    load_source,
    name_of,
    refuse_over,
)
from .table import FILE_FORMAT, Table, key, without_unit
from .times import Start, in_days, parse_times
from .writing import PathLike, Tabulation, check_target, json_text, replacing, write_text

__all__ = [
    "CONVENTIONS",
    "ERROR_NAME",
    "FILE_FORMAT",
    "MAX_ARCHIVE_BYTES",
    "NamedColumns",
    "PathLike",
    "Roles",
    "Start",
    "Table",
    "Tabulation",
    "check_target",
    "decode",
    "find_roles",
    "in_days",
    "index_column",
    "is_bare_error",
    "is_link",
    "is_npz",
    "is_number",
    "is_workbook",
    "json_text",
    "key",
    "label_column",
    "link_covariances",
    "linked_pairs",
    "load_source",
    "may_name_errors",
    "name_of",
    "named_roles",
    "parse_times",
    "read_table",
    "refuse_over",
    "replacing",
    "standard_errors",
    "without_unit",
    "write_text",
]
