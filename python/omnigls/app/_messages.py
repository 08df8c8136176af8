"""What a worker tells the page. It travels as JSON, and all of it is text, never markup."""

from __future__ import annotations

from typing import TypedDict


class Column(TypedDict):
    title: str
    meaning: str
    convention: str


class Reading(TypedDict):
    """How the input was understood."""

    columns: list[Column]
    keys: list[tuple[int, str]]  # for each row of data: its number, and the point that it is of
    rows: list[tuple[int, list[str]]]  # of an input that the page does not hold as cells


class Axes(TypedDict):
    box: list[float]  # left, top, right and bottom, as shares of the figure
    x: list[float]
    y: list[float]
    zooms: bool


class Picture(TypedDict):
    png: str  # in base64
    axes: list[Axes]
    marks: list[tuple[float, float, str]]  # each point's place in the figure, and its key


class Table(TypedDict):
    title: str
    rows: list[list[str]]
    notes: list[str]


class Share(TypedDict):
    source: str
    share: float  # of the variance, with all sources counted
    counts: bool


class Fault(TypedDict):
    message: str
    row: int | None
    column: int | None


class View(TypedDict):
    """All that the screen shows of a step. With a fault, it has no result."""

    reading: Reading
    choices: dict[str, list[str]]  # that the input suggests, by option
    notes: list[str]
    warnings: list[str]
    fault: Fault | None
    reports: list[Table]
    cautions: list[str]
    without_shared: list[list[str]]  # a name, its value with the shared errors, and without
    budget: list[Share]
    views: list[str]
    picture: Picture | None


class Export(TypedDict):
    """Files are in base64, by name."""

    command: str
    python: str
    methods: str
    figures: dict[str, str]
    tables: dict[str, str]
    inputs: dict[str, str]
