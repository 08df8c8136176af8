"""The R package gives the numbers and the cautions that Python does, since both are the core's."""

import json
import subprocess
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls._fitting import cautions_of


def synthetic():
    """Sets of points by name. Most are made to earn a caution."""
    rng = np.random.default_rng(0)

    def about(curve, count, sx, sy, span=(1, 10)):
        true = np.linspace(*span, count)
        return {"x": rng.normal(true, sx), "y": rng.normal(curve(true), sy)}

    return {
        "sound": about(lambda x: 1 + 2 * x, 12, 0.1, 0.2),
        "scattered": about(lambda x: 1 + 2 * x, 9, 0.1, 1.5),
        "percent": about(lambda x: (1 + 2 * x) * rng.normal(1, 0.05, len(x)), 1000, 0, 0),
        "blurred": about(lambda x: x, 1000, 4, 4),
        "bent": about(np.square, 2000, 0.25, 0.5, (-2, 2)),
        "three": {"x": [1.0, 2, 3], "y": [1.2, 1.9, 3.1]},
        "decay": about(lambda x: 5 * np.exp(-0.3 * x) + 1, 8, 0.05, 0.35, (1, 6)),
    }


SETS = synthetic()
COV = 0.01 * (np.eye(24) + 0.8 ** np.abs(np.subtract.outer(np.arange(24), np.arange(24))))
R_COV = "0.01 * (diag(24) + 0.8^abs(outer(1:24, 1:24, '-')))"
OWN, R_OWN = {"sx": 0.1, "sy": 0.2}, "y ~ x, sx = 0.1, sy = 0.2"
# The points, R's arguments, Python's errors and its fit, and a kind of caution that must appear.
CASES = {
    "dense": ("sound", f"y ~ x, cov = {R_COV}", {"cov": COV}, og.fit, None),
    "no errors": ("sound", "y ~ x", {}, og.fit, None),
    "overdispersed": ("scattered", R_OWN, OWN, og.fit, "overdispersed"),
    "dispersion": ("scattered", f"{R_OWN}, dispersion = TRUE", OWN, og.fit_dispersion, None),
    "profile method": (
        "scattered",
        f"{R_OWN}, dispersion = TRUE, method = 'profile'",
        OWN,
        lambda data: og.fit_dispersion(data, method="profile"),
        "dispersion_model",
    ),
    "slope": (
        "scattered",
        f"{R_OWN}, dispersion = 'slope', shared_y = 0.5",
        OWN | {"shared_y": 0.5},
        lambda data: og.fit_dispersion(data, on="slope"),
        None,
    ),
    "scaled with a shared error": (
        "scattered",
        f"{R_OWN}, shared_y = 1, scale = TRUE",
        OWN | {"shared_y": 1.0},
        lambda data: og.fit(data, scale=True),
        "scaled_shared_errors",
    ),
    "own scale and a prior": (
        "scattered",
        f"{R_OWN}, scale = 'own', priors = list(x = c(2, 0.1))",
        OWN,
        lambda data: og.fit(data, scale="own", priors={"b": (2, 0.1)}),
        None,
    ),
    "weak test": (
        "scattered",
        f"{R_OWN}, scale = 'overdispersed'",
        OWN,
        lambda data: og.fit(data, scale="overdispersed"),
        "few_points",
    ),
    "bound": (
        "sound",
        f"{R_OWN}, upper = c(x = 1.95)",
        OWN,
        lambda data: og.fit(data, bounds={"b": (None, 1.95)}),
        "on_bound",
    ),
    "percent": (
        "percent",
        "y ~ x, sy = 0.05 * y",
        {"sy": 0.05 * SETS["percent"]["y"]},
        og.fit,
        "errors_follow_values",
    ),
    "relative": (
        "percent",
        "y ~ x, sy = relative(0.05), shared_y = relative(0.01)",
        {"sy": og.Relative(0.05), "shared_y": og.Relative(0.01)},
        og.fit,
        None,
    ),
    "large x errors": (
        "blurred",
        "y ~ x, sx = 4, sy = 4",
        {"sx": 4.0, "sy": 4.0},
        og.fit,
        "large_x_errors",
    ),
    "sandwich": (
        "blurred",
        "y ~ x, sx = 4, sy = 4, information = 'sandwich'",
        {"sx": 4.0, "sy": 4.0},
        lambda data: og.fit(data, information="sandwich"),
        None,
    ),
    "curvature": (
        "bent",
        "y ~ x + I(x^2), sx = 0.25, sy = 0.5, total = TRUE",
        {"sx": 0.25, "sy": 0.5},
        lambda data: og.fit_total(data, og.Polynomial([0, 1, 2])),
        "curvature",
    ),
    "formula": (
        "decay",
        "y ~ a * exp(-k * x) + c, sx = 0.05, sy = 0.35, start = c(a = 5, k = 0.3, c = 1)",
        {"sx": 0.05, "sy": 0.35},
        lambda data: og.fit(data, "a * exp(-k * x) + c", start=[5, 0.3, 1]),
        None,
    ),
    "skewed": ("three", "y ~ x, sx = 0.5, sy = 0.1", {"sx": 0.5, "sy": 0.1}, og.fit, "skewed"),
    "mean": (
        "scattered",
        "y ~ 1, sy = 0.2, dispersion = TRUE",
        {},
        lambda data: og.weighted_mean(data.y, stderr=0.2, dispersion=True),
        None,
    ),
}

SCRIPT = """
library(omnigls)
sets <- jsonlite::fromJSON(file("stdin"))
answers <- function(fit) {
  terms <- names(coef(fit))
  list(
    params = coef(fit), cov = vcov(fit), limits = confint(fit, terms),
    profile = confint(fit, terms[length(terms) %%/%% 2 + 1], method = "profile"),
    scatter = if (!is.null(fit$dispersion)) confint(fit, "(Dispersion)"),
    likelihood = as.double(logLik(fit)), cholesky = residuals(fit, "normalized"),
    kinds = cautions(fit)$kind, texts = cautions(fit)$text
  )
}
cat(jsonlite::toJSON(suppressWarnings(list(%s)), digits = I(17)))
"""


@pytest.fixture(scope="module")
def of_r(r_environment, tmp_path_factory):
    calls = (
        f"`{name}` = answers(omnigls(data = sets${points}, {arguments}))"
        for name, (points, arguments, *_) in CASES.items()
    )
    script = tmp_path_factory.mktemp("r") / "fits.R"
    script.write_text(SCRIPT % ",\n".join(calls))
    sets = json.dumps(SETS, default=np.ndarray.tolist)
    command = ["Rscript", script]
    return json.loads(subprocess.check_output(command, input=sets, env=r_environment, text=True))


@pytest.mark.parametrize("name", CASES)
def test_r_gives_pythons_numbers_and_cautions(of_r, name):
    points, _, errors, fitting, kind = CASES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", og.FitWarning)
        fit = fitting(og.Data(**SETS[points], **errors))
    found, close = of_r[name], {"rtol": 1e-8}
    assert_allclose(found["params"], fit.params, **close)
    assert_allclose(found["cov"], fit.cov, **close)
    assert_allclose(np.transpose(found["limits"]), fit.estimate.interval(), **close)
    profile = fit.profile_interval(fit.names[len(fit.names) // 2])
    assert_allclose(found["profile"][0], profile, **close)
    assert_allclose(found["likelihood"], fit.log_likelihood, **close)
    assert_allclose(found["cholesky"], fit.cholesky_residuals, atol=1e-8)
    if isinstance(fit, og.DispersionFit):
        assert_allclose(found["scatter"][0], fit.dispersion_interval(), **close)
    assert found["texts"] == list(fit.cautions)
    assert found["kinds"] == [caution.kind for caution in cautions_of(fit)]
    assert kind is None or kind in found["kinds"]
