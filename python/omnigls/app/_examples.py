"""The examples that the page offers. All but Pearson's points are synthetic."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from ._catalogue import Options
from ._project import File


class Example(NamedTuple):
    path: str
    options: Options = MappingProxyType({})


EXAMPLES: Mapping[str, Example] = {
    "A line: Pearson's points": Example("pearson_york.csv"),
    "A decay curve": Example(
        "decay.csv", {"model": "a * exp(-k * x) + c", "start": ("a=4,k=1,c=0",)}
    ),
    "Weighted means": Example("ages.csv", {"group-by": "sample"}),
    "A line in three dimensions": Example("line_3d.csv"),
    "Rb-Sr isochron": Example("geochron/rb_sr.csv"),
    "Ar-Ar isochron": Example("geochron/ar_ar.csv"),
    "Th-U isochron": Example("geochron/th_u.csv"),
    "Ar-Ar plateau": Example("geochron/steps.csv"),
    "U-Pb in three sessions": Example(
        "geochron/u_pb.csv",
        {"space": "tera-wasserburg", "shared": ("U/Pb=1%,session",), "colour": "session"},
    ),
    "Laser signals to a U-Pb age": Example(
        "geochron/agilent", {"reference": ("91500",), "age": ("1062.4,0.4",)}
    ),
    "Drift of a reference": Example("drift/run.csv", {"reference": ("91500",), "age": ("1062.4",)}),
    "Fractionation of lead": Example("fractionation/lead.csv"),
    "Raw Δ47 to temperatures": Example("clumped/raw.csv"),
    "A Δ47 calibration": Example("clumped/calibration_lab1.csv"),
}


def files_of(example: Example) -> list[File]:
    path = _folder() / example.path
    if path.is_file():
        return [File(path.name, path.read_bytes())]
    return [File(f"{path.name}/{one.name}", one.read_bytes()) for one in sorted(path.iterdir())]


def _folder() -> Path:
    """The copy that a wheel has, or else that of the checkout."""
    here = Path(__file__).resolve().parent
    return here / "examples" if (here / "examples").is_dir() else here.parents[2] / "examples"
