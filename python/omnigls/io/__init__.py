"""Files: one table reader, then one module for each layout."""

from ._files import read, write

__all__ = ["read", "write"]
