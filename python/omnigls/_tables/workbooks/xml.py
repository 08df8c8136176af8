"""Walking the XML of a workbook, with Python's expat."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from xml.parsers import expat

Attributes = dict[str, str]


def walk(
    book: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str, str], None] = lambda name, text: None,
) -> None:
    """Calls these for each element: ``end`` with its closing text. Tags lose their prefixes."""
    pieces: list[str] = []

    def opened(tag: str, attributes: Attributes) -> None:
        pieces.clear()
        start(tag.rpartition(":")[2], attributes)

    def refuse_definitions(*_: object) -> None:
        raise ValueError("it defines XML entities, as no spreadsheet does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = opened
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2], "".join(pieces))
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_definitions
    with book.open(part) as stream:
        parser.ParseFile(stream)


def elements(book: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    """All of a small part, in order, with no prefixes on their attributes either."""
    found: list[tuple[str, Attributes]] = []
    walk(book, part, lambda tag, attributes: found.append((tag, unprefixed(attributes))))
    return found


def unprefixed(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
