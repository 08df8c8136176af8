"""A formula in a string. Python's parser reads it, and nothing in it is ever executed."""

from __future__ import annotations

import ast
import difflib
import functools
import keyword
import math
import re
from typing import NamedTuple, NoReturn

from .._support import InputError
from .recording import OPERATIONS, Recording, Step

MOST_CHARACTERS, MOST_LEVELS = 2000, 200
_SHOWN = 35  # characters on either side of a fault

_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.USub: "negative",
    ast.UAdd: "positive",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
_FUNCTIONS = {name: name for name in OPERATIONS} | {
    **{"ln": "log", "abs": "absolute", "pow": "power", "min": "minimum", "max": "maximum"},
    **{name: f"arc{name[1:]}" for name in ("asin", "acos", "atan", "atan2")},
    **{name: f"arc{name[1:]}" for name in ("asinh", "acosh", "atanh")},
}
_LEFT_SIDE = re.compile(r"\s*y\s*=(?!=)")
_TOKEN = re.compile(r"[^\W\d]\w*|[\d.][\w.]*|.", re.DOTALL)
_SIGNS = set("+-*/^(),<>=! ")


class Formula(NamedTuple):
    names: tuple[str, ...]  # of the parameters, as they first appear
    recording: Recording


def right_side(text: str) -> str:
    """Without any "y =", and on one line."""
    match = _LEFT_SIDE.match(text)
    return " ".join(text[match.end() if match else 0 :].split())


@functools.lru_cache(maxsize=64)
def parse(text: str, predictors: int) -> Formula:
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"The formula has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}. "
            "Write the model as a Python function."
        )
    return _Reader(text, predictors).formula()


class _Reader:
    def __init__(self, text: str, predictors: int) -> None:
        self.text, self.predictors = text, predictors
        self.variables = ["x"] if predictors == 1 else [f"x{k + 1}" for k in range(predictors)]
        self.steps: list[Step] = []
        self.parameters: dict[str, int] = {}
        self.source, self.origins = self._as_python()

    def formula(self) -> Formula:
        try:
            tree = ast.parse(self.source, mode="eval").body
        except SyntaxError as fault:
            self._fail_to_parse(fault)
        except (RecursionError, MemoryError):
            self._fail_as_too_deep(0)
        responses = tree.elts if isinstance(tree, ast.Tuple) else [tree]
        outputs = tuple(self._read(response, 0) for response in responses)
        if not self.parameters:
            raise InputError(
                f"The formula {self.text!r} has no parameter to fit, such as a in a*x."
            )
        recording = Recording(tuple(self.steps), outputs, self.predictors)
        return Formula(tuple(self.parameters), recording)

    def _as_python(self) -> tuple[str, list[int]]:
        """ASCII that Python parses as the text is meant, and where each character came from.

        ^ must bind as tightly as **, and any word may be a name, as lambda often is.
        """
        source, origins = "", []
        left = _LEFT_SIDE.match(self.text)
        for match in _TOKEN.finditer(self.text, left.end() if left else 0):
            token = " " if match[0].isspace() else match[0]
            places = list(range(*match.span()))
            if token == " " and not source:
                continue
            if token == "^":
                token, places = "**", 2 * places
            elif token.isidentifier() and (keyword.iskeyword(token) or not token.isascii()):
                token = "_" * len(token)
            elif token[0] in "0123456789." and token.isascii():
                self._require_number(token, match.start())
            elif not (token.isidentifier() or token in _SIGNS):
                self._fail(match.start(), f"{token!r} is not allowed", "Use + - * / ^ and ( ).")
            source += token
            origins += places
        return source, [*origins, len(self.text)]

    def _require_number(self, token: str, position: int) -> None:
        if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE]\d*)?", token):
            return
        if re.match(r"\.[^\W\d]", token):
            self._fail(position, "a name has a dot in it", "Write exp(x), not np.exp(x).")
        self._fail(position, f"{token!r} is not a number", "Write a product with *, as in 2*x.")

    def _read(self, node: ast.expr, level: int) -> int:
        """Adds the steps of a node, and returns the place of the last."""
        if level > MOST_LEVELS:
            self._fail_as_too_deep(self._position(node))
        match node:
            case ast.Constant(value=int() | float()):
                step: Step = ("constant", float(self._written(node)))
            case ast.Name():
                step = self._name(node)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                step = self._applied(_OPERATORS[type(op)], [operand], level)
            case (
                ast.BinOp(left=left, op=op, right=right)
                | ast.Compare(left=left, ops=[op], comparators=[right])
            ) if type(op) in _OPERATORS:
                step = self._applied(_OPERATORS[type(op)], [left, right], level)
            case ast.Call(func=ast.Name() as name, args=arguments, keywords=[]):
                step = self._applied(self._function(name, len(arguments)), arguments, level)
            case _:
                self._fail(
                    self._position(node),
                    f"{self._written(node)!r} is not understood",
                    "Use numbers, names, + - * / ^, single comparisons and functions such as "
                    "exp(x), and write every product with *.",
                )
        self.steps.append(step)
        return len(self.steps) - 1

    def _applied(self, operation: str, arguments: list[ast.expr], level: int) -> Step:
        return operation, tuple([self._read(one, level + 1) for one in arguments])

    def _name(self, node: ast.Name) -> Step:
        name, variables = self._written(node), ", ".join(self.variables)
        if name in self.variables:
            return "x", self.variables.index(name)
        if name in ("pi", "π"):
            return "constant", math.pi
        if name in ("x", "y"):
            self._fail(self._position(node), f"{name} cannot be used here", f"Use {variables}.")
        return "parameter", self.parameters.setdefault(name, len(self.parameters))

    def _function(self, node: ast.Name, count: int) -> str:
        name = self._written(node)
        if name not in _FUNCTIONS:
            close = difflib.get_close_matches(name.lower(), _FUNCTIONS, 1, 0.65)
            mend = f"Did you mean {close[0]}?" if close else f"For a product, write {name}*(...)."
            self._fail(self._position(node), f"there is no function {name}", mend)
        if count != (wanted := OPERATIONS[_FUNCTIONS[name]]):
            self._fail(self._position(node), f"{name} has {count} arguments", f"It takes {wanted}.")
        return _FUNCTIONS[name]

    def _position(self, node: ast.expr) -> int:
        return self.origins[node.col_offset]

    def _written(self, node: ast.expr) -> str:
        return self.text[self._position(node) : self.origins[(node.end_col_offset or 1) - 1] + 1]

    def _fail_to_parse(self, fault: SyntaxError) -> NoReturn:
        offset = min(fault.offset or len(self.origins), len(self.origins))
        position = self.origins[offset - 1]
        if "too many nested" in fault.msg:
            self._fail_as_too_deep(position)
        if "never closed" in fault.msg or "unmatched" in fault.msg:
            self._fail(position, "this bracket has no partner", "Close every ( with a ).")
        problem = "it ends too soon" if position == len(self.text) else "this cannot be read"
        self._fail(position, problem, "Write it like a * exp(-k * x), with a * in every product.")

    def _fail_as_too_deep(self, position: int) -> NoReturn:
        problem = f"it is nested more than {MOST_LEVELS} operations deep"
        self._fail(position, problem, "Write the model as a Python function.")

    def _fail(self, position: int, problem: str, mend: str) -> NoReturn:
        first = max(0, position - _SHOWN)
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : position + _SHOWN])
        raise InputError(
            f"The formula, at character {position + 1}: {problem}. {mend}\n"
            f"  {shown}\n  {'^':>{position - first + 1}}"
        )
