"""A command line for the shell of this system."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Sequence

_PLAIN = re.compile(r"[\w./\\:=-]+")
# Quotes do not stop %NAME% in the Command Prompt, nor $ and ` in PowerShell.
_EXPANDING = re.compile(r"(%(?=[^%]+%)|[$`])")


def command_line(words: Sequence[str]) -> str:
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _for_windows(word: str) -> str:
    """For the Command Prompt, which takes such signs as ^ and & for its own unless they are quoted.

    Those that it would expand all the same stand outside the quotes, behind its escape.
    """
    if _PLAIN.fullmatch(word):
        return word
    pieces = enumerate(_EXPANDING.split(word))
    return "".join(f"^{piece}" if k % 2 else _quoted(piece) for k, piece in pieces)


def _quoted(text: str) -> str:
    """Backslashes are doubled before a quote. So is a quote, which then does not end the text."""
    return '"{}"'.format(re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""'))
