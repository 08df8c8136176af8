"""The options and the output that the commands have in common."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError
from .._text import printable
from ..io._write import check_target, json_text, replacing, write_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A table or a workbook; - for standard input.")
]
Errors = Annotated[
    str | None,
    typer.Option(
        metavar="1s|2s|1s%|2s%", help="How errors are stated. Default: by the header, else 1s."
    ),
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")
]
Omit = Annotated[
    list[str] | None,
    typer.Option(metavar="POINTS", help="Leave out points, by label or index from 0: 0,3 or A7."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, at full precision.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, at full precision.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Also write the result, as .csv or .json."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .pdf or .svg.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace files that exist, but never an input.")
]
Information = Annotated[
    str,
    typer.Option(
        metavar="observed|expected|sandwich",
        help="The errors' convention: York's is expected; sandwich is for large x errors.",
    ),
]
Scale = Annotated[bool, typer.Option("--scale", help="Multiply all errors by sqrt(MSWD).")]
ScaleOwn = Annotated[
    bool,
    typer.Option("--scale-own", help="Scale the points' own errors, not shared ones or priors."),
]
Relative = Annotated[
    bool,
    typer.Option("--relative", help="Take percent errors as shares of the true values."),
]

# Cautions name their remedies as Python does.
_FLAGS = {
    'information="sandwich"': "--information sandwich",
    'scale="own"': "--scale-own",
    'method="reml"': "--method reml",
    "correlated=True": "--method correlated with mean, or the command line-nd",
    "Fit a dispersion": "--dispersion",
    "as Relative.": "--relative, for columns in percent",
    "relative=True": "--relative",
    "fit_total": "--total",
    "monte_carlo": "--monte-carlo N",
    "profile_interval": "--profile",
    "inverse=True": "--inverse",
    "anchor_inherited": "--anchor-inherited",
}


def scaling(scale: bool, own: bool) -> Any:
    if scale and own:
        raise InputError("--scale and --scale-own are two ways to scale; choose one.")
    return "own" if own else scale


def note(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def show_notes(source: str, notes: Iterable[str]) -> None:
    """How a file was read."""
    for text in notes:
        note(f"{'standard input' if source == '-' else source}: {text}")


def items(values: Iterable[str] | None) -> list[str]:
    """The entries of an option that may be repeated, or hold a list with commas."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def numbers(values: Iterable[str] | None, option: str) -> list[float]:
    try:
        return [float(item) for item in items(values)]
    except ValueError as fault:
        raise InputError(f"{option} takes numbers, separated by commas: {fault}.") from None


def degree_list(text: str) -> list[int]:
    if not all(item.isdecimal() for item in items([text])):
        raise InputError(f"--degrees is {text!r}; list every power, such as 0,1,2.")
    return [int(item) for item in items([text])]


def omitted(values: Sequence[str] | None, labels: Sequence[str] | None, count: int) -> list[int]:
    """The indices that --omit means; a label comes before an index. Says what is left out."""
    labels, indices = labels or (), list[int]()
    for value in values or ():
        for item in [value] if value in labels else items([value]):
            if item in labels:
                indices += [i for i, label in enumerate(labels) if label == item]
            elif item.isdecimal() and int(item) < count:
                indices.append(int(item))
            else:
                raise InputError(
                    f"--omit: {item!r} is neither a label nor an index from 0 to {count - 1}."
                )
    for i in sorted(set(indices)):
        note(f"Left out index {i}{f' ({labels[i]})' if labels else ''}: point {i + 1} of {count}.")
    return indices


class Outputs:
    """Where a command's result goes. Make it first: it refuses bad targets before any work."""

    def __init__(
        self,
        inputs: Sequence[Any],
        *,
        json: bool = False,
        csv: bool = False,
        output: Path | None = None,
        plot: Path | None = None,
        force: bool = False,
    ) -> None:
        if json and csv:
            raise InputError("--json and --csv are two forms of the same output; choose one.")
        if output and output.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"--output {output}: the name must end in .csv or .json.")
        if plot and plot.suffix.lower() not in (
            ".png",
            ".pdf",
            ".svg",
            ".eps",
            ".jpg",
            ".tif",
            ".tiff",
        ):
            raise InputError(
                f"--plot {plot}: the name must end in .png, .pdf, .svg, .eps, .jpg or .tif."
            )
        for path in filter(None, (output, plot)):
            check_target(path, inputs=inputs, overwrite=force)
        self.json, self.csv, self.output, self.plot = json, csv, output, plot
        self._inputs, self._force = inputs, force

    def result(
        self, text: Callable[[], str], content: Callable[[], Any], table: Callable[[], str]
    ) -> None:
        """Print the summary, the JSON content or the CSV table, and write --output."""
        if self.output:
            as_json = self.output.suffix.lower() == ".json"
            written = json_text(content()) if as_json else table()
            write_text(self.output, written, inputs=self._inputs, overwrite=self._force)
            note(f"Wrote {self.output}.")
        shown = json_text(content()) if self.json else table() if self.csv else text() + "\n"
        sys.stdout.write(shown)
        if not self.json:
            self._advise(text() if self.csv else shown)

    def _advise(self, summary: str) -> None:
        """A table has no place for cautions, so they go beside it; and with the flags they mean."""
        start = re.search("^Caution: ", summary, re.M)
        if start is None:
            return
        cautions = summary[start.start() :]
        sys.stdout.flush()
        if self.csv:
            note(cautions)
        flags = [flag for words, flag in _FLAGS.items() if words in cautions]
        if flags:
            note(f"On the command line: {'; '.join(flags)}.")

    def figure(
        self, *panels: Callable[[Axes], object], heights: Sequence[float] | None = None
    ) -> None:
        """If --plot is given, draw each panel on axes of its own, top to bottom, and write them."""
        if self.plot is None:
            return
        from matplotlib.figure import Figure

        heights = heights or [4.4] * len(panels)
        figure = Figure(figsize=(6.4, sum(heights)), layout="constrained")
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for draw, ax in zip(panels, grid[:, 0], strict=True):
            draw(ax)
            if ax is not grid[0, 0] and ax.get_xlabel() == grid[0, 0].get_xlabel():
                ax.set_xlim(grid[0, 0].get_xlim())
        with replacing(self.plot, inputs=self._inputs, overwrite=self._force) as stream:
            figure.savefig(stream, format=self.plot.suffix[1:].lower(), dpi=200)
        note(f"Wrote {self.plot}.")
