"""From the files that the user drops to inputs, each with the analysis that suits it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePosixPath

from ..._analyses import proposal
from ..._support import InputError
from ..._tables import Editable, Source, editable, is_workbook, visible_sheets
from .._project import Batch, File, Sheet, safe_name
from .running import source_of_input

Found = tuple[str, Sheet | File | Batch]
_MOST_STEPS = 12
_MOST_CELLS = 500_000  # that the grid is to hold


def inputs_of(files: list[File]) -> tuple[list[Found], list[str]]:
    """Also why any of them could not be read."""
    tops = {file.name.partition("/")[0] if "/" in file.name else "" for file in files}
    top = tops.pop() if len(tops) == 1 else ""
    within = (file._replace(name=file.name.removeprefix(f"{top}/")) for file in files)
    batch = Batch(top or "spots", tuple(within))
    if len(files) > 1 and proposal.is_of_spots(source_of_input(batch)):
        return [("drift", batch)], []
    found: list[Found] = []
    faults: list[str] = []
    for file in files:
        try:
            found += _inputs_in(file._replace(name=PurePosixPath(file.name).name))
        except InputError as fault:
            faults.append(str(fault))
    if not found:
        raise InputError(" ".join(faults[:3]) or "There is no table in that.")
    if len(found) > _MOST_STEPS:
        faults.append(f"Opened the first {_MOST_STEPS} of these {len(found)} tables.")
    return found[:_MOST_STEPS], faults


def _inputs_in(file: File) -> Iterator[Found]:
    source, stem = Source(*file), PurePosixPath(file.name).stem
    if file.name.lower().endswith((".npz", ".pickle", ".pkl")):
        raise InputError(f"{file.name} is not a table, and the page opens only those.")
    if analysis := proposal.for_instrument(source):
        yield analysis, file
    elif file.content.lstrip().startswith(b"{"):
        if b'"unknowns"' not in file.content:
            raise InputError(
                f"{file.name} is neither a project nor the JSON of omnigls drift. A saved "
                "calibration is opened in the settings of a temperature."
            )
        yield "upb", file
    elif is_workbook(file.content) and len(sheets := visible_sheets(source)) > 1:
        for sheet in sheets:
            cells, notes = editable(source, sheet)
            if cells.text.strip():
                yield _of_cells(f"{stem} {sheet}", cells, notes)
    else:
        yield _of_cells(stem, *editable(source))


def _of_cells(stem: str, cells: Editable, notes: list[str]) -> Found:
    name = safe_name(f"{stem}.{'tsv' if cells.delimiter == chr(9) else 'csv'}")
    if not cells.text.strip():
        raise InputError(f"{stem} is empty.")
    content = cells.text.encode(errors="replace")
    analysis = proposal.for_table(Source(name, content))
    if cells.text.count(cells.delimiter) > _MOST_CELLS:
        return analysis, File(name, content)
    return analysis, Sheet(name, cells, tuple(notes))
