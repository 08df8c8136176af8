"""Prints the oldest versions that pyproject.toml allows: to `build` with, or to `run` with."""

from __future__ import annotations

import re
import sys
import tomllib
from pathlib import Path

# Those that users install. The others are our own tools, and rpy2's oldest is the one in CI.
EXTRAS = ("app", "parquet", "dask")


def oldest(requirement: str) -> str:
    match = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
    if not match:
        raise SystemExit(f"{requirement} has no lower bound to test.")
    return f"{match[1]}=={match[2]}"


def main(purpose: str) -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    extras = [one for extra in EXTRAS for one in project["optional-dependencies"][extra]]
    lists = {"build": settings["build-system"]["requires"], "run": project["dependencies"] + extras}
    print(*sorted(set(map(oldest, lists[purpose]))), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1])
