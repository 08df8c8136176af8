"""Names of samples and sessions: numbered in order of appearance, and never merged."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..._support import Indices, InputError, and_more

_NEAR = "nearly match"


def numbered(labels: Sequence[str]) -> tuple[tuple[str, ...], Indices]:
    """The distinct labels, and the position of each label among them."""
    index = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    return tuple(index), np.fromiter(map(index.__getitem__, labels), np.intp, len(labels))


def listed(names: str | Iterable[object] | None) -> list[str]:
    """One name or several, as a list."""
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [str(names)]
    return [str(name) for name in names]


def quoted(names: Iterable[str], most: int = 8) -> str:
    texts = [f'"{name}"' for name in names]
    return ", ".join(texts[:most]) + and_more(len(texts) - most)


def label_index(name: object, names: Sequence[str], kind: str, where: str) -> int:
    text = str(name)
    if text in names:
        return names.index(text)
    close = difflib.get_close_matches(text, names, 1, 0.75)
    hint = f'Did you mean "{close[0]}"?' if close else f"There are: {quoted(names) or 'none'}."
    raise InputError(f'{where}: no {kind} is called "{text}". {hint}')


def near_matches(names: Sequence[str], kind: str, anchors: Iterable[str] = ()) -> list[str]:
    """A note on each set of names that differ only in case, accents, spaces or punctuation."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys([*names, *anchors]):
        plain = unicodedata.normalize("NFKD", name).casefold()
        alike.setdefault("".join(filter(str.isalnum, plain)), []).append(name)
    present = set(names)
    return [
        f"The {kind} names {quoted(group)} {_NEAR}, and are kept apart. "
        f"If they are one {kind}, spell them alike."
        for group in alike.values()
        if len(group) > 1 and present.intersection(group)
    ]


def with_spelling_hints(message: str, notes: Iterable[str]) -> InputError:
    """An error that a slip in a name may have caused. One in the session that it names leads."""
    near = [note for note in notes if _NEAR in note]
    session = message.partition('"')[2].partition('"')[0]
    causes = [note for note in near if note.startswith("The session") and f'"{session}"' in note]
    others = [note for note in near if note not in causes]
    return InputError(" ".join([*causes, f"If not: {message}" if causes else message, *others[:3]]))
