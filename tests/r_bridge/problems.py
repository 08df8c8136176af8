"""Seeded synthetic problems of varied size, scale and correlation.

Run as a script, this prints the agreement on 200 of them, as docs/isoplotr.md reports it.
"""

import numpy as np

import omnigls as og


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


CASES = {
    "ogls": (line, {}),
    "york": (lambda seed: line(seed, independent=True), {"method": "york"}),
    "ogls, random effects": (lambda seed: line(seed, excess=4, most=30), {"random_effects": True}),
    "model2": (line, {"method": "model2"}),
    "titterington": (line_3d, {}),
    "weightedmean": (values, {}),
    "weightedmean, random effects": (values, {"random_effects": True}),
}

if __name__ == "__main__":
    from collections import Counter

    from omnigls.r_bridge import crosscheck

    for title, (make, options) in CASES.items():
        checks = crosscheck([make(seed) for seed in range(200)], **options)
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
