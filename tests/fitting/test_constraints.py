"""Fixed, bounded and anchored parameters, and omitted points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import omnigls as og
import twin

X, Y, COV = twin.dense_problem(11)
DATA = og.Data(X, Y, cov=COV, labels=list("ABCDEFGHIJKL"))
MODELS = [(og.Line(), None), (lambda x, a, b: a + b * x, [0, 1])]


@pytest.mark.parametrize(("model", "start"), MODELS)
@pytest.mark.parametrize("k", [0, 1])
def test_fixed_parameter(model, start, k):
    fit = og.fit(DATA, model, start=start, fixed={"ab"[k]: 0.9})
    free = [1 - k]
    p, cov = twin.polish(
        lambda p: twin.chi2(X, Y, COV, np.insert(p, k, 0.9)),
        fit.params[free],
        fit.cov[free][:, free],
    )
    assert (fit.params[k], fit.stderr[k], fit.dof) == (0.9, 0, 11)
    assert_allclose([fit.params[1 - k], fit.cov[1 - k, 1 - k]], [p[0], cov[0, 0]], rtol=1e-8)
    assert "(fixed)" in repr(fit)


def test_every_parameter_fixed():
    fit = og.fit(DATA, fixed={"a": 1, "b": 0.8})
    assert fit.chi2 == pytest.approx(twin.chi2(X, Y, COV, [1, 0.8]))
    assert fit.dof == 12 and not fit.cov.any() and not fit.predict(1).stderr.any()


@pytest.mark.parametrize(("model", "start"), MODELS)
@pytest.mark.parametrize("names", ["a", "b", "ab"])
def test_prior_counts_as_an_observation(model, start, names):
    priors = {"a": (1.2, 0.1), "b": (0.75, 0.02)}
    fit = og.fit(DATA, model, start=start, priors={name: priors[name] for name in names})

    def chi2(p):
        pulls = (((p["ab".index(n)] - priors[n][0]) / priors[n][1]) ** 2 for n in names)
        return twin.chi2(X, Y, COV, p) + sum(pulls)

    twin.assert_same(fit, *twin.polish(chi2, fit.params, fit.cov))
    assert fit.dof == 10 + len(names) and fit.chi2 == pytest.approx(chi2(fit.params))


def test_one_point_and_an_anchor_make_a_line():
    one = og.Data([2], [5], sx=0.1, sy=0.1)
    assert_allclose(og.fit(one, priors={"a": (1, 0.1)}).params, [1, 2])
    assert_allclose(og.fit(one, priors={"b": (2, 0.1)}).params, [1, 2])
    assert_allclose(og.fit(one, fixed={"a": 1}).params, [1, 2])


@pytest.mark.parametrize(("model", "start"), MODELS)
@pytest.mark.parametrize(
    "bounds", [{"b": (None, 0.7)}, {"a": (1.5, None)}, {"a": (None, 0), "b": (0.5, 0.85)}]
)
def test_active_bound_matches_scipy_and_warns(model, start, bounds):
    with pytest.warns(og.FitWarning, match="on a bound"):
        fit = og.fit(DATA, model, start=start, bounds=bounds)
    limits = [bounds.get(name, (None, None)) for name in "ab"]
    peer = optimize.minimize(lambda p: twin.chi2(X, Y, COV, p), [1, 0.8], bounds=limits, tol=1e-14)
    assert_allclose(fit.params, peer.x, atol=1e-6)
    assert set(fit.at_bound) == set(bounds) and (fit.stderr > 0).all()


@pytest.mark.parametrize(("model", "start"), MODELS)
def test_inactive_bounds_change_nothing(model, start):
    free = og.fit(DATA)
    twin.assert_same(
        og.fit(DATA, model, start=start, bounds={"a": (0, 9), "b": (0, 1)}), free.params, free.cov
    )


@pytest.mark.parametrize("omit", [[1, 11], ["B", "L"], [-1, "B"], np.isin(np.arange(12), [1, 11])])
def test_omitted_points_leave_with_their_covariances(omit):
    keep = np.delete(np.arange(12), [1, 11])
    both = np.r_[keep, keep + 12]
    wanted, fit = og.fit(og.Data(X[keep], Y[keep], cov=COV[both][:, both])), og.fit(DATA, omit=omit)
    twin.assert_same(fit, wanted.params, wanted.cov, 1e-12)
    assert fit.omitted.labels == ("B", "L") and list(fit.indices) == list(keep)
    assert "2 omitted" in repr(fit)


@pytest.mark.parametrize(
    "options", [{"bounds": {"b": (None, 0.3)}}, {"model": og.Polynomial([0, 2])}], ids=str
)
def test_a_linear_model_that_runs_away_through_its_x_errors_is_no_answer(options):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(400):
        true, (sx, sy) = rng.uniform(0, 10, 4), 3 * 10 ** rng.uniform(-1, 0.3, (2, 4))
        data = og.Data(rng.normal(true, sx), rng.normal(true, 30), sx=sx, sy=sy)
        fits = og.fit_many([data], **options)
        refused += not fits.ok[0]
        assert not np.abs(fits.params).max() > 1e7
    assert 0 < refused < 400
