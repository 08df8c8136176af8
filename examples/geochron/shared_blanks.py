"""What York regression gets wrong when aliquots share their blanks. The data are synthetic.

Run it as ``python shared_blanks.py [RUNS]``.
"""

import sys

import numpy as np

import omnigls as og
from omnigls.geochron import from_signals, isochron

AGE, J, AIR = 1.0, 2.4e-4, 298.56
BLANK = {"36Ar": (0.02, 0.003), "40Ar": (6.0, 0.3)}
BLANK_OF = ["morning"] * 6 + ["afternoon"] * 6
INTERFERENCES = {"36/37 Ca": (2.7e-4, 1e-5), "39/37 Ca": (7e-4, 2e-5), "40/39 K": (8e-3, 5e-4)}
NOISE = {"36Ar": 0.001, "37Ar": 0.2, "39Ar": 0.1, "40Ar": 0.2}


def measure(rng):
    """Twelve aliquots. The true blanks and production ratios differ from the stated ones."""
    potassium = np.tile([60.0, 200, 90, 150, 40, 120], 2)
    calcium, trapped = 0.5 * potassium, np.linspace(0.02, 0.9, 12)[::-1]
    ca36, ca39, k40 = (rng.normal(*pair) for pair in INTERFERENCES.values())
    blank = {name: np.repeat(rng.normal(*pair, 2), 6) for name, pair in BLANK.items()}
    radiogenic = np.expm1(5.5305e-4 * AGE) / J * potassium
    true = {
        "36Ar": trapped + ca36 * calcium + blank["36Ar"],
        "37Ar": calcium,
        "39Ar": potassium + ca39 * calcium,
        "40Ar": radiogenic + AIR * trapped + k40 * potassium + blank["40Ar"],
    }
    return from_signals(
        {name: rng.normal(values, NOISE[name]) for name, values in true.items()},
        "Ar-Ar",
        stderr=NOISE,
        inverse=True,
        blanks=dict.fromkeys(BLANK_OF, BLANK),
        blank_of=BLANK_OF,
        interferences=INTERFERENCES,
    )


def compare(runs, seed=0):
    """For each method: the mean stated error, the true spread, the coverage and the mean MSWD."""
    rng = np.random.default_rng(seed)
    results = {"full covariance": [], "York": []}
    for _ in range(runs):
        data = measure(rng)
        independent = og.Data(data.x, data.y, sx=data.sx, sy=data.sy, rho=data.rho)
        for own, points in zip(results.values(), (data, independent), strict=True):
            result = isochron(points, "Ar-Ar", inverse=True, J=J)
            own.append((result.age - AGE, result.age_stderr, result.mswd))
    figures = {}
    for name, own in results.items():
        miss, stated, mswd = np.transpose(own)
        figures[name] = stated.mean(), miss.std(), np.mean(abs(miss) < 1.96 * stated), mswd.mean()
    return figures


if __name__ == "__main__":
    print(f"{'':17}stated error  true spread  95% interval holds  MSWD")
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    for name, (stated, spread, held, mswd) in compare(runs).items():
        print(f"{name:17}{1e3 * stated:4.1f} ka{1e3 * spread:11.1f} ka{held:11.1%}{mswd:19.2f}")
