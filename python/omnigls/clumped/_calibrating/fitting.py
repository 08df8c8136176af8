"""Fitting a calibration to samples of known temperature."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._fitting import Information, Scale, fit
from ..._support import FitWarning, InputError, read_only
from ..._values import Data, Points, core_data, error_parts, relabelled, with_core
from .curve import powers
from .joining import NAMES, join
from .loading import calibration, is_saved, load_calibration
from .measured import is_table
from .published import PUBLISHED
from .result import Calibration, series_model
from .tables import read_samples


def calibrate(
    data: Any,
    *,
    degrees: Iterable[int] = (0, 2),
    same_temperature: Iterable[Iterable[str]] = (),
    name: str = "calibration",
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Calibration:
    """Fit a calibration to one data set.

    Parameters
    ----------
    data
        A `Data` of x = T in °C and y = Δ47 in ‰, labelled by sample; a table (path, frame or dict
        of columns) such as D47calib exports; or a `Calibration` that holds its samples.
    degrees
        The powers of 1 / T.
    same_temperature
        Groups of sample names whose temperature errors are fully correlated. Those of samples
        with one name always are.

    ``omit``, ``information`` and ``scale`` are those of `omnigls.fit`.
    """
    return _fitted([data], degrees, same_temperature, name, omit, information, scale)


def combine(
    datasets: Iterable[Any],
    *,
    degrees: Iterable[int] = (0, 2),
    same_temperature: Iterable[Iterable[str]] = (),
    name: str = "combined",
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Calibration:
    """Fit one calibration to several data sets, each of a kind that `calibrate` takes.

    Their Δ47 errors are independent. Samples of the same name, and those of a group in
    ``same_temperature``, have fully correlated temperature errors.
    """
    if is_table(datasets) or not isinstance(datasets, Iterable):
        raise InputError("combine takes a list of data sets. For a single one, use calibrate.")
    return _fitted(list(datasets), degrees, same_temperature, name, omit, information, scale)


def _fitted(
    datasets: list[Any],
    degrees: Iterable[int],
    same_temperature: Iterable[Iterable[str]],
    name: str,
    omit: Points | None,
    information: Information,
    scale: Scale,
) -> Calibration:
    model, parts = series_model(degrees), [samples_of(source) for source in datasets]
    if not parts:
        raise InputError("There are no data sets to combine.")
    for k, part in enumerate(parts):
        for j in range(k):
            if np.array_equal(part.x, parts[j].x) and np.array_equal(part.y, parts[j].y):
                raise InputError(
                    f"Data sets {j + 1} and {k + 1} hold the same measurements, which would be "
                    "counted twice. Give each once."
                )
    result = fit(
        join(parts, same_temperature), model, omit=omit, information=information, scale=scale
    )
    span = (result.data.x.min(), result.data.x.max())
    out = Calibration(
        model.degrees, result.params, result.cov, name=name, span=span, dof=result.estimate.dof
    )
    # Over a narrow range the coefficients are so correlated that their covariance loses the
    # digits of the band. Its root, recovered from the fit's own predictions, keeps them.
    nodes = np.linspace(span[0], max(span[1], span[0] + 1), len(model.degrees))
    band = error_parts(result.predict(nodes))
    root = np.linalg.solve(powers(nodes, model.degrees), band.shared)
    out._set(data=result.data, fit=result, _root=read_only(root), _known=band.known)
    if len(turns := out._curve.turning_points()):
        warnings.warn(
            f"The curve turns back at {turns[0]:.4g} °C, so some Δ47 values have two temperatures. "
            "Calibrate with fewer degrees.",
            FitWarning,
            stacklevel=3,
        )
    return out


def samples_of(source: Any) -> Data:
    if isinstance(source, str) and source in PUBLISHED:
        source = calibration(source)
    elif is_saved(source):
        source = load_calibration(source)
    if isinstance(source, Calibration):
        if source.data is None:
            raise InputError(
                f"{source.name} holds coefficients only, so it cannot be refitted or combined. "
                "Give the table of its samples, as D47calib exports it."
            )
        return source.data
    data = source if isinstance(source, Data) else read_samples(source)
    if data.x.ndim != 1 or data.y.ndim != 1:
        raise InputError("A calibration needs one temperature and one Δ47 for each sample.")
    return relabelled(with_core(data, core_data(data)), names=NAMES)
