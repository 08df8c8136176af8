import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omnigls as og
from drift.laser_files import R68, R75, R76, as_csv, command, concordant
from omnigls import plot
from omnigls.drift import Run, calibrate

AGES = {"A": 1062.4, "B": 602.0, "z": 337.0}
# B comes late, so that its weight in the line changes along the run.
SAMPLES = np.array(list("AAzzAzzBAzzBzBAzzBB"))
TIMES = np.arange(len(SAMPLES), dtype=float)
IS_UNKNOWN = SAMPLES == "z"
PRECISION = {"A": 0.01, "B": 0.005, "z": 0.01}


def make_run(rng, ages=AGES):
    true = np.array([[concordant(ages[name])[r] for r in (R68, R76)] for name in SAMPLES])
    true *= (0.9 + 0.002 * TIMES)[:, None]
    sigmas = true * np.array([PRECISION[name] for name in SAMPLES])[:, None]
    ratios, stderr = (
        dict(zip((R68, R76), a.T, strict=True)) for a in (rng.normal(true, sigmas), sigmas)
    )
    return Run(TIMES, ratios, stderr=stderr, samples=SAMPLES)


RUN = make_run(np.random.default_rng(0))


@pytest.mark.parametrize(("model", "terms"), [("mean", 1), ("line", 2), ("quadratic", 3)])
def test_values_and_covariance_are_those_of_dense_algebra(model, terms):
    true = np.array([[concordant(AGES[name])[r] for r in (R68, R76)] for name in "AB"])
    errors = true * [[0.002, 0.001], [0.004, 0.003]]
    design, at = (np.vander(TIMES[rows], terms) for rows in (~IS_UNKNOWN, IS_UNKNOWN))
    is_b = SAMPLES[~IS_UNKNOWN] == "B"
    n, count = len(is_b), IS_UNKNOWN.sum()

    def calibrated(inputs):
        references, unknowns, accepted = (a.reshape(2, -1).T for a in np.split(inputs, [2 * n, -4]))
        curve = at @ np.linalg.pinv(design) @ (references / accepted[is_b.astype(int)])
        return (unknowns / curve).T.ravel()

    parts = (RUN.values[~IS_UNKNOWN], RUN.values[IS_UNKNOWN], true)
    inputs = np.concatenate([part.T.ravel() for part in parts])
    jacobian = np.transpose(
        [calibrated(inputs + 1e-20j * e).imag / 1e-20 for e in np.eye(len(inputs))]
    )
    of_each = true[is_b.astype(int)]
    wide = np.column_stack([design, is_b])
    residuals = (np.eye(n) - wide @ np.linalg.pinv(wide)) @ (parts[0] / of_each)
    scatter = np.kron(residuals.T @ residuals / (n - terms - 1), np.eye(n))
    own = np.diagonal(RUN.point_covs[IS_UNKNOWN], axis1=1, axis2=2)
    cov = np.diag(np.concatenate([np.zeros(2 * n), own.T.ravel(), errors.T.ravel() ** 2]))
    cov[: 2 * n, : 2 * n] = scatter * np.outer(of_each.T.ravel(), of_each.T.ravel())

    accepted = [{R68: (v[0], e[0]), R76: (v[1], e[1])} for v, e in zip(true, errors, strict=True)]
    result = calibrate(RUN, ["A", "B"], accepted=accepted, model=model)
    assert_allclose(result.values[:, :2].T.ravel(), calibrated(inputs), rtol=1e-12)
    assert_allclose(result.cov[: 2 * count, : 2 * count], jacobian @ cov @ jacobian.T, rtol=1e-8)
    assert result.mean_age().calibration_dof == n - terms - 1


@pytest.mark.parametrize("options", [{}, {"excess_scatter": True}, {"model": "mean_sd"}])
def test_the_order_of_the_references_changes_nothing(options):
    truths = {"A": (1062.4, 2), "B": (602.0, 3)}
    one, other = (
        calibrate(RUN, dict(t), **options) for t in (truths.items(), reversed(truths.items()))
    )
    assert_allclose(one.values, other.values, rtol=1e-12)
    assert_allclose(one.cov, other.cov, rtol=1e-8, atol=1e-18)


def test_lists_mappings_and_the_command_line_agree(tmp_path, capsys):
    wanted = calibrate(RUN, {"A": (1062.4, 2), "B": {R68: (0.098, 1e-4), R76: 0.06}})
    ratios = {R68: (0.098, 1e-4), R76: 0.06}
    for age, accepted in (
        ([(1062.4, 2), None], [None, ratios]),
        ({"A": (1062.4, 2)}, {"B": ratios}),
    ):
        assert calibrate(RUN, ["A", "B"], age=age, accepted=accepted).to_dict() == wanted.to_dict()
    assert pickle.loads(pickle.dumps(wanted)).to_dict() == wanted.to_dict()
    sigmas = np.sqrt(np.diagonal(RUN.point_covs, axis1=1, axis2=2))
    rows = zip(
        SAMPLES, TIMES, RUN.values[:, 0], sigmas[:, 0], RUN.values[:, 1], sigmas[:, 1], strict=True
    )
    (tmp_path / "run.csv").write_text(as_csv([("sample", "time", R68, "1s", R76, "1s"), *rows]))

    def run(options):
        return command(capsys, tmp_path / "run.csv", "--json", *options.split())

    both = "--reference A --reference B"
    named = run(f"{both} --age A=1062.4,2 --accepted B:{R68}=0.098,1e-4 --accepted B:{R76}=0.06")
    assert_allclose(json.loads(named[1])["shared"], wanted.to_dict()["shared"], atol=1e-15)
    in_order = json.loads(run("--reference A --age 1062.4 --reference B --age 602")[1])
    assert_allclose(in_order["unknowns"][R75], calibrate(RUN, {"A": 1062.4, "B": 602}).values[:, 2])
    for options in ("--age 1062.4", "--age 1062.4 --age B=602", "--age C=1", f"--accepted {R68}=1"):
        code, _, err = run(f"{both} {options}")
        assert (code, "once for each --reference" in err) == (2, True)


@pytest.mark.parametrize(
    ("reference", "options", "message"),
    [
        (["A", "B"], {"age": (1062.4, 0.4)}, "must be a list with an entry for each"),
        (["A", "B"], {"age": 1062.4}, "must be a list with an entry for each"),
        (["A", "B"], {"age": [1062.4, None]}, "of the reference 'B' is not known"),
        (["A", "A*"], {"age": [1062.4, 602]}, "matches both"),
        ({"A": 1062.4}, {"age": 602}, "leave out age"),
        ({"A": 1062.4, "B": 602}, {"omit": "B"}, "Every analysis of 'B' is omitted"),
        ({"A": 1062.4, "B": 602}, {"omit": [1, 4, 8, 7, 11, 13, 17]}, "needs 4 analyses"),
    ],
)
def test_references_that_are_not_clear_are_refused(reference, options, message):
    with pytest.raises(og.InputError, match=message):
        calibrate(RUN, reference, **options)


def test_intervals_hold_when_each_accepted_age_is_off_by_its_own_error():
    rng, held, alarms = np.random.default_rng(1), [], []
    for _ in range(400):
        ages = AGES | {"A": rng.normal(1062.4, 5), "B": rng.normal(602, 6)}
        mean = calibrate(make_run(rng, ages), {"A": (1062.4, 5), "B": (602, 6)}).mean_age()
        held.append(mean.interval()[0] < 337 < mean.interval()[1])
        alarms.append(any("disagree" in caution for caution in mean.cautions))
    assert 0.92 < np.mean(held) < 0.985
    assert np.mean(alarms) <= 0.02


def test_references_that_disagree_carry_a_caution_unless_their_errors_allow_it():
    result = calibrate(RUN, {"A": 1062.4, "B": 570})
    for one in (result, result.mean_age()):
        assert "'B' measures" in one.cautions[0]
    assert not calibrate(RUN, {"A": 1062.4, "B": (570, 30)}).cautions


def test_the_plot_has_each_reference_on_the_scale_of_the_first():
    ax = plot.drift(calibrate(RUN, {"A": 1062.4, "B": 602}), Figure().subplots())
    scale = concordant(1062.4)[R68] / concordant(602)[R68]
    assert_allclose(ax.lines[1].get_ydata(), scale * RUN.values[SAMPLES == "B", 0])
