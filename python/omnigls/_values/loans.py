"""Large arrays that the core reads in place, and a check that they have not changed since."""

from __future__ import annotations

from .._support import Floats, InputError

_COPY_UP_TO = 1 << 18  # entries
_SAMPLED = 1009  # entries; a prime, so that they do not fall into one column


class Loan:
    """An array that the core reads in place: a private copy if small, else the caller's own."""

    __slots__ = ("array", "holder", "name", "sample")

    def __init__(self, array: Floats, name: str, holder: str = "Data") -> None:
        small = array.size <= _COPY_UP_TO
        self.array = array.copy("K") if small else array
        self.name, self.holder = name, holder
        self.sample = None if small else self._sample()

    def _sample(self) -> bytes:
        spread = self.array.flat[:: self.array.size // _SAMPLED | 1]
        edge = self.array.diagonal() if self.array.ndim == 2 else self.array[-1:]
        return spread.tobytes() + edge.tobytes()

    def verify(self) -> None:
        if self.sample is not None and self.sample != self._sample():
            raise InputError(
                f"{self.name} was changed after {self.holder} borrowed it. Make a new "
                f"{self.holder}, or hand it a copy: {self.name}={self.name}.copy()."
            )
