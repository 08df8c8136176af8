"""What omnigls raises and warns."""

from __future__ import annotations


class InputError(ValueError):
    """The data or the options cannot be used as given.

    ``point`` is the index of the point at fault, where there is one. For a table, ``cell`` has its
    row and its column as the message gives them, from 1; either may be None.
    """

    cell: tuple[int | None, int | None] = (None, None)

    def __init__(self, message: str, point: int | None = None) -> None:
        super().__init__(message)
        self.point = point


class FitError(RuntimeError):
    """The input is well formed, but the fit has no answer to give.

    ``point`` is the index of the point at fault, where there is one.
    """

    def __init__(self, message: str = "", point: int | None = None) -> None:
        super().__init__(message)
        self.point = point


class FitWarning(UserWarning):
    """There is an answer, but something about it needs a look."""


# Tracebacks and pickles then have the public names. Exceptions cannot go through the loader of
# `storage`, since Dask takes over the pickling of them all.
InputError.__module__ = FitError.__module__ = FitWarning.__module__ = "omnigls"
