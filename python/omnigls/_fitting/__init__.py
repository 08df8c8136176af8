"""Fits, their results, and the checks and cautions that go with them."""

from .access import (
    as_params_of,
    dispersion_at,
    fit_prepared,
    fitted_points,
    has_estimated_errors,
    held_stderr,
    informative_fit,
    model_values,
    omitted_indices,
    projected_dispersion,
    recipe_of,
    robust_figures,
    scatter_report,
    undispersed_data,
    undispersed_errors,
    was_scaled,
    weighing_data,
)
from .cautions import (
    FEW_DOF,
    NOTABLE_COST,
    NOTABLE_RATIO,
    SCATTER_TEST_LEVEL,
    Caution,
    cost_of_shortfall,
)
from .comparison import Comparison, compare, fit_each
from .dispersion import (
    DispersionFit,
    Scatter,
    dispersion_text,
    fit_dispersion,
    fit_with_scatter,
    mswd_row,
)
from .influence import Influence
from .kernels import chi_square, cholesky_solve, log_likelihood, residual_covariance
from .least_squares import fit, fit_total, york
from .line_nd import LineFitND, fit_line_nd
from .means import weighted_mean
from .orthogonal import fit_orthogonal
from .profile import profile_limits
from .result import Fit, cautions_of, scatter_notes
from .robust import fit_robust
from .robust_result import RobustFit
from .selection import select
from .settings import (
    AnyModel,
    BatchOptions,
    Information,
    Options,
    Scale,
    Settings,
    parameter_index,
    prepare,
    thread_limit,
)
from .summary import (
    OVERDISPERSED_BELOW,
    UNDERDISPERSED_ABOVE,
    error_notes,
    interval_notes,
    scatter_rows,
)

__all__ = [
    "FEW_DOF",
    "NOTABLE_COST",
    "NOTABLE_RATIO",
    "OVERDISPERSED_BELOW",
    "SCATTER_TEST_LEVEL",
    "UNDERDISPERSED_ABOVE",
    "AnyModel",
    "BatchOptions",
    "Caution",
    "Comparison",
    "DispersionFit",
    "Fit",
    "Influence",
    "Information",
    "LineFitND",
    "Options",
    "RobustFit",
    "Scale",
    "Scatter",
    "Settings",
    "as_params_of",
    "cautions_of",
    "chi_square",
    "cholesky_solve",
    "compare",
    "cost_of_shortfall",
    "dispersion_at",
    "dispersion_text",
    "error_notes",
    "fit",
    "fit_dispersion",
    "fit_each",
    "fit_line_nd",
    "fit_orthogonal",
    "fit_prepared",
    "fit_robust",
    "fit_total",
    "fit_with_scatter",
    "fitted_points",
    "has_estimated_errors",
    "held_stderr",
    "informative_fit",
    "interval_notes",
    "log_likelihood",
    "model_values",
    "mswd_row",
    "omitted_indices",
    "parameter_index",
    "prepare",
    "profile_limits",
    "projected_dispersion",
    "recipe_of",
    "residual_covariance",
    "robust_figures",
    "scatter_notes",
    "scatter_report",
    "scatter_rows",
    "select",
    "thread_limit",
    "undispersed_data",
    "undispersed_errors",
    "was_scaled",
    "weighing_data",
    "weighted_mean",
    "york",
]
