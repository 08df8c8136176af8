"""How often the 95% intervals of 207Pb/206Pb hold when 207Pb has few counts.

Run it in the folder tests, as `python -m drift.low_counts`.
"""

import numpy as np

from drift.laser_files import R68, R76, concordant
from omnigls.drift import calibrate, read_run

AGES = {"ref": 1062.4, "z": 337.0}
EACH, SIGNAL, BACKGROUND = 12, 60, 30  # unknowns, each between two references; sweeps
BLANK = 0.02  # counts in a sweep


def counted_run(rng, lead_207):
    """Poisson counts, of which each analysis expects this many in 207Pb."""
    samples = [*list(AGES) * EACH, "ref"]
    on = np.arange(BACKGROUND + SIGNAL) >= BACKGROUND
    counts = []
    for true in (concordant(AGES[name]) for name in samples):
        rates = lead_207 / SIGNAL * np.array([1 / true[R76], 1, 1 / true[R76] / true[R68]])
        counts.append(rng.poisson(np.outer(on, rates) + BLANK))
    columns = {
        "analysis": np.repeat([f"a{k}" for k in range(len(samples))], len(on)),
        "sample": np.repeat(samples, len(on)),
        "time": np.arange(len(samples) * len(on)),
        "phase": np.tile(np.where(on, "signal", "background"), len(samples)),
    }
    signals = dict(zip(("Pb206", "Pb207", "U238"), np.vstack(counts).T, strict=True))
    return read_run(columns | signals, method="ratio_of_means")


def coverage(lead_207, runs, seed=0):
    """Of single spots, of the reference's curve and of the mean age; and the mean ratio's bias."""
    rng, found = np.random.default_rng(seed), []
    of_reference, true = (concordant(age)[R76] for age in AGES.values())

    def holds(limits, value):
        return np.mean((limits[0] < value) & (value < limits[1]))

    for _ in range(runs):
        result = calibrate(counted_run(rng, lead_207), "ref", age=AGES["ref"])
        curve = result.curve(R76, [result.run.times.mean()])
        means = [mean for mean in result.to_dict()["means"] if mean["ratio"] == R76]
        found.append(
            (
                holds(result.ratio(R76).interval(), true),
                holds(curve.interval(), of_reference),
                holds(means[0]["interval"], AGES["z"]) if means else 0,
                concordant(means[0]["age"])[R76] / true - 1 if means else np.nan,
            )
        )
    return dict(zip(("spot", "reference", "mean", "bias"), np.nanmean(found, axis=0), strict=True))


if __name__ == "__main__":
    for counts in (10, 30, 100, 300, 1000):
        print(counts, {name: f"{share:.1%}" for name, share in coverage(counts, 400).items()})
