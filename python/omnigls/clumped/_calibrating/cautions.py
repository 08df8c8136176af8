"""The cautions of a calibration's fit, with the remedies that `calibrate` has."""

from __future__ import annotations

from ..._fitting import Fit, cautions_of, scatter_notes

_SCALE_OWN = 'Use scale="own".'
# In place of a caution's last sentence, where that names an option which only `fit` has.
_REMEDIES = {
    "overdispersed": _SCALE_OWN,
    "few_points": _SCALE_OWN,
    "errors_follow_values": "Give each sample the error of its measurement, not a share of it.",
    "curvature": "Leave out the samples whose temperatures are least certain (omit).",
    "skewed": "Use fewer degrees, or samples over a wider range of temperature.",
    "rounded_correlations": "Give the errors and correlations with more digits.",
    "unchecked_covariance": "Give the samples as a Data made with check=True.",
}


def of_fit(fit: Fit) -> tuple[str, ...]:
    return tuple(
        one.with_remedy(_REMEDIES[one.kind]) if one.kind in _REMEDIES else one.text
        for one in cautions_of(fit)
    )


def notes_on_scatter(fit: Fit) -> list[str]:
    return [note.replace(", or fit a dispersion", "") for note in scatter_notes(fit)]
