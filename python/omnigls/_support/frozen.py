"""The base of every object that cannot be changed."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NoReturn, Self

from .storage import FORMAT, Fields, locked, require_format


class Frozen:
    """Immutable, and stored by the names of its fields. What it has cached is not stored."""

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} objects cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} objects cannot be changed")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _export(self) -> Fields:
        return self._without_caches(vars(self))

    def _restore(self, fields: Fields) -> None:
        self._set(**fields)

    def _from_format_1(self, fields: Fields) -> Fields:
        """The fields that the first release stored, as `_restore` takes them."""
        return self._without_caches(fields)

    @classmethod
    def _without_caches(cls, fields: Fields) -> Fields:
        return {
            name: value
            for name, value in fields.items()
            if not isinstance(getattr(cls, name, None), cached_property | property)
        }

    # These two serve pickles of format 1, and subclasses of the user's own, which have no tag.
    def __getstate__(self) -> tuple[int, Fields]:
        return FORMAT, self._export()

    def __setstate__(self, state: tuple[int, Fields]) -> None:
        version, fields = state
        require_format(version)
        self._restore(self._from_format_1(locked(fields)) if version == 1 else locked(fields))
