"""Recover a known γ from a synthetic run of the size of McLean's (2014): 51,000 integrations.

With a file name, write the short synthetic run of lead.csv there instead.
"""

import sys

import numpy as np

from omnigls import fractionation

ISOTOPES = ["204Pb", "206Pb", "207Pb", "208Pb"]
TRUE = [0.027219, 1, 0.46707, 1.00016]  # close to NBS 982
GAMMA = {"207Pb": 0.999828}


def simulate(count, seed):
    """Volts: a beam that flickers and grows heavier, and the noise of the amplifiers."""
    rng = np.random.default_rng(seed)
    beta = np.linspace(-0.2, 0.2, count)
    # The correction with the opposite β is the fractionation itself.
    abundances = fractionation.correct_composition(TRUE, ISOTOPES, beta=-beta, gamma=GAMMA)
    beam = 5 * (1 + 0.05 * rng.standard_normal((count, 1)))
    return beam * abundances + 5e-5 * rng.standard_normal((count, 4))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        with open(sys.argv[1], "x") as file:
            print("# Synthetic intensities in volts, from recover_gamma.py", file=file)
            print(*ISOTOPES, sep=",", file=file)
            np.savetxt(file, simulate(1000, seed=1), "%.6f", ",")
    else:
        run = fractionation.blocks(simulate(51_000, seed=0), isotopes=ISOTOPES, reference="206Pb")
        print(fractionation.trend(run, at=TRUE[3]))
        print("True γ:", GAMMA)
