"""Seeded synthetic problems of varied size, scale and correlation.

Run as a script, this prints the agreement on 200 of each kind, as docs/isoplotr.md reports it. Its
arguments are another number of problems, and the cases to run.
"""

import numpy as np

import omnigls as og
from omnigls.geochron import CONSTANTS, convert


def line(seed, *, independent=False, excess=0.0, most=60):
    """Units from 1e-6 to 1e6; per-point, block, shared or dense errors, by turns."""
    rng = np.random.default_rng(seed)
    n = round(np.exp(rng.uniform(np.log(5), np.log(most))))
    x = np.sort(rng.uniform(0, 1, n)) + rng.choice([0, 1, 30])
    y = rng.normal() + rng.choice([-1, 1]) * rng.uniform(0.3, 3) * x
    size = 10 ** rng.uniform(-4, -1.7)
    sx, sy = size * rng.uniform(0.5, 2, (2, n)) * [[10 ** rng.uniform(-1, 0)], [1]]
    cov = og.Data(x, y, sx=sx, sy=sy, rho=rng.uniform(-0.99, 0.99, n)).cov.copy()
    kind = 0 if independent else seed % 4
    factors = size * rng.normal(size=(2 * n, [0, 3, 2, 2 * n][kind]))
    if kind == 1:
        factors *= np.tile(np.arange(n) % 3, 2)[:, None] == np.arange(3)
    cov += factors @ factors.T / (n if kind == 3 else 1)
    values = np.r_[x, y] + np.linalg.cholesky(cov) @ rng.normal(size=2 * n)
    values[n:] += excess * size * rng.normal(size=n)
    units = np.repeat(10 ** rng.uniform(-6, 6, 2), n)
    return og.Data(*(values * units).reshape(2, n), cov=cov * units * units[:, None])


def line_3d(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 30))
    points = rng.normal(size=3) + np.outer(rng.uniform(0, 1, n), [1, *rng.uniform(-2, 2, 2)])
    roots = 10 ** rng.uniform(-3.5, -2) * (np.eye(3) + 0.5 * rng.normal(size=(n, 3, 3)))
    points += np.einsum("nij,nj->ni", roots, rng.normal(size=(n, 3)))
    units = 10 ** rng.uniform(-2, 2, 3)
    points, roots = points * units, roots * units[:, None]
    return og.Data(points[:, 0], points[:, 1:], cov=roots @ roots.transpose(0, 2, 1))


def values(seed):
    """Positive for even seeds, of both signs for odd ones; most have excess scatter."""
    rng = np.random.default_rng(seed)
    n, unit = int(rng.integers(5, 60)), 10 ** rng.uniform(-6, 6)
    errors = rng.uniform(0.5, 2, n)
    scatter = rng.normal(size=n) * np.hypot(errors, rng.choice([0, 2, 5]))
    return og.Estimate(unit * (scatter + 100 * (1 - seed % 2)), stderr=unit * errors)


SYSTEMS = ("Ar-Ar", "Pb-Pb", "Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf", "K-Ca")


def scattered_slope(seed):
    """Independent points away from x = 0, each with a slope of its own."""
    rng = np.random.default_rng(seed)
    n, size = int(rng.integers(5, 20)), 10 ** rng.uniform(-4, -2)
    x = np.sort(rng.uniform(0, 1, n)) + rng.choice([0.2, 1, 5])
    slopes = rng.choice([-1, 1]) * rng.uniform(0.3, 3) + 4 * size / x.mean() * rng.normal(size=n)
    sx, sy = size * rng.uniform(0.5, 2, (2, n)) * [[10 ** rng.uniform(-1, 0)], [1]]
    x, y, rho = _observed(rng, x, rng.normal() + slopes * x, sx, sy)
    x_unit, y_unit = 10 ** rng.uniform(-6, 6, 2)
    return og.Data(x * x_unit, y * y_unit, sx=sx * x_unit, sy=sy * y_unit, rho=rho)


def isochron(seed, *, dispersion=None, anchor=None):
    """Data and the options that check them. Systems, forms and exact anchors come by turns."""
    rng = np.random.default_rng(seed)
    system, inverse, exact = SYSTEMS[seed % 7], bool(seed % 2), seed % 4 < 2
    n, size = int(rng.integers(5, 20)), 10 ** rng.uniform(-4, -2)
    age, inherited = rng.uniform(200, 4000), rng.uniform(0.5, 300)
    options = {"system": system, "inverse": inverse}
    if system == "Ar-Ar":
        options["J"] = (0.01, 2e-5)
    slope, origin = _radiogenic(system, age), inherited / 2 if system == "Pb-Pb" else 0
    parent = inherited / slope * rng.uniform(0.2, 4, n)
    excess = {dispersion: 8 * size * rng.normal(size=n)}
    y = inherited * (1 + excess.get("inherited", 0)) + slope * (1 + excess.get("age", 0)) * parent
    sx, sy = size * rng.uniform(0.5, 2, (2, n)) * [parent + origin, y]
    x, y, rho = _observed(rng, parent + origin, y, sx, sy)
    data = og.Data(x, y, sx=sx, sy=sy, rho=rho)
    if dispersion:
        options["dispersion"] = dispersion
    if anchor:
        truth = age if anchor == "age" else inherited
        sigma = 0 if exact else truth * size * rng.uniform(0.3, 3)
        options[f"anchor_{anchor}"] = (truth + sigma * rng.normal(), sigma)
    if anchor == "inherited" and origin:
        options["inherited_206_204"] = origin
    return convert(data, system, inverse=True) if inverse else data, options


def _radiogenic(system, age):
    def growth(parent):
        return np.expm1(CONSTANTS[parent].value * age)

    if system == "Pb-Pb":
        return growth("235U") / growth("238U") / CONSTANTS["238U/235U"].value
    parents = {"Rb-Sr": "87Rb", "Sm-Nd": "147Sm", "Re-Os": "187Re", "Lu-Hf": "176Lu"}
    factor = {"Ar-Ar": 100, "K-Ca": CONSTANTS["branching"].value}.get(system, 1)
    return factor * growth(parents.get(system, "40K"))


def _observed(rng, x, y, sx, sy):
    rho, (first, second) = rng.uniform(-0.5, 0.99, len(x)), rng.normal(size=(2, len(x)))
    return x + sx * first, y + sy * (rho * first + np.sqrt(1 - rho**2) * second), rho


CASES = {
    "ogls": (line, {}),
    "york": (lambda seed: line(seed, independent=True), {"method": "york"}),
    "ogls, random effects": (lambda seed: line(seed, excess=4, most=30), {"random_effects": True}),
    "model2": (line, {"method": "model2"}),
    "model3": (lambda seed: line(seed, independent=True, excess=4, most=30), {"method": "model3"}),
    "model3, slope": (scattered_slope, {"dispersion": "slope"}),
    "titterington": (line_3d, {}),
    "weightedmean": (values, {}),
    "weightedmean, random effects": (values, {"random_effects": True}),
}
ISOCHRON_CASES = {
    f"isochron, {kind} {term}": {kind: term}
    for kind in ("dispersion", "anchor")
    for term in ("inherited", "age")
}


def problem(case, seed):
    """The data and the options of `crosscheck`."""
    if case in ISOCHRON_CASES:
        return isochron(seed, **ISOCHRON_CASES[case])
    make, options = CASES[case]
    return make(seed), options


if __name__ == "__main__":
    import sys
    from collections import Counter

    from omnigls.r_bridge import crosscheck

    count = int(sys.argv[1]) if sys.argv[1:] else 200
    for title in sys.argv[2:] or [*CASES, *ISOCHRON_CASES]:
        checks = []
        for seed in range(count):
            data, options = problem(title, seed)
            checks += crosscheck({f"seed {seed}": data}, **options)
        agreed = [check for check in checks if check.agrees]
        seen = np.array([max(abs(r.difference) for r in c.rows.values()) for c in agreed])
        print(title, dict(Counter(check.verdict for check in checks)))
        print(
            "  median {:.0e}, largest {:.0e}".format(
                *np.percentile([c.worst for c in agreed], [50, 100])
            )
        )
        print(f"  as first seen: {np.isnan(seen).sum()} fail, {(seen > 0.01).sum()} differ")
        for check in checks:
            if not check.agrees:
                print(f"  {check.name}: {check.reason}")
