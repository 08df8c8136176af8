"""Excess scatter, cautions, names and relative errors. All runs are synthetic."""

import json
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import omnigls as og
from omnigls.cli import main
from omnigls.drift import Run, calibrate

AGE, REFERENCE_AGE, DECAY = 337.0, 1062.4, 1.55125e-4
R68, R76 = "206Pb/238U", "207Pb/206Pb"


def layout(references, unknowns):
    count = references + unknowns
    is_reference = np.isin(np.arange(count), np.linspace(0, count - 1, references).round())
    return np.linspace(0, 1, count), is_reference, np.where(is_reference, "ref", "zircon")


def simulate(rng, references, excess, *, unknowns=12, error=0.005, of_unknowns=1.0, drift=0.04):
    """Every analysis scatters by ``excess``, which its stated error leaves out."""
    times, is_reference, samples = layout(references, unknowns)
    true = 0.9 * (1 + drift * times) * np.expm1(DECAY * np.where(is_reference, REFERENCE_AGE, AGE))
    stated = error * np.where(is_reference, 1, of_unknowns)
    values = rng.normal(true, np.hypot(stated, excess) * true)
    return Run(times, {R68: values}, stderr={R68: stated * true}, samples=samples)


def two_ratios(rng, references, excess):
    """With this covariance of the relative excess, and errors that differ between analyses."""
    times, is_reference, samples = layout(references, 12)
    true = np.where(is_reference[:, None], [0.17917, 0.07488], [0.05367, 0.05322])
    sizes = rng.uniform(0.5, 1.5, len(times))[:, None, None] ** 2
    stated = sizes * 2.5e-5 * np.array([[1, -0.4], [-0.4, 2]])
    noise = np.linalg.cholesky(stated + excess) @ rng.normal(size=(len(times), 2, 1))
    ratios = dict(zip((R68, R76), (true * (1 + noise[..., 0])).T, strict=True))
    return Run(times, ratios, cov=stated * true[:, :, None] * true[:, None], samples=samples)


def coverage(references, excess, runs, model="line", excess_scatter=True, **design):
    """How often the 95% intervals of the spots, and of their mean, hold the true age."""
    rng, hits = np.random.default_rng(0), np.zeros(2)
    for _ in range(runs):
        run = simulate(rng, references, excess, drift=0.04 * (model == "line"), **design)
        result = calibrate(
            run, "ref", age=REFERENCE_AGE, model=model, excess_scatter=excess_scatter
        )
        for k, (low, high) in enumerate((result.ages().interval(), result.mean_age().interval())):
            hits[k] += np.mean((low < AGE) & (high > AGE))
    return hits / runs


@pytest.mark.parametrize(("references", "model"), [(4, "line"), (20, "line"), (3, "mean_sd")])
def test_intervals_hold_with_the_excess_scatter(references, model):
    assert coverage(references, 0.02, 700, model) == pytest.approx(0.95, abs=0.025)  # three sigma


def test_intervals_of_spots_fail_without_it():
    assert coverage(20, 0.02, 100, excess_scatter=False)[0] < 0.6


def test_the_excess_is_the_variance_of_the_residuals_less_that_of_the_errors():
    run = two_ratios(np.random.default_rng(1), 30, 1e-4 * np.array([[4, 1], [1, 3]]))
    plain, wide = (
        calibrate(run, "ref", age=REFERENCE_AGE, excess_scatter=e) for e in (False, True)
    )
    values, design = run.values[plain.references], np.vander(run.times[plain.references], 2)
    residual = np.eye(30) - design @ np.linalg.pinv(design)
    stated = np.tensordot(residual.diagonal(), run.point_covs[plain.references], 1)
    excess = (values.T @ residual @ values - stated) / 28 / np.outer(*[values.mean(axis=0)] * 2)
    powers = np.array([[1, 0], [0, 1], [1, 1]])
    sizes = np.outer(*[plain.values.ravel("F")] * 2)
    wanted = np.kron(powers @ excess @ powers.T, np.eye(12))
    assert_allclose((wide.cov - plain.cov) / sizes, wanted, atol=1e-15)
    assert_allclose(wide.values, plain.values, rtol=1e-15)


def test_the_excess_of_few_references_is_still_a_covariance():
    for seed in range(20):
        run = two_ratios(np.random.default_rng(seed), 3, 1e-4 * np.ones((2, 2)))
        plain, wide = (calibrate(run, "ref", age=1062.4, excess_scatter=e) for e in (False, True))
        assert np.linalg.eigvalsh(wide.cov - plain.cov).min() > -1e-18


def test_the_standard_deviation_is_not_counted_beside_the_excess():
    run = simulate(np.random.default_rng(2), 6, 0.02)
    one, other = (
        calibrate(run, "ref", age=REFERENCE_AGE, model=model, excess_scatter=True)
        for model in ("mean", "mean_sd")
    )
    assert_allclose(other.cov, one.cov, rtol=1e-14)


def test_with_no_errors_the_interval_of_a_spot_is_students_prediction_interval():
    references = np.array([0.170, 0.174, 0.169, 0.176])
    run = Run(range(6), {R68: [*references, 0.05, 0.06]}, stderr={R68: 0}, samples=[*"rrrruu"])
    result = calibrate(run, "r", age=REFERENCE_AGE, model="mean", excess_scatter=True)
    half = stats.t.ppf(0.975, 3) * stats.variation(references, ddof=1) * np.sqrt(1 + 1 / 4)
    ratio = result.ratio(R68)
    assert_allclose(ratio.interval()[1] / ratio.values - 1, half, rtol=1e-9)


def test_some_spots_keep_the_intervals_that_they_have_among_all():
    run = simulate(np.random.default_rng(3), 4, 0.01, of_unknowns=4)
    result = calibrate(run, "ref", age=(REFERENCE_AGE, 3), excess_scatter=True)
    ages = pickle.loads(pickle.dumps(result.ages(external=True)))
    assert_allclose(ages[["zircon-3", 0]].interval(), np.array(ages.interval())[:, [2, 0]])


def test_the_mswd_and_its_test_stay_right_with_the_excess():
    rng = np.random.default_rng(4)
    means = [
        calibrate(simulate(rng, 10, 0.02), "ref", age=REFERENCE_AGE, excess_scatter=True).mean_age()
        for _ in range(400)
    ]
    median = np.median([mean.coverage_factor for mean in means])
    assert median == pytest.approx(np.sqrt(stats.f.median(11, 8)), abs=0.06)
    assert np.mean([mean.p_value < 0.05 for mean in means]) == pytest.approx(0.05, abs=0.033)


def test_scattered_references_get_a_caution_that_the_option_clears():
    run = simulate(np.random.default_rng(5), 12, 0.02)
    result = calibrate(run, "ref", age=REFERENCE_AGE)
    wide = calibrate(run, "ref", age=REFERENCE_AGE, excess_scatter=True)
    assert "beyond their errors of 0.5%" in result.cautions[0]
    cost = (wide.ages().interval()[1] - result.ages().interval()[1]) / result.ages().stderr
    said = float(re.search(r"about (\S+) standard errors", result.cautions[0])[1])
    assert said == pytest.approx(np.median(cost), abs=0.05)
    for one in (result, result.mean_age()):
        assert "excess_scatter=True" in one.cautions[0]
        assert one.summary() == repr(one)
        assert repr(one).endswith(f"Caution: {one.cautions[-1]}")
        assert one.to_dict()["cautions"] == list(one.cautions)
        assert pickle.loads(pickle.dumps(one)).cautions == one.cautions
    assert wide.cautions == wide.mean_age().cautions == ()


def test_sound_runs_seldom_carry_a_caution():
    rng = np.random.default_rng(6)
    results = [calibrate(two_ratios(rng, 6, 0), "ref", age=REFERENCE_AGE) for _ in range(300)]
    assert np.mean([bool(one.cautions) for one in results]) <= 0.05


def test_an_overdispersed_mean_says_so_once():
    run = simulate(np.random.default_rng(7), 12, 0)
    values = run.values[:, 0] * np.where(np.arange(24) == 5, 0.9, 1)
    run = Run(run.times, {R68: values}, cov=run.point_covs, samples=run.samples)
    mean = calibrate(run, "ref", age=REFERENCE_AGE).mean_age()
    (caution,) = mean.cautions
    assert "times as much" in caution
    assert "Overdispersed" not in repr(mean)


def test_the_mean_of_independent_unknowns_says_that_it_is_for_comparison():
    run = simulate(np.random.default_rng(8), 4, 0, unknowns=40)
    assert "for comparison" in calibrate(run, "ref", age=1062.4).mean_age().independent.cautions[0]


def named(first, second):
    ratios = {R68: [0.170, 0.051, 0.02, 0.171, 0.0515, 0.0201, 0.172]}
    samples = [first, second, "u", first, second, "u", first]
    return Run(range(7), ratios, stderr={R68: 2e-4}, samples=samples)


@pytest.mark.parametrize("names", [{"A", "B"}, b"A", [], None, [["A"], "B"]])
def test_references_in_no_order_or_with_no_name_are_refused(names):
    with pytest.raises(og.InputError, match="reference must be one name"):
        calibrate(named("A", "B"), names, age=[1062.4, 337])


@pytest.mark.parametrize("names", [["A", "B"], ("A",), {"A"}, np.array(["A", "B"]), {"A": 1}, b"A"])
def test_a_mean_is_of_one_name(names):
    result = calibrate(named("A", "B"), "A", age=1062.4)
    with pytest.raises(og.InputError, match="sample must be one name"):
        result.mean_age(sample=names)
    with pytest.raises(og.InputError, match="samples must be one name"):
        result.summary(samples=[names])


def test_a_number_is_a_name():
    result = calibrate(named(91500, 1), 91500, age=1062.4)
    assert [mean["sample"] for mean in result.to_dict(samples=1)["means"]] == ["1"]


def test_only_a_star_is_special_in_a_name():
    assert len(calibrate(named("Z[1]-a", "Z1-a"), "Z[1]*", age=1062.4).references) == 3
    for pattern in ("[AB]", "?", "[A]*"):
        with pytest.raises(og.InputError, match="No sample is called"):
            calibrate(named("A", "B"), pattern, age=1062.4)


def test_two_ages_do_not_pass_for_an_age_and_its_error():
    with pytest.raises(og.InputError, match="ages of two references"):
        calibrate(named("A", "B"), "A", age=[1062.4, 337])
    assert "second reference" in calibrate(named("A", "B"), "A", age=(1062.4, 337)).cautions[0]
    assert not calibrate(named("A", "B"), "A", age=[1062.4, 0.4]).cautions


def test_a_pattern_that_matches_two_materials_gets_a_caution():
    result = calibrate(named("Z_91500", "Z_Ples"), "Z_*", age=1062.4)
    for one in (result, result.mean_age()):
        (caution,) = one.cautions
        assert "different materials" in caution
    mean = calibrate(named("A", "B"), "A", age=1062.4).mean_age(sample="*")
    assert "one material only" in mean.cautions[-1]


def percent_run(relative):
    times, is_reference, samples = layout(400, 400)
    true = np.expm1(DECAY * np.where(is_reference, REFERENCE_AGE, AGE))
    values = true * np.random.default_rng(9).normal(1, 0.05, 800)
    errors = og.Relative(0.05) if relative else 0.05 * values
    run = Run(times, {R68: values}, stderr={R68: errors}, samples=samples)
    return calibrate(run, "ref", age=REFERENCE_AGE, model="mean")


def test_relative_errors_are_taken_at_the_mean():
    result = percent_run(True)
    mean = result.mean_age()
    assert mean.age == pytest.approx(np.log1p(result.values.mean()) / DECAY, rel=1e-9)
    assert not mean.cautions
    biased = percent_run(False).mean_age()
    (caution,) = biased.cautions
    said = float(re.search(r"about (\S+) standard errors", caution)[1])
    assert said == pytest.approx((mean.age - biased.age) / mean.age_stderr, rel=0.1)


@pytest.mark.parametrize("errors", [(og.Relative(0.01), 1e-3), (og.Relative(1, 0.5),) * 2])
def test_relative_errors_that_a_run_cannot_hold_are_refused(errors):
    stderr = dict(zip((R68, R76), errors, strict=True))
    with pytest.raises(og.InputError, match="all Relative"):
        Run([0, 1], {R68: [1, 2], R76: [1, 2]}, stderr=stderr, samples="ab")


def test_the_shared_errors_of_two_ratios_do_not_pull_their_mean_down():
    times, is_reference, samples = layout(3, 300)
    true = np.where(is_reference[:, None], [0.17917, 0.07488], [0.05367, 0.05322])
    ratios = dict(
        zip((R68, R76), np.random.default_rng(10).normal(true, 0.03 * true).T, strict=True)
    )
    run = Run(times, ratios, stderr={R68: 0.0016, R76: 0.0016}, samples=samples)
    result = calibrate(run, "ref", age=REFERENCE_AGE, model="mean")
    mean = og.weighted_mean(result.data(R68, R76))
    assert_allclose(mean.params, result.values[:, :2].mean(axis=0), rtol=1e-7)


@pytest.mark.parametrize("argument", ["times", "samples", "labels"])
def test_a_mask_is_not_dropped(argument):
    given = {"times": [0, 1], "samples": ["a", "b"], "labels": ["a", "b"]}
    given[argument] = np.ma.array(given[argument], mask=[False, True])
    with pytest.raises(og.InputError, match=rf"{argument}\[1\] is masked"):
        Run(ratios={R68: [1, 2]}, stderr={R68: 0.1}, **given)


def command(capsys, path, *options):
    with pytest.raises(SystemExit) as stop:
        main(["drift", str(path), "--reference", "ref", "--age", "1062.4", *options])
    assert stop.value.code == 0
    return capsys.readouterr()


def test_the_command_gives_cautions_in_every_form(capsys, tmp_path):
    run = simulate(np.random.default_rng(5), 12, 0.02)
    rows = (
        f"{s},{t},{v},0.5" for s, t, v in zip(run.samples, run.times, *run.values.T, strict=True)
    )
    path = tmp_path / "run.csv"
    path.write_text("\n".join([f"sample,time,{R68},1s%", *rows]))
    caution = json.loads(command(capsys, path, "--json").out)["cautions"][0]
    assert "--excess-scatter" in caution
    assert caution in command(capsys, path).out
    assert caution in command(capsys, path, "--csv").err
    assert "Caution" not in command(capsys, path, "--csv", "--excess-scatter", "--relative").err


def test_a_table_is_given_even_where_a_mean_has_no_age(capsys, tmp_path):
    rows = ["ref,0,.0749", "u,1,.030", "ref,2,.0750", "u,3,.031", "ref,4,.0747"]
    path = tmp_path / "run.csv"
    path.write_text("\n".join([f"sample,time,{R76},1s", *(f"{row},2e-4" for row in rows)]))
    assert "u-2" in command(capsys, path, "--csv").out


def test_grains_of_many_ages_are_overdispersed_and_not_blamed_on_their_percent_errors():
    ratios = np.r_[0.170, np.linspace(0.03, 0.5, 30), 0.171, 0.173]
    samples = ["ref", *["sand"] * 30, "ref", "ref"]
    run = Run(range(33), {R68: ratios}, stderr={R68: 0.01 * ratios}, samples=samples)
    (caution,) = calibrate(run, "ref", age=1062.4).mean_age().cautions
    assert "times as much" in caution
