"""From bytes to text."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from .._support import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those with a σ, the ones of two bytes first.
_GREEK = ("gbk", "cp932", "cp949", "big5", "cp1253", "cp437")
_SIGMA = re.compile(r"\d ?σ|±")


class Text(NamedTuple):
    text: str
    code_page: str | None  # if it had to be guessed

    @property
    def notes(self) -> list[str]:
        guessed = f"The text is not UTF-8, and was read as {self.code_page}."
        return [guessed] if self.code_page else []


def decode(content: bytes, name: str) -> Text:
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), "utf-8-sig")
    head = content[:2000]
    if encoding == "utf-8-sig" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        found = Text(content.decode(encoding), None)
    except UnicodeDecodeError:
        guess = _code_page(content)
        found = Text(content.decode(guess, errors="replace"), guess)
    if "\0" in found.text[:2000].rstrip("\0"):
        raise InputError(f"{name} is not a table. Give CSV or other text, xlsx, xls or ods.")
    return found._replace(text=found.text.lstrip("\ufeff"))


def repaired(text: str) -> str:
    """UTF-8 that was once opened as Western and saved again, which turns σ into Ïƒ."""
    try:
        return text.encode("cp1252").decode()
    except UnicodeError:
        return text


def _code_page(content: bytes) -> str:
    """One that gives a σ after a digit. Detection needs words, so a lone sign is Western."""
    sample = b"\n".join(line for line in content[:1_000_000].splitlines() if not line.isascii())
    guess = "cp1252"
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        guess = str(best.encoding) if best else guess
    return max((guess, *_GREEK), key=lambda encoding: _signs(sample, encoding))


def _signs(sample: bytes, encoding: str) -> int:
    try:
        return len(_SIGMA.findall(sample.decode(encoding)))
    except UnicodeDecodeError:
        return 0
