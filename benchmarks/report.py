"""The rows of the table in docs/performance.md."""

from __future__ import annotations

import numpy as np

import omnigls as og
from measure import Timing


def duration(seconds: float) -> str:
    unit, name = next(
        (u, n) for u, n in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= u or n == "µs"
    )
    return f"{seconds / unit:.3g} {name}"


def row(case: str, ours: str, peer: str, result: str, target: str, met: bool) -> None:
    print(
        f"| {case} | {ours} | {peer} | {result} | {target}{'' if met else ' **missed**'} |",
        flush=True,
    )


def faster(case: str, ours: float, peer: str, theirs: float, target: float = 0) -> None:
    ratio = theirs / ours
    result = f"{ratio:,.{0 if ratio > 20 else 1}f}× faster"
    row(
        case,
        duration(ours),
        f"{peer} {duration(theirs)}",
        result,
        f"≥ {target:,g}" if target else "none",
        ratio >= target,
    )


def within(case: str, ours: float, peer: str, theirs: float, limit: float) -> None:
    ratio = ours / theirs
    row(
        case,
        duration(ours),
        f"{peer} {duration(theirs)}",
        f"{ratio:.2f}× its time",
        f"≤ {limit:g}",
        ratio <= limit,
    )


def memory(case: str, used: float, peer: str, unit: float, limit: float) -> None:
    ratio = used / unit
    row(
        case,
        f"{used / 1e6:.0f} MB",
        f"{peer} {unit / 1e6:.0f} MB",
        f"{ratio:.2f}× that",
        f"≤ {limit:g}",
        ratio <= limit,
    )


def agreed(fit: og.Fit, timing: Timing, which: slice = slice(None), limit: float = 0.5) -> float:
    """The peer's time, once it is known to have solved the same problem."""
    gap = np.abs((fit.params[which] - timing.answer) / fit.stderr[which]).max()
    if gap > limit:
        raise SystemExit(f"The peer's answer is {gap:.2g} standard errors from ours.")
    return timing.seconds
