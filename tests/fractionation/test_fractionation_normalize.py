import csv
import io
import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import multicollector_files as files
from omnigls import Estimate, InputError, plot
from omnigls import fractionation as fr
from omnigls.cli import main

LEAD, MASSES = list(files.LEAD), np.array(list(files.LEAD.values()))
TRUE = {"208Pb/206Pb": 2.1681}
X = files.run(1, 100)


def normalize(x, to=TRUE, **options):
    return fr.normalize(x, to, isotopes=LEAD, masses=files.LEAD, **options)


def by_hand(x, value=2.1681):
    """(N, 3): each integration's ratios to 206Pb, by the law as it is usually written."""
    beta = np.log(value * x[:, 1] / x[:, 3]) / np.log(MASSES[3] / MASSES[1])
    return np.delete(x / x[:, [1]] * (MASSES / MASSES[1]) ** beta[:, None], 1, axis=1)


def geometric_mean(ratios):
    return np.exp(np.log(ratios).mean(axis=0))


def command(*words, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(["fractionation", *map(str, words)])


def test_values_and_covariance_are_those_of_plain_algebra():
    found = normalize(X, Estimate(2.1681, stderr=4e-4, names="208Pb/206Pb"))
    mean = geometric_mean(by_hand(X))
    own = np.cov(np.log(by_hand(X)).T) / 100 * np.outer(mean, mean)
    shift = (geometric_mean(by_hand(X, 2.1685)) - geometric_mean(by_hand(X, 2.1677))) / 2
    assert_allclose(found.ratios.values, mean, rtol=1e-13)
    assert_allclose(found.ratios.cov, own + np.outer(shift, shift), rtol=1e-6)
    assert_allclose(found.internal, np.sqrt(own.diagonal()), rtol=1e-8, atol=1e-15)
    assert (found.ratios.dof, found.count, found.cautions) == (99, 100, ())


def test_beta_and_the_measured_means_give_the_same_through_correct():
    found = normalize(X)
    measured = dict(zip(found.ratios.names, found.measured, strict=True))
    again = fr.correct(measured, beta=found.beta, masses=files.LEAD)
    assert_allclose(again.values, found.ratios.values, rtol=1e-13)
    assert found.beta == pytest.approx(-0.1, abs=0.005)  # the middle of the run's sweep


def test_neither_the_denominator_nor_the_way_up_of_the_true_ratio_matters():
    usual = normalize(X, Estimate(2.1681, stderr=4e-4, names="208Pb/206Pb")).ratios
    inverse = Estimate(1 / 2.1681, stderr=4e-4 / 2.1681**2, names="206/208")
    other = normalize(X, inverse, reference="204Pb").ratios
    change = np.array([[-1, 0, 0], [-1, 1, 0], [-1, 0, 1]])
    assert_allclose(np.log(other.values), change @ np.log(usual.values), rtol=1e-12)
    jacobian = other.values[:, None] * change / usual.values
    assert_allclose(other.cov, jacobian @ usual.cov @ jacobian.T, rtol=1e-8)


def test_the_error_of_a_baseline_is_shared():
    off_peak = 0.01 + 1e-4 * np.random.default_rng(2).normal(size=(30, 4))
    found = normalize(X + off_peak.mean(axis=0), baseline=off_peak).ratios
    steps = 1e-7 * np.eye(4)
    jacobian = np.column_stack(
        [(geometric_mean(by_hand(X - h)) - geometric_mean(by_hand(X + h))) / 2e-7 for h in steps]
    )
    shared = jacobian @ np.cov(off_peak.T) @ jacobian.T / 30
    assert_allclose(found.cov, normalize(X).ratios.cov + shared, rtol=1e-5, atol=1e-16)


@pytest.mark.parametrize(("count", "sigma"), [(2, 0), (3, 0), (5, 0), (5, 2e-4), (100, 4e-5)])
def test_intervals_cover_the_truth_however_short_the_run(count, sigma):
    rng, covered = np.random.default_rng(3), []
    for seed in range(1000):
        to = Estimate(rng.normal(2.1681, sigma), stderr=sigma, names="208Pb/206Pb")
        low, high = normalize(files.run(seed, count), to).ratios[:2].interval()
        covered.append((low < files.TRUE_LEAD[[0, 2]]) & (files.TRUE_LEAD[[0, 2]] < high))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.021)  # three standard errors


def test_scatter_between_blocks_is_cautioned_and_scale_allows_for_it():
    x = X.copy()
    x[:, 2] *= 1 + np.repeat(np.random.default_rng(4).normal(0, 3e-4, 10), 10)
    (caution,) = normalize(x, size=10).cautions
    assert "207Pb/206Pb changes over the run" in caution
    scaled = normalize(x, size=10, scale=True).ratios
    means = np.log(by_hand(x)).reshape(10, 10, 3).mean(axis=1)
    assert_allclose(scaled.stderr[:2], (means.std(axis=0, ddof=1) * scaled.values)[:2] / 10**0.5)
    assert scaled.dof == 9


def test_a_table_that_was_normalized_already_is_cautioned():
    table = {"207Pb/206Pb": by_hand(X[:20])[:, 1], "208Pb/206Pb": X[:20, 3] / X[:20, 1]}
    assert "normalized already" in fr.normalize(table, TRUE).cautions[0]


def test_the_bias_of_a_weak_signal_is_cautioned():
    x = files.run(5, 2000)
    x[:, 0] *= np.random.default_rng(6).normal(1, 0.1, 2000)
    assert "biased by 2.3 standard errors" in normalize(x).cautions[0]  # 0.1 sqrt(2000) / 2


def test_the_cost_of_rejecting_tails_is_that_of_a_simulation():
    draws = np.random.default_rng(7).normal(size=(4000, 400))
    deviations = np.abs(draws - draws.mean(axis=1, keepdims=True))
    kept = np.ma.array(draws, mask=deviations > 1.96 * draws.std(axis=1, keepdims=True))
    ratio = kept.mean(axis=1).std() / (kept.std(axis=1) / np.sqrt(kept.count(axis=1))).mean()
    text = files.tripoli(files.lead_columns(X), {"207/206": range(0, 100, 20)})
    (caution,) = fr.normalize(io.StringIO(text), TRUE).cautions
    assert float(caution.split("about ")[1].split()[0]) == pytest.approx(ratio, abs=0.04)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: normalize(X[:1]), "two or more integrations"),
        (lambda: normalize(X, TRUE | {"207Pb/206Pb": 0.9}), "give one"),
        (lambda: normalize(X, {"205Pb/206Pb": 1}), "choose from"),
        (lambda: normalize(X, {"206/206Pb": 1}), "not a ratio of two"),
        (lambda: normalize(X, {"208Pb/206Pb": -2}), "above zero"),
        (lambda: normalize(X * [1, 1, 1, 1e300]), "out of all range"),
        (lambda: normalize(X[:30], scale=True), "smaller blocks"),
        (lambda: normalize(X[[0, 0, 0]]), "the same throughout"),
        (lambda: normalize(X, omit=[0, 1, 2, 3]), "two or more integrations"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "run.csv", X, delimiter=",", header=",".join(LEAD), comments="")
    return tmp_path / "run.csv"


def test_the_command_gives_the_librarys_result_in_every_form(file, capsys, tmp_path):
    outputs = ["--json", "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.svg"]
    command(file, "--normalize", "208Pb/206Pb=2.1681,0.0004", "--omit", 2, *outputs)
    direct = fr.normalize(file, Estimate(2.1681, stderr=4e-4, names="208Pb/206Pb"), omit="2")
    assert_allclose(direct.ratios.values, geometric_mean(by_hand(np.delete(X, np.s_[25:50], 0))))
    assert json.loads(capsys.readouterr().out) == direct.to_dict()
    assert pickle.loads(pickle.dumps(direct)).to_dict() == direct.to_dict()
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    cov = [[float(row[f"cov_{name}"]) for name in direct.ratios.names] for row in rows]
    assert cov == direct.ratios.cov.tolist()
    assert "omitted" in (tmp_path / "out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "words", ["208/206=2 --at 2", "208/206=2 --no-widen", "208/206=2,-1", "208/206=nan", "2", "a=2"]
)
def test_options_that_make_no_sense_are_refused(file, words):
    command(file, "--normalize", *words.split(), status=2)


def test_the_plot_draws_each_corrected_integration():
    ax = plot.fractionation(normalize(X), Figure().subplots(), isotope="207Pb", relative=False)
    assert_allclose(ax.lines[0].get_ydata(), by_hand(X)[:, 1])
    assert_allclose(ax.lines[-1].get_ydata(), geometric_mean(by_hand(X))[1])


@pytest.mark.parametrize("name", ["nbs981.TIMSDP", "nbs981_tripoli.tsv"])
def test_nbs_981_has_its_certified_ratios(shared, name, capsys, monkeypatch):
    content = (shared / "instruments" / name).read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    command("-", "--normalize", "208Pb/206Pb=2.1681", "--json")
    found = json.loads(capsys.readouterr().out)
    assert found["names"] == ["204Pb/206Pb", "207Pb/206Pb", "208Pb/206Pb"]
    assert found["values"][0] == pytest.approx(0.059042, abs=0.000037)
    assert found["values"][1] == pytest.approx(0.91464, abs=0.00033)


def test_neodymium_has_the_instruments_own_mean_and_error(shared):
    path, value = shared / "instruments" / "nd_triton.exp", {"146Nd/144Nd": 0.7219}
    rows = (line.split("\t") for line in path.read_text().splitlines() if line.startswith("***"))
    printed = {row[1]: row[5] for row in rows}
    found = fr.normalize(path, value, isotopes=["143Nd", "144Nd", "146Nd"], restore=value).ratios
    error = float(printed["StdErr (abs)"])
    assert found.values[0] == pytest.approx(float(printed["Mean"]), abs=1e-3 * error)
    assert found.stderr[0] == pytest.approx(error, rel=1e-4)
