"""Batches of small lines, which share the lanes of a vector."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import omnigls as og
import twin


def hard_sets(rng, count, n, dense):
    """From easy to x errors beyond the spread of x, where chi2 has several minima."""
    sizes = 10 ** rng.uniform(-2, 1, count)
    if dense:
        cov = np.array([twin.random_cov(rng, 2 * n, size) for size in sizes])
        x, y = np.array([twin.observe(rng, one) for one in cov]).transpose(1, 0, 2)
        return {"x": x, "y": y, "cov": cov}
    sx, sy = sizes[:, None] * 10 ** rng.uniform(-1, 0.5, (2, count, n))
    true = rng.uniform(0, 10, (count, n))
    x, y = rng.normal(true, sx), rng.normal(1 - 0.8 * true, sy)
    return {"x": x, "y": y, "sx": sx, "sy": sy, "rho": rng.uniform(-0.95, 0.95, (count, n))}


def assert_as_single_fits(sets, **options):
    fits = og.fit_many(og.Batch(**sets), **options)
    for i in range(len(fits)):
        try:
            one = og.fit(og.Data(**{name: value[i] for name, value in sets.items()}), **options)
        except (og.InputError, og.FitError) as fault:
            assert not fits.ok[i] and fits.messages[i][:30] == str(fault)[:30]
        else:
            twin.assert_same(one, fits.params[i], fits.cov[i])
    return fits


@given(st.integers(0, 1000), st.integers(3, 14), st.booleans(), st.booleans())
def test_each_set_has_the_global_minimum_of_a_single_fit(seed, n, dense, expected):
    sets = hard_sets(np.random.default_rng(seed), 21, n, dense)
    assert_as_single_fits(sets, information="expected" if expected else "observed")


@pytest.mark.parametrize("dense", [False, True])
def test_no_digit_depends_on_the_place_in_the_batch(dense):
    rng = np.random.default_rng(0)
    sets = hard_sets(rng, 203, 12, dense)
    sets["y"][::17] = np.nan
    wanted = og.fit_many(og.Batch(**sets))
    for order in (rng.permutation(203), np.arange(3, 203), [5]):
        moved = {name: value[order] for name, value in sets.items()}
        fits = og.fit_many(og.Batch(**moved), threads=3, chunk_size=37)
        assert_array_equal(fits.params, wanted.params[order])
        assert_array_equal(fits.cov, wanted.cov[order])


def test_sets_that_are_not_plain_keep_the_messages_of_a_single_fit():
    sets = hard_sets(np.random.default_rng(1), 16, 6, False)
    sets["x"][0], sets["y"][1], sets["sx"][2, 3], sets["rho"][3, 0] = 2, 5, -1, 1.5
    sets["sy"][4, 1], sets["y"][5, 2], sets["sx"][6], sets["rho"][7] = np.nan, np.inf, 0, 1
    sets["sx"][8, 0] = sets["sy"][8, 0] = 0
    assert list(np.flatnonzero(~assert_as_single_fits(sets).ok)) == [0, 2, 3, 4, 5, 8]

    sets = hard_sets(np.random.default_rng(1), 16, 6, True)
    cov, signs = sets["cov"], np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    cov[0, 0, 7] += 0.1 * np.sqrt(cov[0, 0, 0] * cov[0, 7, 7])
    cov[1, 3, 3], cov[2, 9, 1], cov[3] = -1, np.nan, np.eye(12)
    cov[3, :3, :3], cov[4, :6], cov[4, :, :6] = signs, 0, 0
    assert list(np.flatnonzero(~assert_as_single_fits(sets).ok)) == [0, 1, 2, 3]
