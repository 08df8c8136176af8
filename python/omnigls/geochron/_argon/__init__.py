"""Ar-Ar age spectra and their plateaus."""

from .plateau import plateau
from .reading import HeatingSteps, read_steps
from .result import Plateau

__all__ = ["HeatingSteps", "Plateau", "plateau", "read_steps"]
