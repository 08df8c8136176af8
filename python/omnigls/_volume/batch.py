"""Many data sets of one size, as stacked arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Fields, Floats, Frozen, InputError, floats, stored
from .._values import Data, Errors, Loan, Relative, core_data, split_errors, with_core

_NAMES = ("x", "y", "sx", "sy", "rho", "cov")


@stored("Batch")
class Batch(Frozen):
    """M data sets of N points each, as stacked arrays.

    Parameters
    ----------
    x, y
        (M, N); x may be (N,), the same for all.
    sx, sy, rho
        (M, N); or (N,) or a scalar, the same for all.
    cov
        (M, 2N, 2N); or (2N, 2N), the same for all.
    shared_x, shared_y
        (N, k), as for `Data`, where the other errors are the same for all.

    Errors may be `Relative`. Small arrays are copied, and large ones borrowed, as by `Data`.
    """

    _arrays: dict[str, Floats]  # those of _NAMES that differ from set to set
    _common: Data | None  # whose errors serve them all
    _count: int
    _bytes: int
    _powers: tuple[float, float] = (0.0, 0.0)  # of relative errors among the arrays
    _loans: tuple[Loan, ...] = ()

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        sx: Errors = None,
        sy: Errors = None,
        rho: ArrayLike | None = None,
        cov: Errors = None,
        shared_x: Errors = None,
        shared_y: Errors = None,
    ) -> None:
        values = {"x": floats(x, "x", (1, 2)), "y": floats(y, "y", (2,))}
        count, n = values["y"].shape
        stated: dict[str, Any] = {"sx": sx, "sy": sy, "rho": rho, "cov": cov}
        stated = {name: value for name, value in stated.items() if value is not None}
        plain, *powers = split_errors(stated)
        errors = {k: floats(v, k, (2, 3) if k == "cov" else (0, 1, 2)) for k, v in plain.items()}
        common = None
        if all(array.ndim < (3 if name == "cov" else 2) for name, array in errors.items()):
            common = Data(np.ones(n), np.ones(n), **stated, shared_x=shared_x, shared_y=shared_y)
            errors = {}
        elif shared_x is not None or shared_y is not None:
            raise InputError(
                "Shared errors need one covariance for all; otherwise fit a list of Data."
            )
        elif "cov" in errors and len(errors) > 1:
            raise InputError(
                f"cov and {next(iter(errors))} both state the same errors; give only one."
            )
        loans = {name: Loan(array, name, "Batch") for name, array in (values | errors).items()}

        def stacked(name: str) -> Floats:
            array, shape = loans[name].array, (count, 2 * n, 2 * n) if name == "cov" else (count, n)
            try:
                return np.broadcast_to(array, shape)
            except ValueError:
                raise InputError(
                    f"{name} has shape {array.shape}, but y calls for {shape}."
                ) from None

        self._set(
            _arrays={name: stacked(name) for name in loans},
            _common=common,
            _count=count,
            _bytes=8 * n * (4 * n if "cov" in errors else 5),
            _powers=tuple(powers),
            _loans=tuple(loans.values()),
        )

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Batch: {len(self)} data sets>"

    def _verify(self) -> None:
        for loan in self._loans:
            loan.verify()

    def _slices(self, start: int, stop: int) -> list[Floats | None]:
        """The arrays of some of the data sets, as the core takes them."""
        return [self._arrays[k][start:stop] if k in self._arrays else None for k in _NAMES]

    def _member(self, i: int) -> Data:
        """One of the data sets."""
        self._verify()
        rows = {name: array[i] for name, array in self._arrays.items()}
        if self._common is not None:
            core = core_data(self._common).with_values(rows["x"], rows["y"])
            return with_core(self._common, core)
        powers = {"sx": self._powers[0], "sy": self._powers[1], "cov": self._powers[1]}
        arguments: dict[str, Any] = {
            name: Relative(row, powers[name]) if powers.get(name) else row
            for name, row in rows.items()
        }
        return Data(**arguments)

    def _export(self) -> dict[str, Any]:
        self._verify()
        return {name: value for name, value in vars(self).items() if name != "_loans"}

    def _from_format_1(self, fields: Fields) -> Fields:
        arrays = zip(_NAMES, fields["_arrays"], strict=True)
        return fields | {"_arrays": {name: array for name, array in arrays if array is not None}}
