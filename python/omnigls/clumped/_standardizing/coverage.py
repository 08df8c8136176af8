"""Whether the anchors can fix each session's parameters, and if not, what the session lacks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from ..._support import Floats, Mask
from .constraints import Ties
from .design import Design, ratio, restricted
from .labels import quoted, with_spelling_hints
from .pooled import arrow, local_terms

# Replicates of one carbonate scatter in δ by up to 2 ‰ (1 SD, in InterCarb). Gases that share
# a name and a Δ are made to differ by tens of ‰.
_REPLICATE_SCATTER = 2.5
_SINGULAR = 1e-11


def check_coverage(
    design: Design, ties: Ties | None, borrow: bool, notes: Sequence[str] = ()
) -> Mask:
    """Raise unless every parameter is fixed. Returns the sessions whose anchors fix a, b and c.

    The scatter of replicates in δ makes two anchors look like many points, enough for a regular
    matrix and a meaningless answer. So the test is made with replicates moved to their mean.
    """
    design = design._replace(delta=_without_scatter(design))
    anchored = design.anchored.astype(np.float64)
    # The unknowns' values are not known yet; any that bear no relation to δ will do.
    values = design.values(0.25 + 0.5 * (np.arange(1, len(design.unknowns) + 1) * 0.618034 % 1))
    columns = design.terms(values)
    gram = design.gram(columns, anchored)
    steady, whole = _regular(gram[:, :3, :3]), _regular(restricted(gram, design.active))
    if whole.all():
        return steady
    if ties is None and not borrow:
        _refuse(design, ~whole, steady, borrow, notes)

    weights = np.ones_like(anchored) if borrow else anchored
    alone = _regular(restricted(design.gram(columns, weights), local_terms(design, ties)))
    if not alone.all():
        _refuse(design, ~alone, steady, borrow, notes)
    system = arrow(design, ties, columns, np.ones_like(weights), weights)
    border = np.diag(system.diagonal) if system.border is None else system.border
    if not borrow:
        border[np.diag_indices(len(design.unknowns))] = 1
    basis = np.eye(len(border)) if ties is None else ties.basis
    size = np.sqrt((basis**2).T @ border.diagonal())
    size[size == 0] = 1
    strengths, modes = np.linalg.eigh(
        system._replace(border=border).reduced(ties) / size / size[:, None]
    )
    if len(strengths) and strengths[0] < _SINGULAR:
        loose = basis @ (modes[:, strengths < _SINGULAR] / size[:, None])
        moved = np.abs(system.coupling @ loose).sum(axis=(1, 2))
        if ties is not None:
            np.add.at(moved, ties.session, np.abs(loose[len(design.unknowns) :]).sum(axis=1))
        _refuse(design, ~whole & (moved >= 1e-6 * moved[~whole].max()), steady, borrow, notes)
    return steady


def _without_scatter(design: Design) -> Floats:
    pair = design.session, design.sample
    counts = design.by_pair(np.ones_like(design.delta))[pair]
    mean = design.by_pair(design.delta)[pair] / counts
    variance = design.by_pair((design.delta - mean) ** 2)[pair] / counts
    return np.where(variance < _REPLICATE_SCATTER**2, mean, design.delta)


def _regular(gram: Floats) -> Mask:
    scale = ratio(np.ones(1), np.sqrt(np.einsum("sii->si", gram)), 0)
    out: Mask = np.linalg.eigvalsh(gram * scale[:, :, None] * scale[:, None, :])[:, 0] > _SINGULAR
    return out


def _refuse(
    design: Design, failing: Mask, steady: Mask, borrow: bool, notes: Sequence[str]
) -> NoReturn:
    first, *others = np.flatnonzero(failing)
    rows = (design.session == first) & design.anchored
    present, counts = np.unique(design.sample[rows], return_counts=True)
    held = ", ".join(f"{design.samples[i]} ({n})" for i, n in zip(present, counts, strict=True))
    big, small = f"Δ{design.mass}", f"δ{design.mass}"
    if steady[first]:
        drifting = ", ".join(np.array(["a", "b", "c"])[design.active[first, 3:]])
        lack = (
            f"the drift in {drifting} needs those anchors repeated at other times. "
            "Add such analyses, or turn the drift off"
        )
    else:
        if not len(present):
            lack = f"a, b and c need three that span a triangle in ({small}, {big})"
        elif len(present) == 1:
            lack = f"a, b and c need two more, to span a triangle in ({small}, {big})"
        elif np.ptp(design.nominal[present]) < 0.05:
            lack = f"it lacks an anchor of another {big}, to fix the scrambling factor a"
        elif np.ptp(design.delta[rows]) < 2 * _REPLICATE_SCATTER:
            lack = f"it lacks an anchor of another {small}, to fix the compositional slope b"
        else:
            lack = f"it lacks an anchor off their line in ({small}, {big}), to tell a from b"
        absent = np.setdiff1d(np.flatnonzero(~np.isnan(design.nominal)), present)
        if len(absent):
            lack += f" (other sessions have {quoted(design.samples[i] for i in absent)})"
        lack += (
            ". The unknowns that it shares do not make up for that. Add anchors, or exclude it"
            if borrow
            else ". Add anchors, merge or exclude the session, or in a pooled fit tie its "
            "parameters by a constraint or let shared unknowns fix them (borrow)"
        )
    also = f" The anchors also fall short in {quoted(design.sessions[i] for i in others)}."
    raise with_spelling_hints(
        f'Session "{design.sessions[first]}" cannot be standardized. It has '
        f"{f'analyses of the anchors {held}' if held else 'no analyses of anchors'}; {lack}."
        + (also if others else ""),
        notes,
    )
