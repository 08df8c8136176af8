"""The settings: the analysis, its usual options, shared errors, and the rest folded away."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from .._catalogue import ANALYSES, offered
from .._edits import (
    AS_STATED,
    listed,
    scatter_of,
    with_analysis,
    with_more,
    with_options,
    with_scatter,
)
from .._messages import View
from .._project import Step
from .fields import Choices, Update, add_field, on_choice, select
from .session import Session
from .widgets import FIELD, button, section

_ALL_ROWS = "all rows"
_LEVELS = {"": "1σ; plots at 95%", "1": "1σ", "2": "2σ", "95%": "95%"}
# Labels for the options whose own names say too little.
_LABELS = {
    "x": "Column of x",
    "y": "Column of y",
    "sx": "Column of x errors",
    "sy": "Column of y errors",
    "rho": "Column of correlations",
    "label": "Column of labels",
    "ignore": "Columns not to use",
    "column": "Columns to rename",
    "errors": "The errors are",
    "relative": "Errors are relative",
    "degrees": "Powers of a polynomial",
    "fix": "Fixed parameters",
    "check": "Check the residuals",
    "total": "Total least squares",
    "profile": "Profile intervals",
    "J": "J",
    "monte-carlo": "Monte Carlo refits",
    "skip-missing": "Skip missing values",
    "initial": "Initial activity ratios",
    "measured-234": "Measured 234U/238U",
}


class SettingsPane:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._built: str | None = None  # the analysis that the fields are of
        self._updates: list[Update] = []
        self._choices: Choices = {}
        with section("Settings"), ui.element().classes("fields"):
            titles = {name: analysis.title for name, analysis in ANALYSES.items()}
            self._show_analysis = on_choice(select("Analysis", titles), self._choose)
            self._fields = ui.element().classes("contents")

    def show_project(self) -> None:
        if (step := self._session.step) is None:
            return
        self._show_analysis(step.analysis)
        if step.analysis != self._built:
            self._built, self._choices = step.analysis, {}
            with self._fields.clear():
                self._build(step.analysis)
        for update in self._updates:
            update(step, self._choices)

    def show_view(self, view: View | None) -> None:
        if view and view["choices"] != self._choices:
            self._choices = view["choices"]
            self.show_project()

    def _choose(self, analysis: str) -> None:
        self._session.edit(lambda step: with_analysis(step, analysis))

    def _build(self, name: str) -> None:
        analysis, flags, session = ANALYSES[name], offered(name), self._session
        self._updates = [self._levels()] if "sigma" in flags else []
        self._updates += [self._scatter(name)] if analysis.scatter else []
        self._updates += [
            add_field(session, name, one, flags[one], label)
            for one, label in analysis.usual.items()
        ]
        self._updates += [self._shared()] if "shared" in flags else []
        placed = {
            "sigma",
            "shared",
            *analysis.usual,
            *(one for way in analysis.scatter.values() for one in way),
        }
        with (
            ui.expansion("More settings").props("dense").classes("wide") as more,
            ui.element().classes("fields"),
        ):
            rare = [one for one in flags if one not in placed]
            for one in rare:
                label = _LABELS.get(one, one.replace("-", " ").capitalize())
                self._updates.append(add_field(session, name, one, flags[one], label))

        def name_those_set(step: Step, _: Choices) -> None:
            """No setting may act unseen."""
            given = [one for one in rare if one in step.options or one in step.attached]
            more.text = f"More settings: {', '.join(given)}" if given else "More settings"

        self._updates.append(name_those_set)

    def _levels(self) -> Update:
        edit = self._session.edit
        show = on_choice(
            select("Errors shown", _LEVELS),
            lambda level: edit(partial(with_options, changes={"sigma": level})),
        )
        return lambda step, _: show(
            level if (level := step.options.get("sigma")) in _LEVELS else ""
        )

    def _scatter(self, analysis: str) -> Update:
        field = select("Excess scatter", [AS_STATED, *ANALYSES[analysis].scatter])
        show = on_choice(field, lambda way: self._session.edit(partial(with_scatter, way=way)))
        return lambda step, _: show(scatter_of(step))

    def _shared(self) -> Update:
        def add() -> None:
            by = "" if group.value in (None, _ALL_ROWS) else f",{group.value}"
            if (amount := (size.value or "").strip()) and what.value:
                size.value = ""
                self._session.edit(
                    partial(with_more, name="shared", value=f"{what.value}={amount}{by}")
                )
            else:
                size.run_method("focus")

        def remove(spec: str) -> None:
            def edit(step: Step) -> Step:
                return with_options(
                    step, {"shared": tuple(one for one in listed(step, "shared") if one != spec)}
                )

            self._session.edit(edit)

        with ui.element().classes("wide shared"):
            size = (
                ui.input("Shared error, 1σ", placeholder="1% or 0.02")
                .props(FIELD)
                .on("keydown.enter", add)
            )
            what = select("in", [], new_value_mode="add-unique")
            group = select("for each", [_ALL_ROWS], value=_ALL_ROWS)
            adding = button("Add", add).props('aria-label="Add the shared error"')
        # One that is typed but not yet added must not look as if it counted.
        size.on_value_change(
            lambda event: adding.classes(**{"add" if event.value else "remove": "pending"})
        )
        chips = ui.element().classes("wide chips")
        shown: tuple[str, ...] = ()

        def update(step: Step, choices: Choices) -> None:
            nonlocal shown
            for field, options in (
                (what, list(choices.get("shared in", ()))),
                (group, [_ALL_ROWS, *choices.get("shared by", ())]),
            ):
                if options != field.options:
                    field.set_options(
                        options,
                        value=field.value if field.value in options else next(iter(options), None),
                    )
            if listed(step, "shared") != shown:
                shown = listed(step, "shared")
                with chips.clear():
                    for spec in shown:
                        chip = (
                            button(spec, partial(remove, spec))
                            .props("icon-right=close")
                            .classes("chip")
                        )
                        chip.props["aria-label"] = f"Remove {spec}"

        return update
