"""Ar-Ar age spectra and their plateaus."""

from .plateau import plateau
from .reading import HeatingSteps, read_steps
from .result import Plateau, argon_of

__all__ = ["HeatingSteps", "Plateau", "argon_of", "plateau", "read_steps"]
