"""Isotope fractionation as a straight line in log-ratio space (McLean 2014, sections 4 and 5).

`blocks` reduces intensities to mean log-ratios, and `trend` fits their line, tests it against the
exponential and Rayleigh laws, and gives the mass-independent factor γ. `normalize` corrects a
whole run by the exponential law, and `correct` applies a law to ratios that you have.

>>> direction(["204Pb", "207Pb", "208Pb"], reference="206Pb", against="208Pb").round(4)
array([-1.0094,  0.5014,  1.    ])
"""

from ._blocks import Blocks, blocks
from ._composition import alr, alr_inverse, closure, perturb, power
from ._correction import correct, correct_composition
from ._fit import trend
from ._laws import direction, gamma
from ._normalization import Normalization
from ._normalize import normalize
from ._result import LawTest, Trend

__all__ = [
    "Blocks",
    "LawTest",
    "Normalization",
    "Trend",
    "alr",
    "alr_inverse",
    "blocks",
    "closure",
    "correct",
    "correct_composition",
    "direction",
    "gamma",
    "normalize",
    "perturb",
    "power",
    "trend",
]

# isort: split
# Not public: what the layers above need besides.
from ._access import corrected_isotopes as corrected_isotopes
from ._access import plane_of as plane_of
from ._access import series_of as series_of
from ._blocks import blocks_of as blocks_of
from ._cautions import of_short_run as of_short_run
from ._grouping import Size as Size
from ._integrations import Integrations as Integrations
from ._integrations import read_integrations as read_integrations
from ._isotopes import distinct as distinct
from ._normalize import normalization_of as normalization_of
from ._normalize import true_ratio as true_ratio
from ._reading import Reading as Reading
