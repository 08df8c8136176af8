"""Fails if a program that was written against the last release could break. Needs git's history."""

from __future__ import annotations

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import griffe

RELEASE = "c6cf7bd"
ROOT = Path(__file__).resolve().parents[1]


def released_source(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    if (folder / "r_bridge").is_dir():  # where the first release kept it
        (folder / "r_bridge").rename(folder / "python" / "omnigls" / "r_bridge")
    return folder / "python"


def surface(source: Path) -> griffe.Object | griffe.Alias:
    package = griffe.load(
        "omnigls", search_paths=[source], resolve_aliases=True, allow_inspection=False
    )
    shorten_aliases(package)
    return package


def shorten_aliases(module: griffe.Object | griffe.Alias) -> None:
    """griffe passes over a name whose chain of imports has grown longer since the release."""
    for name, member in module.members.items():
        if isinstance(member, griffe.Alias):
            if module.is_public and name in (module.exports or ()):
                member.target = member.final_target
        elif member.is_module:
            shorten_aliases(member)


def counts(found: griffe.Breakage) -> bool:
    """The modules of the commands are no Python interface, but their parameters are the flags."""
    if not found.obj.path.startswith("omnigls.cli.") or found.obj.path == "omnigls.cli.main":
        return True
    return found.obj.name == "command" and found.kind != griffe.BreakageKind.PARAMETER_MOVED


def main() -> int:
    if subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=ROOT, capture_output=True).returncode:
        print(f"NOT CHECKED: this clone lacks the release, {RELEASE}. Run git fetch --unshallow.")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        before, today = surface(released_source(Path(folder))), surface(ROOT / "python")
        breaks = [
            found.explain()
            for found in griffe.find_breaking_changes(before, today)
            if counts(found)
        ]
    print(*breaks, f"{len(breaks)} breaking changes since {RELEASE}.", sep="\n")
    return 1 if breaks else 0


if __name__ == "__main__":
    sys.exit(main())
