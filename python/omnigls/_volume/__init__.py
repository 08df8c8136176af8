"""Many fits at once: batches and Monte Carlo, on threads or on an executor."""

from .batch import Batch
from .batch_fit import BatchFit, dof_of_errors
from .many import fit_many
from .members import MemberFits, Members, fit_members
from .resampling import MonteCarlo, monte_carlo

__all__ = [
    "Batch",
    "BatchFit",
    "MemberFits",
    "Members",
    "MonteCarlo",
    "dof_of_errors",
    "fit_many",
    "fit_members",
    "monte_carlo",
]
