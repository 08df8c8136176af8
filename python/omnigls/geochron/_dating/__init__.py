"""An age as a parameter of a fit, beside constants and anchors that have errors of their own."""

from .equation import AGE, Equation, Problem, Values, derivative
from .options import AgeOptions, Method, method_of
from .ratios import can_give, expressed_as, middle_values, ratio_names, typical
from .result import Age, is_lopsided, line_at, propagated, quoted_error, solved_of
from .roots import crossings, polished
from .singly import each_age
from .solving import Solved, chi2_at_age, solve
from .tables import RatioReading, has_link, read_ratio_table

__all__ = [
    "AGE",
    "Age",
    "AgeOptions",
    "Equation",
    "Method",
    "Problem",
    "RatioReading",
    "Solved",
    "Values",
    "can_give",
    "chi2_at_age",
    "crossings",
    "derivative",
    "each_age",
    "expressed_as",
    "has_link",
    "is_lopsided",
    "line_at",
    "method_of",
    "middle_values",
    "polished",
    "propagated",
    "quoted_error",
    "ratio_names",
    "read_ratio_table",
    "solve",
    "solved_of",
    "typical",
]
