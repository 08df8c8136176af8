"""Pickles that outlive the layout of the code.

Format 2 stores an object as a call of one loader, with a tag, the format and named fields. No
class or module is named, so either may move. A class opts in with `stored`. A new field needs only
a default in its class; one that is renamed or changes its meaning needs a new format.
"""

from __future__ import annotations

import contextlib
import copyreg
import importlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .arrays import read_only
from .errors import InputError

FORMAT = 2

Fields = dict[str, Any]
_Class = TypeVar("_Class", bound=type)
_CLASSES: dict[str, Any] = {}


def stored(tag: str) -> Callable[[_Class], _Class]:
    """Have a class pickled under this tag, which must never change.

    A tag is the class's name, after that of the public subpackage which defines it, if one does.
    The class is a named tuple, a dataclass, or has `_export` and `_restore`.
    """

    def register(cls: _Class) -> _Class:
        _CLASSES[tag] = cls
        copyreg.pickle(cls, lambda value: (load_stored, (tag, FORMAT, _fields_of(value))))
        return cls

    return register


def load_stored(tag: str, version: int, fields: Fields) -> Any:
    """The one function that pickles of format 2 name."""
    require_format(version)
    cls = class_of(tag)
    if cls is None:
        raise InputError(f"This pickle holds a {tag}, which is new; upgrade omnigls to open it.")
    if hasattr(cls, "_restore"):
        out = cls.__new__(cls)
        out._restore(locked(fields))
        return out
    return cls(**fields)


# Pickles find it at the root of the package, wherever this file may go.
load_stored.__module__ = "omnigls"
load_stored.__qualname__ = "_load_stored"


def class_of(tag: str) -> Any:
    """None if there is no such tag."""
    package = tag.rpartition(".")[0]
    if package and tag not in _CLASSES:
        with contextlib.suppress(ModuleNotFoundError):
            importlib.import_module(f"omnigls.{package}")
    return _CLASSES.get(tag)


def require_format(version: int) -> None:
    if version > FORMAT:
        raise InputError(f"This pickle has format {version}; upgrade omnigls to open it.")


def locked(fields: Fields) -> Fields:
    """Pickle does not record that an array was read-only."""
    for value in fields.values():
        if isinstance(value, np.ndarray):
            read_only(value)
    return fields


def _fields_of(value: Any) -> Fields:
    if hasattr(value, "_export"):
        return dict(value._export())
    return dict(value._asdict() if hasattr(value, "_asdict") else vars(value))
