"""U-Pb ages: of single aliquots, on the concordia, and from lines that lead to it."""

from .aliquots import AliquotAges, aliquot_ages, measured_aliquots
from .common_lead import CommonLead, index_implied_by
from .concordia import ConcordiaAge, concordia_age
from .diagram import Diagram, as_ratios, diagram_of
from .discordia import Discordia, discordia
from .equations import SPACES, Space
from .reading import mentions_234, numbered_upb, read_upb, rows_of_sample
from .result import equation_of
from .setting import UPbOptions, best_age_for
from .total import TotalIsochron, total_isochron

__all__ = [
    "SPACES",
    "AliquotAges",
    "CommonLead",
    "ConcordiaAge",
    "Diagram",
    "Discordia",
    "Space",
    "TotalIsochron",
    "UPbOptions",
    "aliquot_ages",
    "as_ratios",
    "best_age_for",
    "concordia_age",
    "diagram_of",
    "discordia",
    "equation_of",
    "index_implied_by",
    "measured_aliquots",
    "mentions_234",
    "numbered_upb",
    "read_upb",
    "rows_of_sample",
    "total_isochron",
]
