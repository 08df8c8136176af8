"""A straight line in any number of dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .._fitting import Information, Scale, fit_line_nd
from .._support import InputError
from .._tables import name_of
from .._values import shape_of
from ._figures import Panel
from ._findings import Findings, Note
from ._reading import Reading, only, read_components, to_omit


@dataclass(frozen=True, kw_only=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    hold: int = 0
    at: float = 0.0
    step: float = 1.0
    omit: Sequence[str] = ()
    information: Information = "observed"
    scale: Scale = False
    dispersion: Literal["intercept", "slope"] | None = None


def run(sources: Sequence[Any], settings: Settings, note: Note) -> Findings:
    source = only(sources)
    data, _ = read_components(source, settings.reading, note, settings.omit)
    if sum(shape_of(data)) < 2:
        raise InputError(
            f"{name_of(source)} has one component with errors, and a line needs two or more."
        )
    result = fit_line_nd(
        data,
        hold=settings.hold,
        at=settings.at,
        step=settings.step,
        omit=to_omit(settings.omit, data, note),
        information=settings.information,
        scale=settings.scale,
        dispersion=settings.dispersion or False,
    )
    others = [k for k in range(len(result.point)) if k != result.hold]
    panels = [Panel("fit", result, {"axes": (result.hold, k)}, height=3.2) for k in others]
    views = {f"Component {k}": [panel] for k, panel in zip(others, panels, strict=True)}
    return Findings.of(result, *panels, views=lambda: views if len(views) > 2 else {})
