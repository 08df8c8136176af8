"""Why a column of errors may not be what its header says, or leaves to be assumed."""

from __future__ import annotations

import re

import numpy as np

from .headers import ErrorName, folded, key, read_error_name, tokens
from .table import Table

# What a title or a footnote may say of errors, in the form that `folded` gives.
_ERRORS = r"(?:\berr|\buncert|incert|fehler|unsicherheit|abweichung|ecart|desviaci|deviation|±)"
_TWO = r"(?<![\w./])(?:[23]|1\.96|two|twice|deux|zwei|dos)"
_MORE_THAN_ONE_SIGMA = re.compile(
    "|".join(
        [
            rf"{_TWO}[ *×x-]{{0,3}}(?:σ|δ(?!\w)|sig(?:ma)?s?\b|s\.?[ed]m?\b|st(?:andard|d))",
            rf"{_TWO} (?:the )?(?:standard|ecart|desviaci)|(?:zweifach|doppelt).*{_ERRORS}",
            rf"{_ERRORS}.*(?:\b2[ -]?[s?]|95 ?%)(?!\w)|\b2s\b.*{_ERRORS}|[(\[]2s[)\]]|^\W*2s\W*$",
            r"95 ?%[ -]?(?:c\.?[il]|conf|konf|vertrau)|confian\w+ .*95",
            r"\b(?:k|n?_?sigmas?|sigma level) ?[=:] ?[23]\b",
            r"expanded unc|coverage factor|erweiter\w+ ?(?:faktor|(?:mess)?unsich)",
            r"elargi|expandida",
        ]
    ),
    re.M,
)
_RELATIVE = re.compile(
    r"(?:errors?|uncertaint\w+|erreurs?|incertitudes?|fehler|errores) (?:\w+ ){0,3}\(?"
    r"(?:%|percent|prozent|pourcent|relativ)|(?:relative?|percent|%) (?:errors?|uncertaint|fehler)"
)
_UNUSUAL_SIGN = re.compile(r"[^\x00-\x7fσδΔ±‰°µμ％（）äöüéèáí²³\xa0]")
# Errors are doubted if so many exceed their values, and the values' scatter by this factor.
_FEWEST_TO_DOUBT, _BEYOND_SCATTER = 5, 5
_CELLS_READ = 20  # of each column of text


def doubt_of(table: Table, column: int, of: int, said: ErrorName) -> str:
    """The first reason, in words; or nothing."""
    checks = (_in_header, _in_remarks, _in_neighbours, _in_other_columns, _in_size)
    return next(filter(None, (check(table, column, of, said) for check in checks)), "")


def _in_header(table: Table, column: int, of: int, said: ErrorName) -> str:
    title = table.title(column)
    if table.code_page_is_guessed and (odd := _UNUSUAL_SIGN.search(title)):
        return f"the {odd[0]!r} in its header may be a misread % or σ, as the text is not UTF-8"
    if re.search(r"\w\.\.(?!\.\d+$)", title) and said.percent is None:
        return "R has turned signs in the header into dots, so these may or may not be in %"
    if said.unplaced:
        return f"the {said.unplaced[0]!r} in its header may say how the errors are stated"
    if key(title) in ("w", f"w{key(table.header[of])}"):
        return "it seems to hold weights, which must be turned into errors; or else it holds errors"
    return "confidence limits may or may not be 2 sigma" if said.limits else ""


def _in_remarks(table: Table, column: int, of: int, said: ErrorName) -> str:
    # A row that starts with J heads the irradiation parameter, and speaks of its error alone.
    rows = [row for row in table.preamble + table.remarks if not re.match(r"\s*J\b", row[0])]
    text = "\n".join([*map(" ".join, rows), table.title(of)])
    if matter := _spoken_of(text, said):
        return f"a title or a remark speaks of {matter}, but the header does not"
    # The heading of a section may make an exception for its rows.
    ordinary = said._replace(sigmas=None if said.sigmas == 1 else said.sigmas)
    if matter := _spoken_of("\n".join(table.headings), ordinary):
        return f"a heading among the rows speaks of {matter}, so they may differ in convention"
    return ""


def _spoken_of(text: str, said: ErrorName) -> str:
    if said.sigmas is None and _MORE_THAN_ONE_SIGMA.search(folded(text)):
        return "2 sigma or 95%"
    return "relative errors" if said.percent is None and _RELATIVE.search(folded(text)) else ""


def _in_neighbours(table: Table, column: int, of: int, said: ErrorName) -> str:
    for text in table.spans[column]:
        shared = read_error_name(text)
        in_percent = said.percent is None and shared.percent and not shared.other_words
        if (
            in_percent
            or _spoken_of(text, said)
            or (said.sigmas is None and (shared.sigmas or 1) > 1)
        ):
            return f"the {text!r} that goes with it or its neighbour may be meant for this column"
    is_vague = not (
        said.kind or said.sigmas or {"s", "σ", "sigma"} & {*tokens(table.title(column))}
    )
    if is_vague and not said.other_words and key(table.header[of]) not in key(table.title(column)):
        beside = (j for j in (column - 2, column + 2) if 0 <= j < table.width)
        for j in (j for j in beside if (read_error_name(table.title(j)).sigmas or 1) > 1):
            return f"{table.name(j)} states a level, which may be meant for this column too"
    return ""


def _in_other_columns(table: Table, column: int, of: int, said: ErrorName) -> str:
    for j in set(range(table.width)) - table.explained.keys() - table.ignored:
        if table.is_numeric(j):
            is_factor = table.header[j] == "k" or key(table.header[j]).startswith("coverage")
            if is_factor and said.sigmas is None and all(abs(table.some_numbers(j) - 2.5) < 0.6):
                return f"{table.name(j)} may hold coverage factors"
            continue
        cells = set(table.sample(j)[:_CELLS_READ])
        if cells == {"%"} and said.percent is None and j > column:
            return f"{table.name(j)} may say that they are in %"
        # A site may be called 2S, but hardly all.
        telling = cells if len(cells) == 1 else {cell for cell in cells if cell.lower() != "2s"}
        if matter := _spoken_of("\n".join(telling), said):
            return f"{table.name(j)} speaks of {matter}, but the header does not"
    return ""


def _in_size(table: Table, column: int, of: int, said: ErrorName) -> str:
    """Some programs write errors in percent under a bare header."""
    stated, values = table.some_numbers(column), table.some_numbers(of)
    if (
        table.is_ours
        or said.percent is not None
        or min(len(stated), len(values)) < _FEWEST_TO_DOUBT
    ):
        return ""
    usual = np.median(stated)
    if values.min() > 0 and usual > max(np.median(values), _BEYOND_SCATTER * values.std()):
        return "these errors far exceed their values and the scatter of those, so they may be in %"
    return ""
