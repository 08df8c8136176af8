"""Why IsoplotR's errors for a dispersion of the slope are seven times too small on one table."""

import numpy as np
import pytest
from pytest import approx

import omnigls as og
from omnigls.r_bridge import crosscheck, to_isoplotr

ISOPLOTRS_STEP = 1e-3  # the default of R's optim, in a, b and ln w alike


@pytest.fixture(scope="module")
def data(shared):
    return og.read(shared / "isoplotr" / "regression.csv")


@pytest.fixture(scope="module")
def fit(data):
    return og.fit_dispersion(data, on="slope", method="profile")


@pytest.fixture(scope="module")
def recorded(expected):
    """IsoplotR's (a, b, ln w), and their errors."""
    line = expected["dispersion"]["isoplotr/regression.csv"]["isoplotr_model3_slope"]
    (a, sa), (b, sb), (w, sw) = (line[name] for name in "abw")
    return np.array([a, b, np.log(w)]), np.array([sa, sb, sw / w])


def eq_26(data, unknowns):
    """Minus the log likelihood of (a, b, ln w, every true x), and its gradient."""
    (a, b, log_w), x = unknowns[:3], unknowns[3:]
    excess = np.exp(2 * log_w) * x**2
    cov = data.point_covs + excess[:, None, None] * [[0, 0], [0, 1]]
    residuals, precision = np.column_stack([data.x - x, data.y - a - b * x]), np.linalg.inv(cov)
    pull_x, pull_y = np.einsum("nij,nj->in", precision, residuals)
    value = np.log(np.linalg.det(cov)) + pull_x * residuals[:, 0] + pull_y * residuals[:, 1]
    by_log_w = (precision[:, 1, 1] - pull_y**2) * excess
    by_x = by_log_w / x - pull_x - b * pull_y
    return value.sum() / 2, np.r_[-pull_y.sum(), -pull_y @ x, by_log_w.sum(), by_x]


def exact_hessian(data, unknowns):
    """By complex steps, which subtract nothing."""
    steps = 1e-30j * np.eye(len(unknowns))
    return np.array([eq_26(data, unknowns + step)[1].imag / 1e-30 for step in steps])


def at_best_x(data, params):
    unknowns = np.r_[params, data.x]
    for _ in range(6):
        unknowns[3:] -= eq_26(data, unknowns)[1][3:] / exact_hessian(data, unknowns).diagonal()[3:]
    return unknowns


def second_differences(function, params, step):
    """A difference of differences, which is how R's optim takes a Hessian."""
    moves = step * np.eye(3)
    signs = [(j, k) for j in (-1, 1) for k in (-1, 1)]
    rows = [
        [sum(j * k * function(params + j * u + k * v) for j, k in signs) for v in moves]
        for u in moves
    ]
    return np.array(rows) / (4 * step**2)


def errors(hessian):
    return np.sqrt(np.linalg.inv(hessian).diagonal()[:3])


def test_our_errors_are_those_of_the_exact_hessian(data, fit):
    unknowns = at_best_x(data, [*fit.params, np.log(fit.dispersion)])
    hessian = exact_hessian(data, unknowns)
    to_minimum = np.linalg.solve(hessian, eq_26(data, unknowns)[1])[:3]
    assert to_minimum / errors(hessian) == approx(0, abs=1e-5)
    # Ours hold each point's excess variance fixed while its true x moves, which is 0.06% here.
    ours = [*fit.stderr, fit.dispersion_stderr / fit.dispersion]
    assert ours == approx(errors(hessian), rel=1e-3)


def test_simulated_lines_scatter_as_our_errors_say(data, fit, recorded):
    rng, count = np.random.default_rng(1), 1000
    x, (a, b) = fit.fitted_x, fit.params
    roots, lines = np.linalg.cholesky(data.point_covs), []
    for _ in range(count):
        noise = np.einsum("nij,nj->in", roots, rng.normal(size=(len(x), 2)))
        y = a + (b + fit.dispersion * rng.normal(size=len(x))) * x
        points = og.Data(x + noise[0], y + noise[1], cov=data.point_covs)
        lines.append(og.fit_dispersion(points, on="slope", method="profile").params)
    scatter = np.std(lines, axis=0)
    assert scatter == approx(fit.stderr, rel=0.1)
    assert (scatter > 6 * recorded[1][:2]).all()


def test_noise_in_isoplotrs_likelihood_is_the_whole_gap(isoplotr, r, data, recorded):
    """Its search for the true x stops up to 0.002 short, and the Hessian divides that by 4e-6."""
    params, their_errors = recorded
    table, shortfalls = to_isoplotr(data, "york"), []

    def converged(p):
        return eq_26(data, at_best_x(data, p))[0]

    def shortfall(p):
        theirs = isoplotr["LL_MLyork_ablw"](r.FloatVector(p), table, wtype="b")[0]
        shortfalls.append(theirs - converged(p))
        return shortfalls[-1]

    smooth = second_differences(converged, params, ISOPLOTRS_STEP)
    noise = second_differences(shortfall, params, ISOPLOTRS_STEP)
    assert 0 < min(shortfalls) < max(shortfalls) < 3e-3
    # The step alone does no harm, and the noise on top of it gives IsoplotR's very numbers.
    assert errors(smooth) == approx(errors(exact_hessian(data, at_best_x(data, params))), rel=1e-3)
    assert errors(smooth + noise) == approx(their_errors, rel=1e-5)


def test_the_cross_check_shows_the_gap_and_is_not_misled_by_it(isoplotr, data, recorded):
    check = crosscheck(data, dispersion="slope")
    assert check.agrees and check.method == "isochron(model=3, wtype=2)"
    assert check.rows["s[b]"].isoplotr == approx(recorded[1][1], rel=1e-5)
    params = [check.rows[name].repeated for name in "abw"]
    exact = errors(exact_hessian(data, at_best_x(data, [*params[:2], np.log(params[2])])))
    assert check.rows["s[b]"].repeated == approx(exact[1], rel=1e-4)
