"""The worked examples of ISO/TS 28037 and ISO 6143, through the public interface alone."""

import json
from decimal import Decimal

import numpy as np
import pytest
from pytest import approx

import omnigls as og

# The reference data lack the measured y and u(y) behind x0. These are from the page "Straight-line
# calibration functions" of GTC's manual, which works the same examples.
ISO_28037 = {
    "6 equal weights": (10.5, 0.5),
    "6 unequal weights": (10.5, 1.0),
    "7 x and y errors": None,
    "10 covariances of x and y": None,
    "E unknown scale": None,
}
ISO_6143 = ("1 line", "2 line", "2 parabola", "3 line", "3 power", "3 exponential")


def power(y, b0, b1, b2):
    return b0 + b1 * y ** (1 + b2)


def exponential(y, b0, b1, b2):
    return b0 + b1 * np.exp(b2 * y)


MODELS = {
    "line": (og.Line(), None),
    "parabola": (og.Polynomial([0, 1, 2]), None),
    "power": (power, [0, 1e-3, 0]),
    "exponential": (exponential, [-10, 10, 1e-4]),
}


@pytest.fixture(scope="module")
def examples(shared):
    return json.loads((shared / "metrology" / "iso_examples.json").read_text())


def calibration(examples, clause):
    example = examples[f"ISO/TS 28037 clause {clause}"]
    return og.fit(og.Data(**example["data"]), information="expected")


def analysis_function(name, table, information="expected"):
    """ISO 6143 fits the amount x as a function of the response y."""
    x, ux, y, uy = np.transpose(table)
    model, start = MODELS[name.split()[1]]
    return og.fit_total(og.Data(y, x, sx=uy, sy=ux), model, start=start, information=information)


def gas_figures(name, example):
    """Every figure that ISO 6143 prints, by its name in the reference data."""
    fit = analysis_function(name, example["data"]["x,ux,y,uy"])
    data = fit.data
    response, error = np.transpose(example["data"]["measured y,uy"])
    amounts = fit.predict(response, stderr=error)
    of_response = (fit.fitted_x - data.x) / data.sx
    of_amount = (fit.predict(fit.fitted_x).values - data.y) / data.sy
    gamma = np.abs([of_response, of_amount]).max()
    found = {"ssd": fit.chi2, "gamma": gamma, "c01": fit.cov[0, 1]}
    columns = {"b": fit.params, "u": fit.stderr, "x": amounts.values, "ux": amounts.stderr}
    for letter, values in columns.items():
        found |= {f"{letter}{k}": value for k, value in enumerate(values)}
    return found, columns


def as_printed(value, printed):
    return Decimal(value).quantize(Decimal(printed))


def test_no_example_is_left_out(examples):
    names = [f"ISO/TS 28037 clause {clause}" for clause in ISO_28037]
    assert list(examples) == names + [f"ISO 6143 example {name}" for name in ISO_6143]


@pytest.mark.parametrize("clause", ISO_28037)
def test_iso_28037_is_reproduced_to_every_printed_digit(examples, clause):
    fit = calibration(examples, clause)
    found = dict(zip(("a", "b", "ua", "ub"), [*fit.params, *fit.stderr], strict=True))
    found |= {"cov": fit.cov[0, 1], "chi2": fit.chi2}
    if ISO_28037[clause]:
        y, uy = ISO_28037[clause]
        x = fit.inverse_predict(y, stderr=uy)
        found |= {"x0": x.values[0], "ux0": x.stderr[0]}
    for name, printed in examples[f"ISO/TS 28037 clause {clause}"]["printed"].items():
        assert as_printed(found[name], printed) == Decimal(printed), name
    assert fit.cautions == ()


@pytest.mark.parametrize(
    "arguments",
    [
        {"x": 3.5, "stderr": 0.2},
        {"x": [3.5], "cov": [[0.04]]},
        {"x": og.Estimate(3.5, stderr=0.2)},
    ],
)
def test_forward_evaluation_is_that_of_gtc(examples, arguments):
    y = calibration(examples, "6 equal weights").predict(**arguments)
    assert (y.values[0], y.stderr[0]) == approx((8.01666666666667, 0.406409531732455), rel=1e-12)


@pytest.mark.parametrize("name", ISO_6143)
def test_iso_6143_is_that_of_metas_b_least(examples, name):
    example = examples[f"ISO 6143 example {name}"]
    (found, columns), peer = gas_figures(name, example), example["metas_b_least"]
    for value, error in ("b", "u"), ("x", "ux"):
        assert (columns[value] - peer[value]) / peer[error] == approx(0, abs=1e-6)
        assert columns[error] == approx(peer[error], rel=1e-6, abs=0)
    assert (found["ssd"], found["gamma"]) == approx((peer["ssd"], peer["gamma"]), rel=1e-6)


@pytest.mark.parametrize("name", ISO_6143)
def test_the_printed_figures_of_iso_6143_differ_only_as_the_guide_says(examples, name):
    """The two larger gaps each have a test of their own, below."""
    example = examples[f"ISO 6143 example {name}"]
    found, _ = gas_figures(name, example)
    for figure, text in example["printed"].items():
        gap = float(text) - found[figure]
        if figure[0] in "bx":
            error = found["u" + figure.removeprefix("b")]
            assert abs(gap) < 0.05 * error, figure
        elif figure[0] in "uc":
            assert abs(gap / found[figure]) < (0.03 if name == "3 power" else 0.002), figure
        elif figure == "gamma":
            assert abs(gap) < 0.006
        else:
            assert abs(gap) < (0.13 if name[0] == "2" else 0.001)


@pytest.mark.parametrize("name", ["2 line", "2 parabola"])
def test_the_rounding_of_its_responses_is_enough_for_the_gap_in_example_2(examples, name):
    """The table has at most four digits of responses whose errors are 0.03% and up."""
    example = examples[f"ISO 6143 example {name}"]
    table, rng = np.array(example["data"]["x,ux,y,uy"]), np.random.default_rng(0)
    last_digit = np.outer([1, 1, 10, 100, 100, 100, 100, 100], [0, 0, 1, 0])

    def figures(rows):
        fit = analysis_function(name, rows)
        return np.array([*fit.params, fit.chi2])

    unrounded = [table + last_digit * rng.uniform(-0.5, 0.5, table.shape) for _ in range(100)]
    spread = np.std([figures(rows) for rows in unrounded], axis=0)
    printed = [float(text) for key, text in example["printed"].items() if key[0] in "bs"]
    assert (np.abs(printed - figures(table)) < 2 * spread).all()


def test_no_convention_gives_the_printed_errors_of_the_power_law(examples):
    """They are 2.4 to 2.7% below ours. The law of propagation, applied by refitting, is not."""
    example = examples["ISO 6143 example 3 power"]
    table = np.array(example["data"]["x,ux,y,uy"])
    printed = np.array([float(example["printed"][f"u{k}"]) for k in range(3)])
    fit = analysis_function("3 power", table)
    for information in ("expected", "observed", "sandwich"):
        assert (analysis_function("3 power", table, information).stderr > 1.015 * printed).all()

    def change(row, column):
        moved = table.copy()
        moved[row, column] += 0.1 * table[row, column + 1]
        x, ux, y, uy = moved.T
        refit = og.fit_total(og.Data(y, x, sx=uy, sy=ux), power, start=fit.params)
        return (refit.params - fit.params) / 0.1

    changes = [change(row, column) for row in range(len(table)) for column in (0, 2)]
    propagated = np.linalg.norm(changes, axis=0)
    assert propagated == approx(fit.stderr, rel=0.008)
    assert (propagated > 1.015 * printed).all()


def test_only_the_line_that_iso_6143_rejects_has_a_caution(examples):
    for name in ISO_6143:
        fit = analysis_function(name, examples[f"ISO 6143 example {name}"]["data"]["x,ux,y,uy"])
        assert bool(fit.cautions) == (name == "3 line"), name


def test_amounts_have_the_covariance_of_the_law_of_propagation(examples):
    example = examples["ISO 6143 example 1 line"]["data"]
    fit = analysis_function("1 line", example["x,ux,y,uy"])
    response, error = np.transpose(example["measured y,uy"])
    cov = np.outer(error, error) * (0.4 + 0.6 * np.eye(3))
    design = np.vander(response, 2, increasing=True)
    wanted = design @ fit.cov @ design.T + fit.params[1] ** 2 * cov
    assert fit.predict(response, cov=cov).cov == approx(wanted, rel=1e-10)
    assert fit.predict(og.Estimate(response, cov)).cov == approx(wanted, rel=1e-10)


def test_an_earlier_calibration_as_priors_gives_the_fit_of_all_the_points(examples):
    data = og.Data(**examples["ISO/TS 28037 clause 6 unequal weights"]["data"])
    earlier, whole = og.fit(data.take([0, 2, 4])), og.fit(data)
    later = og.fit(data.take([1, 3, 5]), priors=earlier.estimate)
    assert later.params == approx(whole.params, rel=1e-9)
    assert later.cov == approx(whole.cov, rel=1e-9)
    assert earlier.chi2 + later.chi2 == approx(whole.chi2, rel=1e-9)
