"""Check fits against IsoplotR, in a real R, and exchange data with it.

This needs R, rpy2 (the extra ``r``) and IsoplotR. R starts with the first call, not on import.
"""

from ._convert import from_isoplotr, to_isoplotr
from ._crosscheck import crosscheck
from ._result import CrossCheck, CrossChecks
from ._session import SetupError, versions

__all__ = [
    "CrossCheck",
    "CrossChecks",
    "SetupError",
    "crosscheck",
    "from_isoplotr",
    "to_isoplotr",
    "versions",
]

# isort: split
# Not public: what the layers above need besides.
from ._crosscheck import TOLERANCE as TOLERANCE
from ._crosscheck import Method as Method
from ._crosscheck import check_many as check_many
from ._crosscheck import check_one as check_one
