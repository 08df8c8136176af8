"""A worker: it answers jobs, a line of JSON each, until its input ends."""

from __future__ import annotations

import gc
import json
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any, TextIO

from ..._support import FitError, InputError, reporting_progress
from .._examples import EXAMPLES, files_of
from .._project import Project, Step
from .._saving import file_of, plain_input, project_of
from .exporting import export_of
from .importing import inputs_of
from .viewing import view_of

_PROGRESS_EVERY = 0.2  # seconds
_MANY_OBJECTS = 500_000  # far more than a figure makes
_JOBS: dict[str, Callable[[Any], Any]] = {
    "view": lambda job: view_of(project_of(job["project"]), job["size"]),
    "export": lambda job: export_of(project_of(job["project"])),
    "import": lambda job: _imported(job["files"]),
}


def _imported(files: list[Any]) -> dict[str, Any]:
    found, notes = inputs_of(list(map(file_of, files)))
    return {"found": [(analysis, plain_input(one)) for analysis, one in found], "notes": notes}


def _answer(job: Any, out: TextIO) -> dict[str, Any]:
    last = 0.0

    def tell(done: int, total: int, what: str) -> None:
        nonlocal last
        if time.monotonic() - last > _PROGRESS_EVERY:
            last = time.monotonic()
            print(json.dumps({"progress": [done, total, what]}), file=out, flush=True)

    try:
        with reporting_progress(tell):
            return {"answer": _JOBS[job["kind"]](job)}
    except (InputError, FitError) as fault:
        return {"refusal": str(fault)}
    except MemoryError:
        return {"refusal": "There is not enough free memory for these data."}
    except Exception as fault:  # the page must outlive a bug, and say that it is one
        traceback.print_exc()
        return {"refusal": f"omnigls has a fault here ({fault!r}). The terminal has the details."}


def _warm_up() -> None:
    """The first fit and the first figure load most of what later ones need."""
    (analysis, given), *_ = inputs_of(files_of(next(iter(EXAMPLES.values()))))[0]
    view_of(Project((Step(1, analysis, given),), 1), (500, 500, 1))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends its workers itself
    with os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="ascii") as out:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nothing else may write to the pipe
        _warm_up()
        # Figures are full of cycles. Collecting those between jobs keeps it out of each click.
        gc.collect()
        gc.freeze()
        gc.set_threshold(_MANY_OBJECTS)
        print("{}", file=out, flush=True)
        for line in sys.stdin.buffer:
            print(json.dumps(_answer(json.loads(line), out)), file=out, flush=True)
            gc.collect()


if __name__ == "__main__":
    main()
