"""Our data as IsoplotR's objects, and back."""

from __future__ import annotations

from typing import Any, Literal

from .._support import InputError, choice
from .._values import Data, Estimate
from . import _tables
from ._calls import CannotFitError, Tagged, call_for_object, from_r, to_r
from ._session import function, high_level, locked, versions


def to_isoplotr(
    data: Data | Estimate,
    function: Literal["ogls", "york", "titterington", "weightedmean"] = "ogls",
) -> Any:
    """The data as the R object that this function of IsoplotR takes, for use with rpy2.

    For "ogls" that is what ``read.data(method="other", format=6)`` returns, which ``isochron``
    takes too. The others take a matrix, and refuse correlations between points. Labels become row
    names. IsoplotR itself is not needed. The object is one of ``rpy2.robjects``; in a worker
    thread, if nobody has imported that yet, it is one of ``rpy2.rinterface``.
    """
    choice(function, "function", ("ogls", "york", "titterington", "weightedmean"))
    value = _tables.table(data, function, labelled=True)
    if isinstance(data, Data) and not data.has_errors:
        raise InputError("These data have no errors, and IsoplotR's tables need them.")
    if function == "ogls":
        value = Tagged({"format": 6, "x": value}, {"class": "other"})
    with locked() as r:
        return high_level(to_r(r, value))


def from_isoplotr(value: Any, *, inverse: bool | None = None) -> Data | Estimate:
    """An object of IsoplotR, held by rpy2, as `Data`; values with their errors as an `Estimate`.

    Parameters
    ----------
    value
        What ``read.data`` returns, or a matrix or data frame that ``ogls``, ``york``,
        ``titterington`` or ``weightedmean`` takes.
    inverse
        For the data of a chronometer, which IsoplotR's ``data2york`` converts: whether to take the
        inverse isochron's ratios. IsoplotR's default depends on the system, so this must be given.
    """
    with locked() as r:
        if not isinstance(value, r.Sexp):
            raise InputError(
                f"Expected an R object, but got {type(value).__name__}. If a converter of rpy2 has "
                "turned it into that, fetch it under rpy2.robjects.default_converter instead."
            )
        parts = from_r(r, function(_PARTS)(value))
        kind, layout = parts["kind"][0], parts["format"][0]
        if kind in _CHRONOMETERS or (kind, layout) == ("other", 5):
            parts = from_r(r, function(_PARTS)(_york_table(value, kind, inverse)))
        elif inverse is not None:
            raise InputError("inverse is for the data of a chronometer; leave it out.")
        elif kind != "table" and not (kind == "other" and layout in (2, 4, 6)):
            what = f"class {kind!r}" + (f" and format {layout:g}" if layout else "")
            raise InputError(
                f"An R object of {what} holds no line or mean that omnigls can take. Pass the "
                "matrix that IsoplotR's data2york makes of it, if there is one."
            )
    matrix, labels = parts["x"], parts["labels"]
    if matrix is None:
        raise InputError("The R table holds something other than numbers; leave those columns out.")
    if (kind == "other" and layout == 6) or (kind == "table" and _tables.is_format_6(matrix)):
        return _tables.from_format_6(matrix, labels)
    if kind == "other":
        matrix = matrix[:, : 2 if layout == 2 else 5]
    return _tables.from_columns(matrix, labels)


def _york_table(value: Any, kind: str, inverse: bool | None) -> Any:
    if kind != "other" and inverse is None:
        raise InputError(f"Say which ratios of these {kind} data to take: inverse=False or True.")
    versions()
    try:
        return call_for_object("data2york", value, inverse=bool(inverse))
    except CannotFitError as fault:
        raise InputError(f"IsoplotR cannot make x and y of these data: {fault}.") from None


_CHRONOMETERS = ("ArAr", "PbPb", "KCa", "RbSr", "SmNd", "ReOs", "LuHf", "ThPb")

_PARTS = """function(value) {
  plain <- is.matrix(value) || is.data.frame(value)
  known <- !plain && is.list(value) && is.numeric(value[["format"]])
  x <- if (plain) value else if (known) value[["x"]]
  if (is.data.frame(x)) x <- as.matrix(x)
  list(
    kind = if (plain) "table" else class(value),
    format = if (known) value[["format"]] else 0,
    x = if (is.matrix(x) && is.numeric(x)) x,
    labels = rownames(x)
  )
}"""
