"""Conversions, in a real R. Only the last few need IsoplotR."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
from omnigls.r_bridge import from_isoplotr, to_isoplotr

POINTS = og.Data([1, 2, 3, 4], [5, 6, 7, 9], sx=0.5, sy=[1, 2, 3, 4], rho=-0.25)


def test_format_6_has_all_x_then_all_y(r):
    data = og.Data([1, 2], [3, 4], cov_x=[5, 6], cov_y=[7, 8], cov_xy=[[0, 0.5], [0, 0]])
    check = r.r("""function(d) inherits(d, "other") && d$format == 6 && identical(unname(d$x),
        rbind(c(1, 5, 0, 0, 0.5), c(2, 0, 6, 0, 0), c(3, 0, 0, 7, 0), c(4, 0.5, 0, 0, 8)))""")
    assert check(to_isoplotr(data))[0]


def test_yorks_table_has_its_five_columns(r):
    table = to_isoplotr(POINTS, "york")
    assert list(table.colnames) == ["X", "sX", "Y", "sY", "rXY"]
    assert list(table.rx(2, True)) == [2, 0.5, 6, 2, -0.25]


@given(seed=st.integers(0, 10_000))
def test_any_covariance_survives_the_round_trip(r, problems, seed):
    data = problems.line(seed, most=12)
    back = from_isoplotr(to_isoplotr(data))
    assert_array_equal([back.x, back.y], [data.x, data.y])
    assert_allclose(back.cov, data.cov, rtol=1e-14)


def test_three_dimensions_and_means_survive_the_round_trip(r, problems):
    for data in (problems.line_3d(1), problems.line_3d(1).take(range(8))):
        back = from_isoplotr(to_isoplotr(data, "titterington"))
        assert_array_equal(back.y, data.y)
        assert_allclose(back.cov, data.cov, rtol=1e-14)
    values = problems.values(1)
    back = from_isoplotr(to_isoplotr(values, "weightedmean"))
    assert_allclose([back.values, back.stderr], [values.values, values.stderr], rtol=1e-15)


def test_a_bare_matrix_of_4_by_5_is_told_by_its_symmetry(r):
    assert len(from_isoplotr(to_isoplotr(POINTS, "york"))) == 4
    assert len(from_isoplotr(to_isoplotr(POINTS.take([0, 1])).rx2("x"))) == 2


def test_a_data_frame_of_integers_with_a_blank_correlation_is_read(r):
    data = from_isoplotr(r.r("data.frame(X=1:3, sX=1L, Y=4:6, sY=2L, r=c(0.5, NA, 0))"))
    assert_allclose([data.x, data.sy, data.rho], [[1, 2, 3], [2, 2, 2], [0.5, 0, 0]])
    assert data.labels is None


@pytest.mark.parametrize("function", ["ogls", "york"])
def test_labels_stay_text(r, function):
    labels = ('"); stop("run', "Δ47 é", "NA")
    data = og.Data([1, 2, 3], [2, 4, 7], sx=0.1, sy=0.1, labels=labels)
    assert from_isoplotr(to_isoplotr(data, function)).labels == labels


def test_correlations_between_points_are_never_dropped(r):
    data = og.Data([1, 2, 3], [2, 4, 7], sx=0.1, sy=0.1, shared_y=[[1], [1], [1]])
    with pytest.raises(og.InputError, match="correlations between points"):
        to_isoplotr(data, "york")
    with pytest.raises(og.InputError, match="correlations between points"):
        to_isoplotr(og.Estimate([1, 2], stderr=1, shared=[1, 1]), "weightedmean")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("matrix(1, 3, 3)", "none of IsoplotR's"),
        ("data.frame(a='x', b=1)", "other than numbers"),
        ("1:3", "class 'integer'"),
        ("NULL", "class 'NULL'"),
        ("structure(list(format=1, x=diag(5)), class='UPb')", "class 'UPb' and format 1"),
        ("structure(list(format=6, x=diag(5)), class='other')", "2N rows"),
        ("structure(list(format=1, x=diag(5)), class=c('RbSr', 'PD'))", "inverse=False or True"),
        ("cbind(c(1L, NA), 1L, 1:2, 1L)", "nan"),
    ],
)
def test_other_objects_are_refused_clearly(r, source, words):
    with pytest.raises(og.InputError, match=words):
        from_isoplotr(r.r["identity"](r.rinterface.evalr(source)))


def test_the_users_converter_and_variables_are_untouched_and_ignored(r):
    from rpy2.robjects import numpy2ri

    r.r("rownames <- function(...) stop('masked')")
    try:
        before = list(r.globalenv)
        with r.conversion.localconverter(r.default_converter + numpy2ri.converter) as mine:
            back = from_isoplotr(to_isoplotr(POINTS, "york"))
            assert r.conversion.get_conversion() is mine
        assert list(r.globalenv) == before
    finally:
        r.r("rm(rownames)")
    assert_array_equal(back.y, POINTS.y)


def test_threads_convert_at_once(r, problems):
    sets = [problems.line(seed) for seed in range(24)]
    with ThreadPoolExecutor(4) as pool:
        for data, back in zip(
            sets, pool.map(lambda d: from_isoplotr(to_isoplotr(d)), sets), strict=True
        ):
            assert_allclose(back.cov, data.cov, rtol=1e-14)


def test_isoplotr_fits_our_object(isoplotr, problems):
    data = problems.line(0, independent=True)
    theirs = isoplotr["york"](isoplotr["data2york"](to_isoplotr(data))).rx2("b")
    ours = og.fit(data, information="expected")
    assert_allclose(list(theirs), [ours.params[1], ours.stderr[1]], rtol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_read_data_loads_our_format_6_files(isoplotr, problems, tmp_path, seed):
    data = problems.line(seed)
    og.write(data, tmp_path / "six.csv", "isoplotr")
    loaded = isoplotr["read.data"](str(tmp_path / "six.csv"), method="other", format=6)
    expected = np.column_stack([np.r_[data.x, data.y], data.cov])
    assert_allclose(np.array(loaded.rx2("x")), expected, rtol=1e-15)


def test_isoplotrs_own_objects_become_our_data(isoplotr, shared):
    def load(name, method, layout):
        return isoplotr["read.data"](str(shared / "isoplotr" / name), method=method, format=layout)

    for name, method, layout, form in [
        ("UW137.csv", "other", 6, {}),
        ("regression.csv", "other", 4, {}),
        ("ReOs1.csv", "Re-Os", 1, {"inverse": False}),
        ("RbSr2.csv", "Rb-Sr", 2, {"inverse": True}),
    ]:
        theirs = from_isoplotr(load(name, method, layout), **form)
        ours = og.read(shared / "isoplotr" / name)
        assert_allclose([theirs.x, theirs.y], [ours.x, ours.y], rtol=1e-15)
        assert_allclose(theirs.cov, ours.cov, rtol=1e-12)
