"""The result: its numbers, its cautions with their remedies, and its error budget."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from html import escape

from nicegui import ui

from .._catalogue import ANALYSES
from .._edits import going_on
from .._messages import Share, Table, View
from .._remedies import remedies_for
from .session import Session
from .widgets import button, section

_NUMBER = re.compile(r"[-−]?\d[\d.e+-]*( |$)")
_IN_PYTHON = re.compile(r" \((dispersion|scale|external|inverse)=True\)")  # which have buttons
_MAIN = re.compile(r"(\S+ ± \S+(?: [Mk]a)?)(.*)")


class ResultPane:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._choices: dict[str, list[str]] = {}
        with section("Result") as self._pane:
            with ui.element().classes("progress").props("role=status"):
                self._status = ui.label("Working")
                self._meter = ui.linear_progress(show_value=False).props("indeterminate")
                button("Cancel", session.stop)
            self._body = ui.element().classes("body").props("aria-live=polite tabindex=0")
        session.on_progress = self._show_progress

    def show_project(self) -> None:
        step = self._session.step
        is_wide = step is not None and ANALYSES[step.analysis].has_wide_result
        self._pane.classes(**{"add" if is_wide else "remove": "wide"})
        self._status.text = "Working"
        self._meter.props("indeterminate")

    def _show_progress(self, done: int, total: int, what: str) -> None:
        self._status.text = f"{what}: {done:,} of {total:,}"
        self._meter.props(remove="indeterminate").value = done / total

    def show_view(self, view: View | None) -> None:
        session, step = self._session, self._session.step
        self._choices = view["choices"] if view else {}
        with self._body.clear():
            if session.failure:
                with self._advice(session.failure, "fault"):
                    button("Run again", session.refresh).props("outline", remove="flat")
            if view is None or step is None:
                return
            if view["fault"]:
                self._advice(view["fault"]["message"], "fault").props("role=alert")
            for analysis in ANALYSES[step.analysis].leads_to if view["reports"] else ():
                go = partial(lambda name: session.change(going_on(session.project, name)), analysis)
                button(f"Go on: {ANALYSES[analysis].title}", go).props(
                    "outline icon-right=east", remove="flat"
                ).classes("onward")
            if view["reports"]:
                level = str(step.options.get("sigma", 1)).removesuffix("%")
                ui.label("± 95%" if level == "95" else f"± {level}σ").classes("level")
            reports = list(map(_report, view["reports"]))
            is_long = bool(reports) and len(view["reports"][0]["rows"]) > 12
            _markup("" if is_long else "".join(reports[:1]))
            for text in view["cautions"]:
                self._advice(text, "caution")
            for text in view["warnings"]:
                self._advice(text, "warning")
            rest = [
                _comparison(view["without_shared"]),
                _budget(view["budget"]),
                *reports[not is_long :],
            ]
            _markup("".join([*rest, _part("How it was read", _notes(view["notes"]))]))

    def _advice(self, text: str, kind: str) -> ui.element:
        step = self._session.step
        with ui.element().classes(f"advice {kind}") as box:
            ui.label(text if kind == "fault" else _IN_PYTHON.sub("", text))
            for remedy in remedies_for(text, step, self._choices) if step else ():
                button(remedy.label, partial(self._session.edit, remedy.apply)).props(
                    "outline", remove="flat"
                )
        return box


def _markup(html: str) -> None:
    """The functions below escape all text, and the browser checks their work."""
    if html:
        ui.html(html, sanitize=True)


def _report(report: Table) -> str:
    rows, head = report["rows"], ""
    # A table of several results has a header, which is the only row with no number.
    if rows and len(rows[0]) > 1 and not any(map(_NUMBER.match, rows[0][1:])):
        head, rows = _row(rows[0], "th"), rows[1:]
    body = "".join(map(_row, rows) if head else map(_pair, rows))
    table = f'<table class="{"columns" if head else "pairs"}">{head}{body}</table>'
    return _part(report["title"], f'<div class="scrolls">{table}</div>{_notes(report["notes"])}')


def _part(title: str, html: str, kind: str = "") -> str:
    return html and f'<div class="report {kind}"><h2>{escape(title)}</h2>{html}</div>'


def _notes(texts: Sequence[str]) -> str:
    return "".join(f'<p class="note">{escape(text)}</p>' for text in texts)


def _row(cells: Sequence[str], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _pair(row: Sequence[str]) -> str:
    """A value with its error stands out from the remarks on it."""
    text = " ".join(row[1:])
    main = _MAIN.fullmatch(text)
    value = f"<b>{escape(main[1])}</b>{escape(main[2])}" if main else escape(text)
    kind = "main" if row[0] in ("age", "mean") else ""
    return f"<tr class='{kind}'><th>{escape(row[0])}</th><td>{value}</td></tr>"


def _comparison(rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    table = _row(["", "with them", "without"], "th") + "".join(map(_row, rows))
    return _part("Shared errors", f'<table class="columns">{table}</table>', "comparison")


def _budget(shares: Sequence[Share]) -> str:
    rows = "".join(
        f'<tr class="{"" if one["counts"] else "left-out"}"><th>{escape(one["source"])}</th>'
        f'<td class="meter"><span style="width:{one["share"]:.1%}"></span></td>'
        f"<td>{one['share']:.0%}{'' if one['counts'] else ', not included'}</td></tr>"
        for one in shares
    )
    return _part(
        "Error budget: shares of the variance", rows and f"<table>{rows}</table>", "budget"
    )
