"""Runs the studies and prints their table. Fails if a row breaks a promise.

python -m simulations                  every row
python -m simulations --write          and put the table in docs/validation.md
python -m simulations --sets 300 Means only the sections that have this word, and briefly
"""

from __future__ import annotations

import argparse
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .studies import SECTIONS
from .study import Outcome, Study, faults, run

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
TABLE = re.compile(r"(?<=<!-- simulations -->\n).*(?=<!-- end of simulations -->)", re.S)
HEADER = (
    "| Design | N | Sets | Covers | Cautioned | Recommended | Covers | s covered |\n"
    "|---|--:|--:|--:|--:|---|--:|--:|"
)


def _run_row(place: tuple[str, int, int | None]) -> Outcome:
    """By its place, since a study holds functions that cannot be sent to another process."""
    section, row, sets = place
    return run(list(SECTIONS[section]())[row], sets)


def _line(study: Study, outcome: Outcome) -> str:
    remedy = (study.remedy.name, f"{outcome.recommended:.1f}") if study.remedy else ("", "")
    cells = (
        *(study.name, f"{study.n:,}", f"{outcome.sets:,}"),
        *(f"{outcome.default:.1f}", f"{outcome.cautioned:.1f}", *remedy),
        "" if outcome.dispersion is None else f"{outcome.dispersion:.1f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="run only the sections whose title has one")
    parser.add_argument("--sets", type=int, help="sets in each row, in place of its own number")
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    if options.write and (options.words or options.sets):
        parser.error("--write takes the whole table")

    lines, broken = [HEADER], []
    print(HEADER)
    with ProcessPoolExecutor() as pool:
        running = {
            title: [
                (study, pool.submit(_run_row, (title, row, options.sets)))
                for row, study in enumerate(section())
            ]
            for title, section in SECTIONS.items()
            if not options.words or any(word in title for word in options.words)
        }
        for title, rows in running.items():
            lines.append(f"| **{title}** | | | | | | | |")
            print(lines[-1])
            for study, future in rows:
                outcome = future.result()
                lines.append(_line(study, outcome))
                print(lines[-1], flush=True)
                broken += [f"{study.name}, N = {study.n}: {one}" for one in faults(study, outcome)]
    if options.write:
        PAGE.write_text(TABLE.sub(lambda _: "\n".join(lines) + "\n", PAGE.read_text()))
    print("\n".join(broken) or "Every row holds.")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
