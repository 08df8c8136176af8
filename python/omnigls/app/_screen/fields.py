"""A control for each option of a command, chosen by what the command says of it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

from ...cli import Flag
from .._catalogue import FILE_OPTIONS, Value
from .._edits import listed, with_attached, with_options
from .._project import File, Link, Step
from .session import Session
from .widgets import FIELD, button

Choices = Mapping[str, Sequence[str]]
Put = Callable[[Value | None], None]
Update = Callable[[Step, Choices], None]  # shows a step's value, and what its input offers

_FROM_THE_INPUT = {
    "upb": ("sample", "colour"),
    "mean": ("group-by",),
    "drift": ("reference", "sample"),
}
_EXAMPLES = {
    **{"model": "a * exp(-k * x) + c", "start": "a=4, k=1, c=0", "degrees": "0,1,2"},
    **{"common-lead": "0.85,0.01", "anchor-inherited": "298.56,0.31", "air": "298.56,0.31"},
    **{"age": "1062.4,0.4", "steps": "4-9", "J": "0.004,0.000012", "drift": "a,b,c"},
    **{"normalize": "146Nd/144Nd=0.7219", "initial": "230Th/238U=0.2,0.05"},
}
_WORDS = re.compile(r"[\w%-]+(\|[\w%-]+)+")
_APART = ";"  # between the values of an option that repeats
_OF_STEP = re.compile(r"that of step (\d+)")


def add_field(session: Session, analysis: str, name: str, flag: Flag, label: str) -> Update:
    def put(value: Value | None) -> None:
        session.edit(lambda step: with_options(step, {name: value}))

    with ui.element().classes("field") as box:
        box.props["title"], box.props["data-option"] = _tip(name, flag), name
        if name in FILE_OPTIONS:
            return _of_file(session, name, label)
        if flag.is_switch:
            return (_either if flag.default is None else _switch)(name, flag, label, put)
        if name in _FROM_THE_INPUT.get(analysis, ()):
            return _of_input(name, flag, label, put)
        return (_of_words if _WORDS.fullmatch(flag.metavar) else _text)(name, flag, label, put)


def _tip(name: str, flag: Flag) -> str:
    how = flag.help.replace("Repeatable.", f"Part several by {_APART}")
    how += " Write an error after ± or +-." * (",SIGMA" in flag.metavar)
    return f"{how}\n--{name} {flag.metavar}".rstrip()


def on_choice(element: Any, act: Callable[[Any], None]) -> Callable[..., None]:
    """``act`` follows the user's changes alone. Gives the way to set a value, and any options."""
    is_ours = False

    def show(value: Any, options: Any = None) -> None:
        nonlocal is_ours
        is_ours = True
        try:
            if options is not None and options != element.options:
                element.set_options(options, value=value)
            element.value = value
        finally:
            is_ours = False

    element.on_value_change(lambda event: None if is_ours else act(event.value))
    return show


def select(label: str, options: Any, **more: Any) -> ui.select:
    return ui.select(options, label=label, **more).props(f"{FIELD} options-dense")


def _switch(name: str, flag: Flag, label: str, put: Put) -> Update:
    box = ui.checkbox(label).props("dense")
    show = on_choice(box, lambda value: put(None if value == flag.default else value))
    return lambda step, _: show(step.options.get(name, flag.default))


def _either(name: str, flag: Flag, label: str, put: Put) -> Update:
    ways = {"as in the table": None, name: True, flag.opposite: False}
    show = on_choice(select(label, list(ways)), lambda way: put(ways[way]))
    return lambda step, _: show(next(way for way in ways if ways[way] == step.options.get(name)))


def _of_words(name: str, flag: Flag, label: str, put: Put) -> Update:
    stated = re.search(rf"Default: ({flag.metavar})\.", flag.help)
    usual = stated[1] if stated else "automatic" if flag.default is None else str(flag.default)
    words = list(dict.fromkeys([usual, *flag.metavar.split("|")]))
    show = on_choice(select(label, words), lambda word: put(None if word == usual else word))

    def update(step: Step, _: Choices) -> None:
        word = str(step.options.get(name, usual))
        show(word, list(dict.fromkeys([*words, word])))

    return update


def _of_input(name: str, flag: Flag, label: str, put: Put) -> Update:
    """One that is not offered can be typed, as a name with a * must be."""
    field = select(label, [], multiple=flag.repeats, clearable=True, new_value_mode="add-unique")
    show = on_choice(field, lambda value: put(tuple(value) if isinstance(value, list) else value))

    def update(step: Step, choices: Choices) -> None:
        chosen = list(listed(step, name))
        options = list(dict.fromkeys([*choices.get(name, ()), *chosen]))
        show(chosen if flag.repeats else next(iter(chosen), None), options)

    return update


def _text(name: str, flag: Flag, label: str, put: Put) -> Update:
    """It counts when Enter is pressed or the field is left, since half a number is another one."""
    example = _EXAMPLES.get(name) or flag.metavar.lower()
    has_error = ",SIGMA" in flag.metavar
    hint = example if flag.default is None else str(flag.default)
    hint = hint.replace(",", " ± ") if has_error else hint
    field, last = ui.input(label, placeholder=hint).props(f"{FIELD} spellcheck=false"), None

    def typed(text: str) -> None:
        nonlocal last
        parts = [part.strip() for part in (text.split(_APART) if flag.repeats else [text])]
        parts = [_as_option(part) if has_error else part for part in parts if part]
        field.value = last = shown(parts)
        put(tuple(parts) if flag.repeats else "".join(parts))

    def shown(parts: Sequence[str]) -> str:
        return f"{_APART} ".join(part.replace(",", " ± ") if has_error else part for part in parts)

    def update(step: Step, _: Choices) -> None:
        nonlocal last
        if (text := shown(listed(step, name))) != last:  # or else leave what is being typed
            field.value = last = text

    field.on("change", lambda event: typed(str(event.args)))
    return update


def _as_option(typed: str) -> str:
    """The commands part a value from its error by a comma, which to many users is a decimal mark.

    So the page has ± between the two, and a comma parts them only beside a decimal point.
    """
    if "." not in typed:
        typed = typed.replace(",", ".")
    return re.sub(r"\s*(±|\+/?-|,)\s*", ",", typed)


def _of_file(session: Session, name: str, label: str) -> Update:
    """A file of the user's; or for a calibration, a published one or that of another step."""
    usual = {"calibration": "OGLS23", "anchors": "I-CDES and ETH"}.get(name, "none")

    def choose(choice: str) -> None:
        if of_step := _OF_STEP.fullmatch(choice):
            session.edit(lambda step: with_attached(step, name, Link(int(of_step[1]))))
        elif not choice.startswith("the file "):
            session.edit(
                lambda step: with_options(step, {name: None if choice == usual else choice})
            )

    field = select(label, [])
    with field.add_slot("append"):
        opener = button(f"Open a file of {label.lower()}", icon="attach_file", hide_text=True)
        opener.on("click.stop", js_handler=f"() => omnigls.pick({{option: '{name}'}})")
    show = on_choice(field, choose)

    def update(step: Step, choices: Choices) -> None:
        project, given = session.project, step.attached.get(name)
        chosen = str(step.options.get(name, usual))
        if given is not None:
            chosen = (
                f"the file {given.name}"
                if isinstance(given, File)
                else f"that of step {given.step}"
            )
        steps = [
            f"that of step {one.id}"
            for one in project.steps
            if name == "calibration"
            and one.analysis == "calibrate"
            and step not in project.needed_for(one.id).steps
        ]
        show(chosen, list(dict.fromkeys([usual, *steps, *choices.get(name, ()), chosen])))

    return update
