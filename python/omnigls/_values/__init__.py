"""Values that travel with their covariance: `Data` to fit, and `Estimate` for all else."""

from .access import (
    at_observed_values,
    at_true_values,
    core_data,
    indices_of,
    missing_points,
    relabelled,
    shape_of,
    with_core,
    with_missing,
    without_points,
)
from .covariance import has_ufloats, per_variable
from .data import Data, Errors, incomplete, require_data
from .estimate import Estimate
from .intervals import coverage_factor, mixed_coverage_factors, quoted, quoted_factors
from .loans import Loan
from .own import OwnErrors
from .parts import (
    combined,
    covariance_root,
    error_parts,
    estimate_from,
    fewest_dof,
    interval_factors,
    mapped,
    quoted_errors,
)
from .percent import as_relative, came_in_percent, marked_as_percent
from .products import products
from .relative import Relative, split_errors, unwrapped
from .selection import Locator, Points
from .sources import ErrorSource, as_values, estimate_of, taken_apart, with_sources
from .trees import from_tree, to_tree

__all__ = [
    "Data",
    "ErrorSource",
    "Errors",
    "Estimate",
    "Loan",
    "Locator",
    "OwnErrors",
    "Points",
    "Relative",
    "as_relative",
    "as_values",
    "at_observed_values",
    "at_true_values",
    "came_in_percent",
    "combined",
    "core_data",
    "covariance_root",
    "coverage_factor",
    "error_parts",
    "estimate_from",
    "estimate_of",
    "fewest_dof",
    "from_tree",
    "has_ufloats",
    "incomplete",
    "indices_of",
    "interval_factors",
    "mapped",
    "marked_as_percent",
    "missing_points",
    "mixed_coverage_factors",
    "per_variable",
    "products",
    "quoted",
    "quoted_errors",
    "quoted_factors",
    "relabelled",
    "require_data",
    "shape_of",
    "split_errors",
    "taken_apart",
    "to_tree",
    "unwrapped",
    "with_core",
    "with_missing",
    "with_sources",
    "without_points",
]
