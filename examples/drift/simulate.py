"""How often the 95% interval of a mean age holds the true age, on synthetic runs.

Run it as ``python simulate.py [RUNS]``.
"""

import sys

import numpy as np

from omnigls.drift import Run, calibrate

AGE, REFERENCE_AGE = 337.0, 1062.4
# The references of a run of 20, placed as in part C of the supplement.
DESIGNS = {
    "1-3, 18-20": [0, 1, 2, 17, 18, 19],
    "1, 2, 10, 11, 19, 20": [0, 1, 9, 10, 18, 19],
    "every other": [*range(0, 19, 2), 19],
}
DRIFTS = {"mean": (0, 0), "line": (0.04, 0), "quadratic": (0.04, -0.03)}


def simulate(rng, references, model, count=20, error=0.008):
    """A run with a bias that drifts as the model assumes, and the same error on each analysis."""
    times = np.linspace(0, 1, count)
    is_reference = np.isin(np.arange(count), references)
    bias = 0.9 * np.polyval([*DRIFTS[model][::-1], 1], times)
    true = bias * np.expm1(1.55125e-4 * np.where(is_reference, REFERENCE_AGE, AGE))
    return Run(
        times,
        {"206Pb/238U": rng.normal(true, error * true)},
        stderr={"206Pb/238U": error * true},
        samples=np.where(is_reference, "reference", "zircon"),
    )


def coverage(references, model, runs, seed=0):
    """The share of intervals that hold the true age: with the covariance, and without."""
    rng = np.random.default_rng(seed)
    hits = np.zeros(2)
    for _ in range(runs):
        run = simulate(rng, references, model)
        mean = calibrate(run, "reference", age=REFERENCE_AGE, model=model).mean_age()
        hits += [low < AGE < high for low, high in (mean.interval(), mean.independent.interval())]
    return hits / runs


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    print(f"{'references':22}{'model':11}with covariance  as independent")
    for design, references in DESIGNS.items():
        for model in DRIFTS:
            shared, independent = coverage(references, model, runs)
            print(f"{design:22}{model:11}{shared:<17.1%}{independent:.1%}")
