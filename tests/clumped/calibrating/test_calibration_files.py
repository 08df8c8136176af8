import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from omnigls import Data, InputError
from omnigls._analyses import temperature
from omnigls.clumped import calibrate, calibration, combine

EXAMPLES = Path(__file__).parents[3] / "examples" / "clumped"
LABS = [EXAMPLES / f"calibration_lab{k}.csv" for k in (1, 2)]
FORMAT_1 = Path(__file__).parent / "fixtures" / "calibration_format1.json"
OGLS23 = calibration()


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_a_calibration_saved_in_format_1_still_opens():
    found = calibration(FORMAT_1)
    assert (found.name, found.degrees, found.span) == ("synthetic", (0, 1, 2), (4, 725))
    refit = calibrate(found, degrees=[0, 1, 2])
    assert found.data.labels[2] == found.data.labels[7] == "vein"
    assert_allclose(found.params, refit.params, rtol=1e-8)
    assert_allclose(found.temperature([0.6, 0.4]).cov, refit.temperature([0.6, 0.4]).cov, rtol=1e-8)


@pytest.mark.parametrize(
    "make",
    [
        calibration,
        lambda: calibrate(LABS[0], scale=True),
        lambda: calibrate(LABS[1], omit="bomb", name="Δ $1"),
        lambda: calibrate(Data([0, 30, 60], [0.68, 0.58, 0.5])),
    ],
)
def test_saving_loses_nothing(make, tmp_path):
    one = make()
    one.save(tmp_path / "saved.json")
    other = calibration(tmp_path / "saved.json")
    for field in ("name", "citation", "span", "dof"):
        assert getattr(other, field) == getattr(one, field)
    assert np.array_equal(other.temperature([0.6, 0.55]).cov, one.temperature([0.6, 0.55]).cov)
    if one.data:
        assert np.array_equal(other.data.cov, one.data.cov)
    with pytest.raises(InputError, match="exists already"):
        one.save(tmp_path / "saved.json")
    one.save(tmp_path / "saved.json", overwrite=True)


def test_saved_calibrations_can_be_combined(tmp_path):
    calibrate(LABS[0]).save(tmp_path / "one.json")
    assert_allclose(combine([tmp_path / "one.json", LABS[1]]).cov, combine(LABS).cov)


def test_an_edited_covariance_is_the_one_that_counts(file):
    saved = json.loads(FORMAT_1.read_text())
    saved["cov"] = (4 * np.array(saved["cov"])).tolist()
    edited = calibration(file(json.dumps(saved), "edited.json"))
    assert_allclose(edited.D47(20).stderr, 2 * calibration(FORMAT_1).D47(20).stderr)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "upgrade omnigls"),
        ({"kind": "other"}, "not a saved calibration"),
        ({"params": [1, 2]}, "damaged.*2 coefficients"),
        ({"samples": {"T": [1]}}, "lacks the entry 'D47'"),
        ({"samples": 3}, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(change, message, file):
    with pytest.raises(InputError, match=message):
        calibration(file(json.dumps(json.loads(FORMAT_1.read_text()) | change), "bad.json"))


def test_a_truncated_file_is_refused(file):
    with pytest.raises(InputError, match="not valid JSON"):
        calibration(file(FORMAT_1.read_text()[:200], "cut.json"))


@pytest.mark.parametrize("name", ["OGLS23", "huyghe_2022"])
def test_d47calibs_rounded_exports_give_its_calibrations(name, shared):
    published = calibration(name)
    found = calibrate(shared / "clumped" / f"{name}_data.csv", degrees=published.degrees)
    assert (abs(found.params - published.params) < 0.02 * published.stderr).all()
    assert_allclose(found.stderr, published.stderr, rtol=0.002)


def test_d47calibs_coefficient_file_gives_what_its_command_prints(shared):
    curve = calibration(shared / "clumped" / "calib.csv")
    found = curve.temperature(shared / "clumped" / "D47_covar.csv", sources="calibration")
    assert found.values.round(2).tolist() == [12.89, 14.15, 11.12]
    assert found.stderr.round(2).tolist() == [0.36, 0.35, 0.36]


CORRELATED = [[1e-4, 5e-5], [5e-5, 4e-4]]
INDEPENDENT = [[1e-4, 0], [0, 4e-4]]


@pytest.mark.parametrize(
    ("text", "cov"),
    [
        ("D47\n0.6\n0.5", [[0, 0], [0, 0]]),
        ("D47,D47_SE\n0.6,0.01\n0.5,0.02", INDEPENDENT),
        ("SE_D47,Sample,d47\n0.01,a,0.6\n0.02,b,0.5", INDEPENDENT),
        ("Δ47 (‰);2σ\n0,6;0,02\n0,5;0,04", INDEPENDENT),
        ("Δ₄₇,Δ47 2SE\n0.6,0.02\n0.5,0.04", INDEPENDENT),
        ("D47,D47 (2SE)\n0.6,0.02\n0.5,0.04", INDEPENDENT),
        ("D47,SE (ppm)\n0.6,10\n0.5,20", INDEPENDENT),
        ("D47 (ppm),SE\n600,10\n500,20", INDEPENDENT),
        ("d18O,SE,d47,D47,SD,SE\n3,1,9,0.6,0.1,0.01\n4,1,9,0.5,0.1,0.02", INDEPENDENT),
        ("0.6,0.01\n0.5,0.02", INDEPENDENT),
        ("?47,2?\n0.6,0.02\n0.5,0.04", INDEPENDENT),
        ("∆47,std. error,D47_1,D47_uncorrected\n0.6,0.01,1,1\n0.5,0.02,1,1", INDEPENDENT),
        ("D47,D47_SE,D47_correl\n0.6,0.01,1,0.25\n0.5,0.02,0.25,1", CORRELATED),
        ("D47,D47_SE,D47_correl,,,\n0.6,0.01,1,,,\n0.5,0.02,0.25,1,,", CORRELATED),
        ("D47,D47_SE,D47_correl,Unnamed: 3\n0.6,0.01,1,0.25\n0.5,0.02,0.25,1", CORRELATED),
        ("D47correl_2,D47correl_1,D47,SE_D47\n0.25,1,0.6,0.01\n1,0.25,0.5,0.02", CORRELATED),
        ("D47,D47_covar\n0.6,1e-4,5e-5\n0.5,5e-5,4e-4", CORRELATED),
        ("D47 D47_SE D47_covar\n0.6 0.01 1e-4 5e-5\n0.5 0.02 5e-5 4e-4", CORRELATED),
    ],
)
def test_layouts_of_measurements(text, cov, file):
    found, direct = OGLS23.temperature(file(text)), OGLS23.temperature([0.6, 0.5], cov)
    assert_allclose(found.values, direct.values)
    assert_allclose(found.cov, direct.cov)


def test_temperatures_in_kelvin_and_dicts_of_columns():
    found = OGLS23.D47({"Sample": ["a"], "T (K)": [293.15], "T_SE": [2]})
    assert found.names == ("a",)
    direct = OGLS23.D47(20, stderr=2)
    assert_allclose([found.values, found.stderr], [direct.values, direct.stderr])


def test_errors_under_an_unknown_header_are_not_lost_in_silence(file):
    with pytest.raises(InputError, match='"blad": it may hold the errors of column "D47"'):
        OGLS23.temperature(file("D47,blad\n0.6,0.01\n0.5,0.02"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D47,D47_SE\n0.6,0.01\n0.5,\n0.4,0.01", 'row 3, column "D47_SE": the cell is empty'),
        ("D47,D47_SE,D47_correl\n0.6,0.01,1,0.2,0.1\n0.5,0.01,0.2,1,0.1", "3 columns for 2 rows"),
        ("D47,D47_SE,D47_correl\n0.6,0.01,0.2,1\n0.5,0.01,1,0.2", "rows sorted"),
        ("D47,D47_SE,D47_correl\n0.6,0.01,1,2\n0.5,0.01,2,1", "not a correlation"),
        ("D47,D47_SE,D47_correl\n0.6,0.01,1,0.2\n0.5,0.01,0.3,1", "mirror image"),
        ("D47,D47_correl\n0.6,1,0.2\n0.5,0.2,1", "need a column of standard errors"),
        ("D47,D47_covar\n0.6,1e-4,1\n0.5,1,1e-4", "not a valid matrix"),
        ("D47,D47_SE,D47_covar\n0.6,0.02,1e-4,0\n0.5,0.01,0,1e-4", "not the square"),
        ("D47,95% CL\n0.6,0.01\n0.5,0.01", "may or may not be 2 sigma"),
        ("SE,d18O,D47\n0.01,3,0.6\n0.01,4,0.5", "may hold the errors"),
        ("Sample,d45,d46,d47\na,1,2,0.6\nb,1,2,0.5", "standardize first"),
    ],
)
def test_faults_in_measurements_are_located(text, message, file):
    with pytest.raises(InputError, match=message):
        OGLS23.temperature(file(text))


@pytest.mark.parametrize(
    "header",
    ["T,SE_T,D47,SE_D47", "Temperature (°C),±,Δ47,±", "T,sT,D47,D47_err", "X,sX,Y,sY", ""],
)
def test_layouts_of_calibration_samples(header, file):
    found = calibrate(file(f"{header}\n5,1,0.66,0.004\n30,2,0.58,0.005\n70,1,0.49,0.006"))
    direct = Data([5, 30, 70], [0.66, 0.58, 0.49], sx=[1, 2, 1], sy=[0.004, 0.005, 0.006])
    assert_allclose(found.cov, calibrate(direct).cov)


def test_d47crunchs_table_of_samples_gives_its_standard_errors(file):
    text = (
        "Sample,N,d13C_VPDB,d18O_VSMOW,D47,SE,95% CL,SD,p_Levene,D48,SE,95% CL,SD,p_Levene\n"
        "foo,4,1.0,40.0,0.64,0.006,± 0.0124,0.011,0.5,0.2,0.02,± 0.041,0.03,0.4\n"
        "bar,1,0.5,39.0,0.61,0.009,± 0.0186,,,0.25,0.03,± 0.062,,\n"
    )
    direct = OGLS23.temperature([0.64, 0.61], stderr=[0.006, 0.009])
    assert_allclose(OGLS23.temperature(file(text)).cov, direct.cov)


@pytest.mark.parametrize("header", ["T_K", "T/K", "T °K", "T_kelvin", "Temperature in K"])
def test_kelvin_is_seen_however_it_is_written(file, header):
    assert_allclose(OGLS23.D47(file(f"{header},SE\n293.15,2")).values, OGLS23.D47(20).values)


@pytest.mark.parametrize("header", ["T_F", "10^6/T^2", "1000/T"])
def test_another_measure_of_temperature_is_refused_although_it_is_named(file, header):
    settings = temperature.Settings(to="D47", value="1")
    with pytest.raises(InputError, match=r"Fahrenheit|function of T"):
        temperature.run([file(f"{header},SE\n11,0.1")], settings, print)
