"""Ages from aliquots whose errors may be correlated with each other."""

from .._isotopes import CONSTANTS, Constant
from ._argon import HeatingSteps, Plateau, plateau, read_steps
from ._dating import Age
from ._isochron import isochron
from ._read import Aliquots, read_isochron
from ._result import Isochron
from ._signals import from_signals
from ._systems import convert
from ._thorium import ThoriumIsochron, read_thorium, thorium_isochron
from ._uranium_lead import (
    AliquotAges,
    ConcordiaAge,
    Discordia,
    TotalIsochron,
    aliquot_ages,
    concordia_age,
    discordia,
    read_upb,
    total_isochron,
)

__all__ = [
    "CONSTANTS",
    "Age",
    "AliquotAges",
    "Aliquots",
    "ConcordiaAge",
    "Constant",
    "Discordia",
    "HeatingSteps",
    "Isochron",
    "Plateau",
    "ThoriumIsochron",
    "TotalIsochron",
    "aliquot_ages",
    "concordia_age",
    "convert",
    "discordia",
    "from_signals",
    "isochron",
    "plateau",
    "read_isochron",
    "read_steps",
    "read_thorium",
    "read_upb",
    "thorium_isochron",
    "total_isochron",
]

# isort: split
# Not public: what the layers above need besides.
from ._access import balance_of as balance_of
from ._access import internal_inherited_stderr as internal_inherited_stderr
from ._access import is_composition as is_composition
from ._access import isochron_scatter as isochron_scatter
from ._access import origin_of as origin_of
from ._access import spread_per_dispersion as spread_per_dispersion
from ._argon import argon_of as argon_of
from ._dating import RatioReading as RatioReading
from ._dating import is_lopsided as is_lopsided
from ._dating import line_at as line_at
from ._dating import solved_of as solved_of
from ._frames import TERMS as TERMS
from ._frames import line_of as line_of
from ._read import IsochronReading as IsochronReading
from ._read import numbered_aliquots as numbered_aliquots
from ._residuals import indices_of_aliquots as indices_of_aliquots
from ._residuals import own_scores as own_scores
from ._systems import SYSTEMS as SYSTEMS
from ._systems import find_system as find_system
from ._thorium import THORIUM as THORIUM
from ._thorium import names_thorium as names_thorium
from ._thorium import numbered_thorium as numbered_thorium
from ._uranium_lead import Diagram as Diagram
from ._uranium_lead import as_ratios as as_ratios
from ._uranium_lead import best_age_for as best_age_for
from ._uranium_lead import diagram_of as diagram_of
from ._uranium_lead import equation_of as equation_of
from ._uranium_lead import index_implied_by as index_implied_by
from ._uranium_lead import measured_aliquots as measured_aliquots
from ._uranium_lead import mentions_234 as mentions_234
from ._uranium_lead import numbered_upb as numbered_upb
from ._uranium_lead import rows_of_sample as rows_of_sample
