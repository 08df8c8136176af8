"""Isochron ages, with York's errors and the constants that IsoplotR has been set to."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data import Data
from .._errors import InputError
from ..geochron import CONSTANTS, Isochron, isochron
from ..geochron._systems import find_system
from ._answer import Answer, Plan, numbers, statistics
from ._calls import call, call_for_object
from ._lines import convention_notes, independent, read_line
from ._session import locked

_SETTINGS = {
    "40K": ("lambda", "K40"),
    "87Rb": ("lambda", "Rb87"),
    "147Sm": ("lambda", "Sm147"),
    "176Lu": ("lambda", "Lu176"),
    "187Re": ("lambda", "Re187"),
    "235U": ("lambda", "U235"),
    "238U": ("lambda", "U238"),
    "238U/235U": ("iratio", "U238U235"),
}
# read.data skips this many rows of a numeric table, as it would the headers of a file.
_HEADER_ROWS = {"Ar-Ar": 3, "K-Ca": 1}


def plan(data: Data, given: Isochron | None, system: str, inverse: bool, J: Any) -> Plan:
    constants = {
        name: tuple(call("settings", *_SETTINGS[name]))
        for name in find_system(system).constants
        if name in _SETTINGS
    }
    own = isochron(data, system, inverse, J, constants=constants, information="expected")
    checked = own if given is None else given
    if not isinstance(checked, Isochron):
        raise InputError("fit must come from omnigls.geochron.isochron.")
    ours = Answer.of("ab", checked.line.values, checked.line.cov, checked.mswd, checked.p_value)
    ages = {
        "inherited": (checked.inherited, float(np.sqrt(checked._internal[1, 1]))),
        "age": (checked.age, checked.age_stderr_internal),
        "age ext": (checked.age, checked.age_stderr_external),
    }
    notes = [
        f'{own.system}, {"inverse" if inverse else "conventional"}. Ages are in Ma; "ext" includes '
        "the errors of the constants. Errors are York's, not scaled for overdispersion.",
        *(
            f"Both use IsoplotR's {name} of {value:.8g} ± {error:.3g}, which is not the default "
            "of omnigls."
            for name, (value, error) in constants.items()
            if given is None and not np.allclose((value, error), CONSTANTS[name][:2], 1e-12, 0)
        ),
        *convention_notes(own.fit, checked.fit),
    ]
    return Plan(ours.plus(ages), own.fit.dof, lambda: _run(own), notes=notes)


def _run(own: Isochron) -> Answer:
    rows = independent(own.data, "isochron").value
    header = np.zeros((_HEADER_ROWS.get(own.system, 0), 5))
    options: dict[str, Any] = {"inverse": own.inverse, "plot": False}
    if own.system == "Ar-Ar":
        header[1, :2] = own.constants["J"][:2]
    if own.system == "K-Ca":
        options["bratio"] = own.constants["branching"].value
    with locked():
        source = call_for_object(
            "read.data", np.vstack([header, rows]), method=own.system, format=1 + own.inverse
        )
        inner, outer = (call("isochron", source, exterr=flag, **options) for flag in (False, True))
    found = {
        "inherited": tuple(numbers(inner, "y0")[:2]),
        "age": tuple(numbers(inner, "age")[:2]),
        "age ext": tuple(numbers(outer, "age")[:2]),
    }
    return Answer.of("ab", *read_line(inner), *statistics(inner)).plus(found)
