"""The layouts of files, one module each, on the one table reader."""

from ._files import read, write

__all__ = ["read", "write"]

# isort: split
# Not public: what the layers above need besides.
from ._files import Layout as Layout
from ._files import from_table as from_table
from ._files import tabulated as tabulated
from ._files import with_notes as with_notes
from ._groups import read_groups as read_groups
from ._variables import read_variables as read_variables
