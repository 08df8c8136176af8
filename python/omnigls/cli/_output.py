"""Where the findings of a command go: the terminal, a pipe or files."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .._analyses import Findings, Note
from .._support import InputError, Report, Sigma, printable, quoting
from .._tables import check_target, json_text, replacing, write_text

_PLOT_ENDINGS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".tif", ".tiff")
# Cautions name their remedies as Python does.
_FLAGS = {
    'information="sandwich"': "--information sandwich",
    'scale="own"': "--scale-own",
    'method="reml"': "--method reml",
    "correlated=True": "--method correlated with mean, or the command line-nd",
    "Fit a dispersion": "--dispersion",
    "as Relative.": "--relative, for columns in percent",
    "relative=True": "--relative",
    "concordia_age": "--age concordia",
    "fit_total": "--total",
    "monte_carlo": "--monte-carlo N",
    "profile_interval": "--profile",
    "inverse=True": "--inverse",
    "dispersion=True": "--dispersion",
    "(scale=True)": "--scale",
    "robust=True": "--robust",
    "external=True": "--external",
    'space="wetherill"': "--space wetherill",
    "anchor_inherited": "--anchor-inherited",
}


def note(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


@dataclass(frozen=True)
class Outputs:
    """Make it first: it refuses bad targets before any work is done."""

    inputs: Sequence[Any]
    json: bool = False
    csv: bool = False
    output: Path | None = None
    plot: Path | None = None
    force: bool = False
    sigma: Sigma | None = None

    def __post_init__(self) -> None:
        output, plot = self.output, self.plot
        if self.json and self.csv:
            raise InputError("--json and --csv are two forms of the same output; choose one.")
        if output and output.suffix.lower() not in (".csv", ".json", ".parquet"):
            raise InputError(f"--output {output}: the name must end in .csv, .json or .parquet.")
        if plot and plot.suffix.lower() not in _PLOT_ENDINGS:
            raise InputError(
                f"--plot {plot}: the name must end in .png, .pdf, .svg, .eps, .jpg or .tif."
            )
        for path in filter(None, (output, plot)):
            check_target(path, inputs=self.inputs, overwrite=self.force)

    @property
    def has_table(self) -> bool:
        return self.csv or bool(self.output and self.output.suffix.lower() != ".json")

    def show(self, findings: Findings) -> None:
        """Write --output, print the summary or its JSON or its table, and write --plot."""
        if self.output:
            self._write(self.output, findings)
        if self.json:
            sys.stdout.write(json_text(findings.content()))
        else:
            with quoting(self.sigma):
                sys.stdout.write(findings.table().csv() if self.csv else findings.summary() + "\n")
            self._advise(findings.cautions())
        if self.sigma not in (None, 1) and (self.json or self.csv or self.output):
            note("--sigma is for summaries and plots. In JSON and tables, errors stay 1 sigma.")
        if self.plot:
            self._draw(self.plot, findings)
        if findings.failure:
            raise findings.failure

    def _write(self, path: Path, findings: Findings) -> None:
        if path.suffix.lower() == ".json":
            text = json_text(findings.content())
            write_text(path, text, inputs=self.inputs, overwrite=self.force)
        else:
            findings.table().write(path, inputs=self.inputs, overwrite=self.force)
        note(f"Wrote {path}.")

    def _advise(self, cautions: Sequence[str]) -> None:
        """A table has no place for cautions, so they go beside it; and with the flags they mean."""
        if not cautions:
            return
        text = Report("", []).cautioned(cautions).text()
        sys.stdout.flush()
        if self.csv:
            note(text)
        if flags := dict.fromkeys(flag for words, flag in _FLAGS.items() if words in text):
            note(f"On the command line: {'; '.join(flags)}.")

    def _draw(self, path: Path, findings: Findings) -> None:
        figure = findings.figure(self.sigma)
        with replacing(path, inputs=self.inputs, overwrite=self.force) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower(), dpi=200)
        note(f"Wrote {path}.")


class Request(NamedTuple):
    """What a command line asks for. A command only parses, so another front end can use it too."""

    run: Callable[[Sequence[Any], Any, Note], Findings]
    sources: Sequence[Any]
    settings: Any
    outputs: Outputs

    def carry_out(self) -> None:
        self.outputs.show(self.run(self.sources, self.settings, note))
