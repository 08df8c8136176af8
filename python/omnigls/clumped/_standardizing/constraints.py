"""Linear equations between parameters, such as ``b[May] = b[June]``, solved for some of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._support import Floats, Indices, InputError, stored
from .design import TERMS, Design
from .labels import label_index

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A name runs to the first bracket that an operator follows, so it may hold brackets itself.
_TERM = re.compile(
    rf"\s*(?P<join>=?\s*[-+]?)\s*(?:(?:(?P<factor>{_NUMBER})\s*\*?\s*)?"
    rf"(?P<kind>[abc]2?|D4[789])\[(?P<name>.*?)\]|(?P<number>{_NUMBER}))\s*(?=[-+=*/]|$)"
)
_CONSTANT = -1
# A sum of parameters, by number: the unknowns first, then each session's terms.
_Sum = dict[int, float]


@stored("clumped.Ties")
class Ties(NamedTuple):
    """The U unknowns, then the T session terms in any constraint, as offset + basis @ free."""

    session: Indices  # (T,)
    term: Indices  # (T,)
    basis: Floats  # (U + T, F)
    offset: Floats  # (U + T,)
    free: Indices  # (F,) where the free parameters stand among the U + T
    unknowns: Indices  # those that some constraint names


def read_constraints(constraints: Iterable[str], design: Design) -> Ties | None:
    solved: dict[int, _Sum] = {}
    named: set[int] = set()
    for text in constraints:
        for equation in _equations(text, design):
            named.update(equation)
            _eliminate(equation, solved, text)
    if not solved:
        return None
    count = len(design.unknowns)
    tied = np.array(sorted(key for key in named if key >= count), dtype=np.intp)
    row = {key: i for i, key in enumerate([*range(count), *tied.tolist()])}
    column = {key: j for j, key in enumerate(key for key in row if key not in solved)}
    basis, offset = np.zeros((len(row), len(column))), np.zeros(len(row))
    for key, i in row.items():
        for other, factor in solved.get(key, {key: 1.0}).items():
            if other == _CONSTANT:
                offset[i] = factor
            else:
                basis[i, column[other]] = factor
    session, term = np.divmod(tied - count, len(TERMS))
    free = np.array([row[key] for key in column], dtype=np.intp)
    unknowns = np.array([key for key in named if 0 <= key < count], dtype=np.intp)
    return Ties(session, term, basis, offset, free, unknowns)


def _equations(text: str, design: Design) -> list[_Sum]:
    """Sums that must be zero: one for each equals sign, and for each session if there is a *."""
    sides = _sides(text)
    every = any(name == "*" and kind in TERMS for side in sides for _, kind, name in side)
    out = []
    for session in design.sessions if every else [""]:
        for side in sides[1:]:
            equation: _Sum = {}
            for sign, parts in ((1, sides[0]), (-1, side)):
                for factor, kind, name in parts:
                    label = session if name == "*" and kind in TERMS else name
                    key = _key(kind, label, design, text)
                    _add(equation, key, sign * factor)
            out.append(equation)
    return out


def _sides(text: str) -> list[list[tuple[float, str, str]]]:
    unreadable = InputError(
        f"The constraint {text!r} is not a linear equation. Write it like 'b[May] = b[June]', "
        "'b[*] = 0' or 'D47[X] = 2 * D47[Y] - 0.1'."
    )
    if not isinstance(text, str):
        raise unreadable
    sides: list[list[tuple[float, str, str]]] = [[]]
    at, text = 0, text.replace("−", "-")
    while at < len(text):
        match = _TERM.match(text, at)
        if match is None:
            raise unreadable
        if "=" in match["join"]:
            sides.append([])
        factor = float(match["factor"] or match["number"] or 1)
        if not math.isfinite(factor):
            raise unreadable
        sign = -1 if "-" in match["join"] else 1
        sides[-1].append((sign * factor, match["kind"] or "", (match["name"] or "").strip()))
        at = match.end()
    if len(sides) < 2 or not sides[0]:
        raise unreadable
    return sides


def _key(kind: str, name: str, design: Design, text: str) -> int:
    if not kind:
        return _CONSTANT
    where, unknowns = f"The constraint {text!r}", design.unknowns
    if kind not in TERMS:
        if kind != f"D{design.mass}":
            raise InputError(f"{where} names {kind}, but this is a fit of D{design.mass}.")
        return label_index(name, [design.samples[i] for i in unknowns], "unknown", where)
    session, term = label_index(name, design.sessions, "session", where), TERMS.index(kind)
    if term >= design.active.shape[1] or not design.active[session, term]:
        raise InputError(
            f'{where} names {kind}, but {kind[0]} does not drift in session "{name}". '
            "Turn that drift on, or remove the term."
        )
    return len(unknowns) + session * len(TERMS) + term


def _add(total: _Sum, key: int, amount: float) -> None:
    value = total.get(key, 0.0) + amount
    if abs(value) > 1e-12 * abs(amount) or (value and not amount):
        total[key] = value
    else:
        total.pop(key, None)


def _substitute(total: _Sum, key: int, meaning: _Sum) -> None:
    factor = total.pop(key)
    for other, amount in meaning.items():
        _add(total, other, factor * amount)


def _eliminate(equation: _Sum, solved: dict[int, _Sum], text: str) -> None:
    """One step of Gauss-Jordan elimination, which keeps plain ties exact."""
    for key in [key for key in equation if key in solved]:
        _substitute(equation, key, solved[key])
    keys = [key for key in equation if key != _CONSTANT]
    if not keys:
        if equation:
            raise InputError(f"The constraint {text!r} contradicts itself or an earlier one.")
        return
    pivot = max(keys, key=lambda key: (abs(equation[key]), key))
    factor = equation.pop(pivot)
    meaning = {key: -amount / factor for key, amount in equation.items()}
    for earlier in solved.values():
        if pivot in earlier:
            _substitute(earlier, pivot, meaning)
    solved[pivot] = meaning
