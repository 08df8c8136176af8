"""Text for streams that lack σ and its like, as Windows' code pages and the C locale do."""

from __future__ import annotations

import codecs
import sys

SPELT_OUT = "omnigls.spelt_out"  # the name of a handler of encoding errors
_SPELLINGS = {
    "±": "+/-",
    "−": "-",
    "–": "-",
    "×": "x",
    "°": "deg",
    "‰": "permil",
    "²": "^2",
    "³": "^3",
    "Δ": "D",
    "δ": "d",
    "µ": "u",
    "μ": "u",
    "σ": "sigma",
    "ρ": "rho",
    "β": "beta",
    "γ": "gamma",
    "ε": "epsilon",
}


def _spell_out(fault: UnicodeError) -> tuple[str, int]:
    """Any other character is escaped, so that two labels never become one."""
    assert isinstance(fault, UnicodeEncodeError)
    lacking = fault.object[fault.start : fault.end]
    spelt = (_SPELLINGS.get(c) or c.encode("ascii", "backslashreplace").decode() for c in lacking)
    return "".join(spelt), fault.end


codecs.register_error(SPELT_OUT, _spell_out)


def for_standard_output(text: str) -> str:
    """As ``print`` can write it.

    >>> "2σ of Δ47".encode("ascii", SPELT_OUT)
    b'2sigma of D47'
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT_OUT).decode(encoding)
