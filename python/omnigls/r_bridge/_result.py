"""The outcome of a cross-check, and its report."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from .._support import Report, Result, Sigma, plain, printable, stored

Verdict = Literal["agree", "disagree", "unchecked"]


@stored("r_bridge.Row")
class Row(NamedTuple):
    """One number from both programs. Differences are IsoplotR's less ours, in standard errors."""

    omnigls: float
    isoplotr: float
    difference: float
    repeated: float
    repeated_difference: float


_HEADERS = dict(
    zip(Row._fields, ("omnigls", "IsoplotR", "difference", "repeated", "difference"), strict=True)
)
_STYLES = {field: "+.1e" if field.endswith("difference") else " .8g" for field in Row._fields}


class _Printed(Result):
    def summary(self, *, sigma: Sigma | None = None) -> str:
        """The report that printing shows. Its errors are one sigma, whatever ``sigma`` is."""
        report = self._cautioned_report()
        lines = [part for note in report.notes for part in textwrap.wrap(printable(note), 100)]
        return report._replace(notes=lines).text()


@stored("r_bridge.CrossCheck")
class CrossCheck(_Printed):
    """One data set, fitted by omnigls and by IsoplotR.

    Attributes
    ----------
    verdict
        "agree", "disagree", or "unchecked" where there is no answer to compare with.
    reason
        The grounds of the verdict, with R's message if IsoplotR failed.
    rows
        By name ("a", "s[a]", "cov(a,b)", "MSWD", "p" ...): ``omnigls``; ``isoplotr``, as its user
        would see it; ``repeated``, its answer in suitable units; and their ``difference`` and
        ``repeated_difference``. What was not computed is NaN.
    worst
        The largest of the differences on which the verdict rests, which ``tolerance`` limits.
    cautions
        Those of the fit of omnigls. Two programs can agree on error bars that do not hold.
    notes, versions, method, name
        The explanations, the versions of the programs, IsoplotR's call, and the data set's name.
    """

    name: str | None
    method: str
    verdict: Verdict
    reason: str
    worst: float
    tolerance: float
    notes: tuple[str, ...]
    _rows: Mapping[str, Row]
    _versions: Mapping[str, str]
    _cautions: tuple[str, ...] = ()

    def __init__(self, **fields: Any) -> None:
        self._set(**fields)

    @property
    def agrees(self) -> bool:
        """False for unchecked data too."""
        return self.verdict == "agree"

    @property
    def cautions(self) -> tuple[str, ...]:
        return self._cautions

    @property
    def rows(self) -> dict[str, Row]:
        return dict(self._rows)

    @property
    def versions(self) -> dict[str, str]:
        return dict(self._versions)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        fields = ("name", "method", "verdict", "agrees", "reason", "worst", "tolerance", "notes")
        rows = {k: dict(zip(Row._fields, plain(v), strict=True)) for k, v in self._rows.items()}
        out = self._plain_fields(*fields)
        return out | {"rows": rows, "versions": self.versions, "cautions": list(self.cautions)}

    def to_table(self) -> dict[str, Any]:
        """A row for each number that was compared, or one empty row if there is none."""
        return _table([self])

    def _report(self) -> Report:
        shown = [
            field
            for field in Row._fields
            if any(math.isfinite(getattr(row, field)) for row in self._rows.values())
        ]
        table = [["", *(_HEADERS[field] for field in shown)]] if shown else []
        for name, row in self._rows.items():
            table.append([name, *(_cell(getattr(row, field), _STYLES[field]) for field in shown)])
        notes = list(self.notes)
        if any(_HEADERS[field] == "difference" for field in shown):
            notes.insert(0, "Differences are in standard errors; for an error, 0.01 is 1%.")
        title = f"omnigls against IsoplotR's {self.method}"
        if self.name:
            title = f"{self.name}: {title}"
        verdict = f"Verdict: {self.verdict}. {self.reason}"
        return Report(title, table, [*notes, _versions_line(self._versions), verdict])


@stored("r_bridge.CrossChecks")
class CrossChecks(_Printed):
    """Several cross-checks, to iterate over or to index by position or name."""

    _checks: tuple[CrossCheck, ...]

    def __init__(self, checks: Sequence[CrossCheck]) -> None:
        self._set(_checks=tuple(checks))

    @property
    def verdict(self) -> Verdict:
        """The worst among them: "disagree", then "unchecked", then "agree"."""
        found = {check.verdict for check in self}
        return "disagree" if "disagree" in found else "agree" if found == {"agree"} else "unchecked"

    @property
    def agrees(self) -> bool:
        return self.verdict == "agree"

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of every check, each after the name of its data set."""
        return tuple(f"{check.name}: {text}" for check in self for text in check.cautions)

    def to_dict(self) -> dict[str, Any]:
        checks = [check.to_dict() for check in self]
        return {
            "verdict": self.verdict,
            "agrees": self.agrees,
            "checks": checks,
            "cautions": list(self.cautions),
        }

    def to_table(self) -> dict[str, Any]:
        """The rows of every check."""
        return _table(self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    def __iter__(self) -> Iterator[CrossCheck]:
        return iter(self._checks)

    def __getitem__(self, key: int | str) -> CrossCheck:
        if isinstance(key, str):
            return {check.name: check for check in self}[key]
        return self._checks[key]

    def _report(self) -> Report:
        rows = [("", "IsoplotR's", "verdict", "largest difference")]
        rows += [(str(c.name), c.method, c.verdict, _cell(c.worst, ".1e")) for c in self]
        counts = Counter(check.verdict for check in self)
        tally = ", ".join(f"{counts[word]} {word}" for word in ("agree", "disagree", "unchecked"))
        notes = [f"{check.name}: {check.reason}" for check in self if not check.agrees]
        notes += [_versions_line(self[0].versions), f"Verdict: {self.verdict}. {tally}."]
        return Report(f"omnigls against IsoplotR: {len(self)} data sets", rows, notes)


def _table(checks: Sequence[CrossCheck]) -> dict[str, Any]:
    nothing = {"": Row(*[math.nan] * len(Row._fields))}
    rows = [
        (check.name, check.method, check.verdict, quantity, *row)
        for check in checks
        for quantity, row in (check.rows or nothing).items()
    ]
    header = ("file", "method", "verdict", "quantity", *Row._fields)
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def _cell(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _versions_line(versions: Mapping[str, str]) -> str:
    return "Versions: " + ", ".join(f"{name} {number}" for name, number in versions.items()) + "."
