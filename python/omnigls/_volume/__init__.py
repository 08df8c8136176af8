"""Many fits at once: batches and Monte Carlo, on threads or on an executor."""

from .batch import Batch
from .batch_fit import BatchFit, member_dict
from .many import fit_many
from .resampling import MonteCarlo, monte_carlo

__all__ = ["Batch", "BatchFit", "MonteCarlo", "fit_many", "member_dict", "monte_carlo"]
