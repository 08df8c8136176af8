import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls.geochron import from_signals, isochron

RATIOS = {
    "36/37 Ca": (2.7e-4, 8e-6),
    "39/37 Ca": (7e-3, 2e-4),
    "38/39 K": (1.2e-2, 4e-4),
    "40/39 K": (3e-2, 2e-3),
    "36/38 Cl": (2e-3, 1e-4),
}
SIGNALS = {
    "Ar36": np.array([0.9, 0.5, 0.3, 0.2]),
    "Ar37": np.array([300.0, 100, 200, 50]),
    "Ar38": np.array([9.0, 5, 12, 7]),
    "Ar39": np.array([50.0, 90, 140, 200]),
    "Ar40": np.array([450.0, 500, 600, 850]),
}
STDERR = {name: values * 1e-3 for name, values in SIGNALS.items()}


def equation_24(m36, m37, m38, m39, m40, ca36, ca39, k38, k40, cl36):
    """(39/40, 36/40), term by term as in the paper."""
    r36, r37, r38, r39 = m36 / m40, m37 / m40, m38 / m40, m39 / m40
    a, b, c, d, e = r36, r37 * ca36, r38 * cl36, r39 * k38 * cl36, r37 * ca39 * k38 * cl36
    f, g, h, i = r39 * k40, r37 * ca39 * k40, r39, r37 * ca39
    return (h - i) / (1 - f + g), (a - b - c + d - e) / (1 - f + g)


def assert_same_covariance(found, wanted, tolerance):
    scale = np.sqrt(np.outer(wanted.diagonal(), wanted.diagonal()))
    assert_allclose(found / scale, wanted / scale, atol=tolerance)


def argon_case():
    """Two blanks and two irradiations that split the aliquots differently."""
    blank = {"Ar36": (0.02, 0.001), "Ar37": (0.5, 0.1), "Ar39": (0.1, 0.05), "Ar40": (6, 0.5)}
    other = {name: (value * 1.3, sigma) for name, (value, sigma) in RATIOS.items()}
    data = from_signals(
        SIGNALS,
        "Ar-Ar",
        stderr=STDERR,
        inverse=True,
        blanks={"am": blank, "pm": blank},
        blank_of=["am", "am", "pm", "pm"],
        interferences={1: RATIOS, 2: other},
        irradiations=[1, 2, 1, 2],
    )
    blanks = [blank.get(name, (0, 0)) for name in SIGNALS] * 2
    rest = np.array([*blanks, *RATIOS.values(), *other.values()])
    mean = np.r_[np.ravel(list(SIGNALS.values())), rest[:, 0]]
    sigma = np.r_[np.ravel(list(STDERR.values())), rest[:, 1]]

    def reduce(inputs):
        signals = inputs[:, :20].reshape(-1, 5, 4)
        blanks, ratios = inputs[:, 20:].reshape(-1, 2, 2, 5).transpose(1, 0, 3, 2)
        net, own = signals - blanks[..., [0, 0, 1, 1]], ratios[..., [0, 1, 0, 1]]
        return np.hstack(equation_24(*net.swapaxes(0, 1), *own.swapaxes(0, 1)))

    return data, mean, sigma, reduce


def test_corrections_and_their_derivatives_are_those_of_equation_24():
    data, mean, sigma, reduce = argon_case()
    assert_allclose(np.r_[data.x, data.y], reduce(mean[None])[0], rtol=1e-13)
    shifts = reduce(mean + 1e-20j * np.diag(sigma)).imag * 1e20
    assert_same_covariance(data.cov, shifts.T @ shifts, 1e-12)
    assert data.structure == "shared"


def test_propagated_covariance_matches_monte_carlo():
    data, mean, sigma, reduce = argon_case()
    draws = reduce(np.random.default_rng(0).normal(mean, sigma, (200_000, len(mean))))
    assert_same_covariance(data.cov, np.cov(draws.T), 0.01)


def test_a_lead_blank_of_known_composition_matches_monte_carlo():
    signals = {"204Pb": [1.0, 0.5, 0.3], "206Pb": [40.0, 50, 60], "207Pb": [29.0, 33, 39]}
    composition = np.array([1, 18.3, 15.6])
    blank = og.Estimate(0.02 * composition, shared=0.003 * composition, names=signals)
    own = np.broadcast_to(np.diag([1e-3, 1e-2, 1e-2]) ** 2, (3, 3, 3))
    data = from_signals(signals, "Pb-Pb", cov=own, blanks=blank, inverse=True)
    rng = np.random.default_rng(1)
    measured = rng.normal(np.transpose(list(signals.values())), [1e-3, 1e-2, 1e-2], (100_000, 3, 3))
    net = measured - rng.normal(0.02, 0.003, (100_000, 1, 1)) * composition
    draws = np.c_[net[..., 0] / net[..., 1], net[..., 2] / net[..., 1]]
    assert_same_covariance(data.cov, np.cov(draws.T), 0.015)


def irradiated(rng=None, fluxes=(0.004, 0.009), sigmas=(2e-5, 3e-5)):
    """Aliquots of 100 Ma from two irradiations, and the Js as they were measured."""
    which = np.arange(16) % 2
    x = np.linspace(20, 300, 16) * np.take(fluxes, which) / fluxes[0]
    y = 298.56 + np.expm1(5.5305e-4 * 100) / np.take(fluxes, which) * x
    sx, sy = x * 2e-3, y * 2e-3
    if rng:
        x, y, fluxes = rng.normal(x, sx), rng.normal(y, sy), rng.normal(fluxes, sigmas)
    stated = dict(zip("AB", zip(fluxes, sigmas, strict=True), strict=True))
    return og.Data(x, y, sx=sx, sy=sy), {"J": stated, "irradiations": np.take(["A", "B"], which)}


def test_errors_from_several_irradiations_match_monte_carlo():
    rng = np.random.default_rng(2)
    results = []
    for _ in range(1000):
        data, fluxes = irradiated(rng)
        result = isochron(data, "Ar-Ar", external=True, constants={"40K": 5.5305e-4}, **fluxes)
        results.append([(result.age - 100) / result.age_stderr, result.mswd])
    z, mswd = np.transpose(results)
    assert abs(z.mean()) < 0.1
    assert z.std() == pytest.approx(1, abs=0.07)
    assert mswd.mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("rho", [0, 0.6, 1])
@pytest.mark.parametrize("sigmas", [(2e-5, 3e-5), (0, 3e-5), (2e-5, 4.5e-5)])
def test_split_of_j_errors_equals_one_fit_with_all_of_them(rho, sigmas):
    data, fluxes = irradiated()
    values, which = np.array([0.004, 0.009]), np.arange(16) % 2
    cov = np.outer(sigmas, sigmas) * [[1, rho], [rho, 1]]
    fluxes["J"] = og.Estimate(values, cov, names=["A", "B"])
    result = isochron(data, "Ar-Ar", external=True, constants={"40K": 5.5305e-4}, **fluxes)
    x, by_j = data.x / values[which], np.eye(2)[which] * (data.x / values[which] ** 2)[:, None]
    cov_x = np.diag((data.sx / values[which]) ** 2) + by_j @ cov @ by_j.T
    whole = og.fit(og.Data(x, data.y, cov_x=cov_x, sy=data.sy))
    assert result.age == pytest.approx(100, rel=1e-10)
    wanted = whole.stderr[1] / (1 + whole.params[1]) / 5.5305e-4
    assert result.age_stderr == pytest.approx(wanted, rel=1e-6)


def test_one_named_irradiation_is_the_same_as_a_plain_j():
    data = irradiated(np.random.default_rng(0))[0].take(range(0, 16, 2))
    named = isochron(data, "Ar-Ar", J={"A": (0.004, 2e-5), "B": 1}, irradiations=["A"] * 8)
    assert named.budget == pytest.approx(isochron(data, "Ar-Ar", J=(0.004, 2e-5)).budget)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stderr": None}, "either stderr"),
        ({"stderr": {"Ar40": 1}}, "an entry for each"),
        ({"blanks": {"Ar41": 1}}, "choose from '36Ar'"),
        ({"blanks": {"Ar36": 0.25}}, "Aliquot 3 has -0.05 of 36Ar"),
        ({"blanks": {"am": {"Ar36": 0.1}}}, "no blank_of"),
        ({"blanks": {"am": {"Ar36": 0.1}}, "blank_of": ["am"] * 3}, "each of the 4"),
        ({"blank_of": ["am"] * 4}, "no effect"),
        ({"interferences": {"36/37": 1e-4}}, "choose from '36/37 Ca'"),
    ],
)
def test_bad_corrections_say_what_to_mend(options, message):
    with pytest.raises(og.InputError, match=message):
        from_signals(SIGNALS, "Ar-Ar", **{"stderr": STDERR} | options)


def test_a_calcium_correction_needs_argon_37():
    signals = {name: SIGNALS[name] for name in ("Ar36", "Ar39", "Ar40")}
    with pytest.raises(og.InputError, match="needs the signal of 37Ar"):
        from_signals(signals, "Ar-Ar", stderr=dict.fromkeys(signals, 0.01), interferences=RATIOS)
