"""Cautions of calibrations, temperatures and standardizations. All data are synthetic."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from omnigls import Data, FitWarning, InputError, Relative, clumped
from omnigls.cli import main

T = np.array([2.0, 10, 25, 40, 60, 90, 150, 250])
TRUE = 0.154 + 39000 / (T + 273.15) ** 2
SHELL = {"N": 6, "d13C_VPDB": 1.0, "d18O_VPDB": -3.0, "D47": 0.6}
SAMPLES = {"ETH-1": 4, "ETH-2": 4, "ETH-3": 6, "shell": SHELL}


def measured(seed, scatter):
    return np.random.default_rng(seed).normal(TRUE, scatter)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert stop.value.code == 0
    return capsys.readouterr()


def write(path, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join([",".join(columns), *rows]))
    return path


def test_an_overdispersed_calibration_names_a_remedy_that_it_has(tmp_path):
    data = Data(T, measured(0, 0.02), sx=0.5, sy=0.005)
    result = clumped.calibrate(data)
    (caution,) = result.cautions
    assert caution.endswith('standard errors. Use scale="own".')
    assert repr(result).endswith(f"Caution: {caution}")
    assert result.to_dict()["cautions"] == [caution]
    result.save(tmp_path / "saved.json")
    assert clumped.calibration(tmp_path / "saved.json").cautions == (caution,)
    assert not clumped.calibrate(data, scale="own").cautions
    assert clumped.calibration().to_dict()["cautions"] == []


def test_scaling_own_errors_leaves_a_shared_one_known(tmp_path):
    y, design = measured(1, 0.02), np.column_stack([np.ones(8), (T + 273.15) ** -2])
    data = Data(T, y, sy=0.005, shared_y=np.full(8, 0.5))
    assert 'scale="own"' in clumped.calibrate(data, scale=True).cautions[0]
    result = clumped.calibrate(data, scale="own")
    result.save(tmp_path / "saved.json")
    variance = np.linalg.lstsq(design, y, rcond=None)[1][0] / 6
    of_scatter = variance * design @ np.linalg.pinv(design)
    for one in (result, clumped.calibration(tmp_path / "saved.json")):
        band = one.D47(T)
        assert_allclose(band.cov, of_scatter + 0.25, rtol=1e-6)
        # The shared error is nearly all of the band's, and none of the slope's.
        assert_allclose((band.interval()[1] - band.values) / band.stderr, 1.96, rtol=1e-3)
        factor = (one.estimate.interval()[1] - one.params)[1] / one.stderr[1]
        assert factor == pytest.approx(stats.t.ppf(0.975, 6))


def test_the_band_of_a_sandwich_follows_from_its_covariance():
    result = clumped.calibrate(Data(T, measured(2, 0.005), sx=5, sy=0.005), information="sandwich")
    design = np.column_stack([np.ones(8), (T + 273.15) ** -2])
    assert_allclose(result.D47(T).cov, design @ result.fit.cov @ design.T, rtol=1e-9)


def test_relative_errors_are_taken_at_the_curve_or_refused():
    y = measured(3, 0.01)
    result = clumped.calibrate(Data(T, y, sy=Relative(0.02)))
    assert_allclose(result.data.sy, 0.02 * result.D47(T).values, rtol=1e-6)
    with pytest.raises(InputError, match="cannot have Relative"):
        clumped.calibrate(
            Data(T, y, sx=1, sy=Relative(0.02), labels=[*"abcdefgh"]), same_temperature=[["a", "b"]]
        )
    one, other = (result.temperature(0.6, stderr=s).stderr for s in (Relative(0.01), 0.006))
    assert_allclose(one, other)
    with pytest.raises(InputError, match="cannot be Relative"):
        clumped.standardize(clumped.simulate(SAMPLES, seed=0)).normality(repeatability=Relative(1))


def test_cautions_travel_from_a_calibration_to_its_temperatures(capsys, tmp_path):
    samples = write(tmp_path / "s.csv", {"T": T, "D47": measured(0, 0.02), "SE_D47": [0.005] * 8})
    saved = tmp_path / "saved.json"
    assert "--scale-own" in command(capsys, "calibrate", samples, "--csv", "-o", saved).err
    assert not json.loads(command(capsys, "calibrate", samples, "--scale-own", "--json").out)[
        "cautions"
    ]
    values = write(tmp_path / "v.csv", {"D47": [0.6, 0.75], "D47_SE": [0.01, 0.01]})
    convert = ("temperature", values, "-c", saved)
    scatter, extrapolation = json.loads(command(capsys, *convert, "--json").out)["cautions"]
    assert "times as much" in scatter
    assert "outside the range" in extrapolation
    assert command(capsys, *convert).out.endswith(f"Caution: {scatter}\n")
    assert command(capsys, *convert, "--csv").err.count("outside the range") == 1
    assert "times as much" not in command(capsys, *convert, "--sources", "measurement").out


def test_a_stated_repeatability_that_is_too_small_gets_a_caution(capsys, tmp_path):
    table = clumped.simulate(SAMPLES, sessions=2, repeatability=0.02, seed=0)
    (caution,) = clumped.standardize(table, repeatability=0.01).cautions
    assert "times the stated repeatability" in caution
    assert not clumped.standardize(table, repeatability=0.02).cautions
    assert not clumped.plan(SAMPLES).cautions
    run = ("standardize", write(tmp_path / "raw.csv", table), "--repeatability", 0.01)
    for options in ((), ("--table", "sessions")):
        assert json.loads(command(capsys, *run, *options, "--json").out)["cautions"] == [caution]
        assert command(capsys, *run, *options, "--text").out.endswith(f"Caution: {caution}\n")
        assert command(capsys, *run, *options, "--csv").err.count(caution) == 1


def test_draws_that_stray_from_the_propagated_error_get_a_caution():
    result = clumped.standardize(clumped.simulate(SAMPLES, seed=1), method="independent")
    assert result.normality(2000, seed=0).cautions == ()
    test = result.normality(2000, repeatability=0.3, seed=0)
    (caution,) = test.cautions
    assert '"shell"' in caution
    assert repr(test).endswith(f"Caution: {caution}")
    assert test.to_dict()["cautions"] == [caution]


def test_a_poorly_fixed_scrambling_factor_is_a_caution_too():
    with pytest.warns(FitWarning):
        result = clumped.standardize(clumped.simulate(SAMPLES, seed=1), repeatability=0.5)
    assert "poorly fixed" in result.cautions[0]


def test_sound_data_seldom_carry_a_caution():
    rng = np.random.default_rng(0)
    sets = (Data(rng.normal(T, 1), rng.normal(TRUE, 0.005), sx=1, sy=0.005) for _ in range(200))
    assert np.mean([bool(clumped.calibrate(data).cautions) for data in sets]) <= 0.05
    tables = (clumped.simulate(SAMPLES, sessions=3, seed=seed) for seed in range(100))
    assert np.mean([bool(clumped.standardize(table).cautions) for table in tables]) <= 0.05


def test_a_result_does_not_change_with_the_arrays_that_it_was_made_from():
    table = dict(clumped.crunch(clumped.simulate(SAMPLES, seed=2)))
    untouched = clumped.standardize({name: column.copy() for name, column in table.items()})
    result = clumped.standardize(table)
    for name in ("d47", "D47raw", "d13C_VPDB"):
        table[name][:] = 0
    assert result.to_dict() == untouched.to_dict()
