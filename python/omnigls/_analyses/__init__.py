"""What each command does, without the terminal.

An analysis is a module with a dataclass ``Settings`` and ``run(sources, settings, note)``, which
returns `Findings`. A source is whatever `omnigls.read` takes. ``note`` is called with each remark
on how the sources were read, as it arises, so that a front end has them even if the fit then fails.
Messages name the settings as the command's options do.

An analysis is imported on first use, which keeps the start of a command quick.
"""

from ._figures import USUAL_WIDTH, Panel, Zoom, figure_of
from ._findings import Findings, Note
from ._reading import Reading, Uncertain

ANALYSES = (
    *("fit", "compare", "mean", "line_nd", "convert", "crosscheck"),
    *("isochron", "upb", "plateau", "drift", "fractionation"),
    *("standardize", "calibrate", "temperature"),
)

__all__ = [
    "ANALYSES",
    "USUAL_WIDTH",
    "Findings",
    "Note",
    "Panel",
    "Reading",
    "Uncertain",
    "Zoom",
    "figure_of",
]
