"""The grammar of headers: which names an error, a correlation, a label or a row's number."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .table import Table, key, without_unit

_WORD = (
    r"±|σ|sigma|sig|errors?|err|uncertainty|uncert|unc|variance|var|stdev|stddev|std|sem|r?s[ed]"
)
_FILLER = r"[123]|95|%|abs|absolute|rel|relative|pct|percent|of|in|c[il]|standard|m|mean"
_FILLER += r"|int(?:ernal)?|ext(?:ernal)?|prop(?:agated)?|analytical"
ERROR_NAME = re.compile(
    rf"(?:{_FILLER})*(?:(?:{_WORD}|[sdeuδ](?![a-z])|s(?=abs|rel|pct))(?:{_FILLER})*)+|95%?(?:c[il])|c[il]95%?|95%|[12]%?"
)
_BARE_LETTER = re.compile(r"[deuδ123]|\w\d")
# "corr" after anything else, as in "blank corr", means corrected.
_CORRELATION = re.compile(
    r"(?:err(?:or)?|xy)?(?:rho|ρ|correl|corr(?:coef|[xyz]{2}$|\d|$))|r(?:[xyz]{2}|\d\d)?$"
    r"|.*(?:correl(?:ation)?|rho|err(?:or)?corr)\d*$"
)
_ERROR_LIKE = re.compile(
    r"σ|±|err|uncert|sigma|(?<![a-z])[12]?s[ed](?![a-z])|(?<!\d)[12]s(?![a-z])"
)
_COVARIANCE = re.compile(r"cov(?:ar(?:iance)?)?(?:[xyz]{2}|\d\d)?$|sxy$|σxy$")
_LABELS = ("label", "name", "sample", "id", "aliquot", "spot", "analysis")


def is_link(table: Table, column: int) -> bool:
    name = key(without_unit(table.header[column]))
    return bool(_CORRELATION.match(name) or _COVARIANCE.match(name))


def is_bare_error(table: Table, column: int) -> bool:
    header = table.header[column] or table.units[column]
    name = key(without_unit(header).replace("?", "σ").replace("+/-", "±"))
    element = without_unit(header) in ("S", "Se")
    return bool(ERROR_NAME.fullmatch(name)) and not element and not _BARE_LETTER.fullmatch(name)


def index_column(table: Table) -> int | None:
    """The row numbers that R and pandas write, under no header."""
    if not any(table.header) or table.header[0] not in ("", "#"):
        return None
    return 0 if all(text.isdecimal() for text in table.texts(0)) else None


def label_column(table: Table, skip: Sequence[int] = ()) -> int | None:
    free = [j for j in range(min(table.width, 50)) if j not in skip]
    found = [j for name in _LABELS for j in free if key(table.header[j]) == name]
    found += [j for j in free[:1] if not table.is_numeric(j) and any(table.texts(j))]
    distinct = (j for j in found if len(found) > 1 and len(set(table.texts(j))) == len(table))
    return next(distinct, found[0] if found else None)


def names_covariances(table: Table, column: int) -> bool:
    return bool(_COVARIANCE.match(key(without_unit(table.header[column]))))


def may_name_errors(header: str) -> bool:
    """A looser test than `ERROR_NAME`, for a column that must not be passed over in silence."""
    return bool(_ERROR_LIKE.search(header.casefold()))


def names_error_of(form: str, name: str) -> bool:
    """Whether a header is the name of a value with the word for an error. Both are `key`s."""
    for match in re.finditer(re.escape(name), form):
        rest = form[: match.start()] + form[match.end() :]
        if rest == "d":  # dx is an error, but d47 and d13C are not
            if match.start() == 1 and name in "xyz":
                return True
        elif ERROR_NAME.fullmatch(rest) and not rest.isdigit():
            return True
    return False
