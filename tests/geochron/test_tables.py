import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import plot
from omnigls.geochron import read_isochron

EXAMPLES = Path(__file__).parents[2] / "examples" / "geochron"
ROWS = "1,0.01,0.71,0.0001,0.1\n2,0.02,0.7201,0.0001,0.2\n3,0.03,0.73,0.0001,0.3\n"
ARGON = "39/40,err,36/40,err\n0.05,1e-4,0.0025,1e-5\n0.1,2e-4,0.0018,1e-5\n0.2,4e-4,0.0003,1e-5\n"


def read(text, *args, **options):
    return read_isochron(io.StringIO(text), *args, **options)


@pytest.mark.parametrize(
    "name", ["ArAr1", "ArAr2", "ArAr3", "PbPb1", "PbPb2", "RbSr1", "RbSr2", "ReOs1"]
)
def test_ages_are_those_of_isoplotr(shared, expected, name):
    wanted = expected["isochrons_isoplotr"][f"isoplotr/{name}.csv"]
    table = read_isochron(shared / "isoplotr" / f"{name}.csv")
    assert (table.system, table.inverse, table.format) == (
        wanted["system"],
        wanted["inverse"],
        int(name[-1]),
    )
    result = table.isochron(information="expected", external=True)
    # IsoplotR's Pb-Pb ages hold to about 1e-5 Ma; ours are tested against exact arithmetic.
    sigmas, relative = (3e-4, 2e-6) if table.system == "Pb-Pb" else (1e-8, 1e-7)
    assert result.age == pytest.approx(wanted["age_Ma"], abs=sigmas * wanted["stderr_internal"])
    assert_allclose(
        [
            result.age_stderr_internal,
            result.age_stderr,
            result.inherited,
            result.inherited_stderr,
            result.mswd,
        ],
        [wanted["stderr_internal"], wanted["stderr_with_external"], *wanted["y0"], wanted["mswd"]],
        rtol=relative,
    )


def test_format_3_of_lead_has_the_correlations_of_format_2(shared):
    two, three = (read_isochron(shared / "isoplotr" / f"PbPb{k}.csv", inverse=True) for k in (2, 3))
    assert_allclose(three.data.rho, two.data.rho, atol=2e-3)


def test_a_full_covariance_is_fitted_as_such(shared, expected):
    table = read_isochron(shared / "isoplotr" / "UW137.csv", "Ar-Ar", inverse=True)
    a, b = expected["lines"]["isoplotr/UW137.csv"]["params"]
    assert table.isochron(J=4e-4).age == pytest.approx(
        np.log1p(-4e-4 * b / a) / 5.5305e-4, rel=1e-7
    )


@pytest.mark.parametrize(
    "header",
    [
        "Rb87Sr86,errRb87Sr86,Sr87Sr86,errSr87Sr86,rho",
        "⁸⁷Rb/⁸⁶Sr,±1σ,⁸⁷Sr/⁸⁶Sr,±1σ,ρ",
        "87RB/86SR,s[87Rb/86Sr],87sr/86sr,err[87Sr/86Sr],(rho)",
        "Rb87_Sr86,Rb87_Sr86_1SE,Sr87_Sr86,Sr87_Sr86_1SE,corr",
    ],
)
def test_headers_name_the_system_in_many_spellings(header):
    table = read(f"{header}\n{ROWS}")
    assert (table.system, table.inverse) == ("Rb-Sr", False)
    assert_allclose([table.data.sx, table.data.rho], [[0.01, 0.02, 0.03], [0.1, 0.2, 0.3]])


@given(st.permutations(range(5)))
def test_named_columns_may_come_in_any_order(order):
    text = "Rb87Sr86,errRb87Sr86,Sr87Sr86,errSr87Sr86,rho\n" + ROWS
    moved = "\n".join(",".join(np.take(line.split(","), order)) for line in text.splitlines())
    assert_allclose(read(moved).data.cov, read(text).data.cov)


def test_a_table_with_no_header_is_read_in_isoplotrs_order():
    table = read(ROWS, "Re-Os", format=2)
    assert table.inverse
    assert_allclose(table.data.rho, [0.1, 0.2, 0.3])


def test_potassium_calcium_may_be_normalised_to_calcium_42():
    result = read(f"40K/42Ca,1s,40Ca/42Ca,1s,rho\n{ROWS}", inverse=True).isochron()
    assert result.inherited_name == "inherited 40Ca/42Ca"


@pytest.mark.parametrize(
    "above",
    [
        "J,err[J]\n0.005,0.00001",
        "J,0.005,0.00001",
        "A title\nJ value,2s%\n0.005,0.4",
        "j,errJ,,\n,,,\n0.005,1e-5,,",
    ],
)
def test_j_is_read_from_above_the_header(above):
    assert pytest.approx((0.005, 1e-5)) == read(f"{above}\n{ARGON}").J


def test_js_in_a_column_are_those_of_each_irradiation():
    table = read_isochron(EXAMPLES / "ar_ar.csv")
    assert (list(table.J), table.irradiations[:3]) == (["A", "B"], ("A", "B", "A"))
    result = table.isochron(external=True)
    assert result.age == pytest.approx(28.2, abs=2 * result.age_stderr)


def test_concentrations_give_the_ratio_of_atoms_with_its_covariance():
    def ratio(re, os, y):
        atoms = [0.00149, 0.11976, y, 1, 1.21922, 1.9828, 3.07939]
        masses = [183.95249, 185.95384, 186.95575, 187.95584, 188.95814, 189.95844, 191.96148]
        return re / (184.95296 * 0.59738 + 186.95575) / (os / np.dot(atoms, masses))

    data = read("Re [ppm],1s,Os [ppb],1s,187Os/188Os,1s\n0.02,1e-4,0.2,0.001,3,0.05\n").data
    inputs, errors = np.array([20, 0.2, 3]), np.diag([0.1, 0.001, 0.05])
    shifts = np.array([[ratio(*inputs + 1e-20j * e).imag * 1e20, e[2]] for e in errors])
    assert data.x[0] == pytest.approx(ratio(*inputs), rel=1e-7)
    assert_allclose(data.cov, shifts.T @ shifts, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "y", "textbook"),
    [
        ("Rb,1s,Sr,1s,87Sr/86Sr", 0.71, 0.27835 / 85.468 * 87.617 / 0.09860),
        ("Sm,1s,Nd,1s,143Nd/144Nd", 0.512, 0.1500 / 150.36 * 144.24 / 0.2380),
        ("Lu,1s,Hf,1s,176Hf/177Hf", 0.283, 0.02599 / 174.97 * 178.49 / 0.1860),
        ("Re,1s,Os,1s,187Os/188Os", 0.148, 0.6260 / 186.21 * 190.23 / 0.1324),
    ],
)
@pytest.mark.parametrize("weight", ["sample", "standard"])
def test_ordinary_elements_give_the_ratio_of_their_abundances(header, y, textbook, weight):
    table = read(f"{header},1s\n1,0.01,1,0.01,{y},0.001\n", atomic_weight=weight)
    assert table.data.x[0] == pytest.approx(textbook, rel=5e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ROWS, {}, "are not named"),
        (ARGON, {"system": "Rb-Sr"}, "those of Ar-Ar, not of Rb-Sr"),
        (ARGON, {"format": 1}, "that of format 2"),
        (f"J,err[J]\n0.005\n{ARGON}", {}, "its value and its error"),
        (f"87Rb/86Sr,mass,87Sr/86Sr,1s,rho\n{ROWS}", {}, "87Rb/86Sr has no column of errors"),
        (
            f"87Rb/86Sr,1s,87Sr/86Sr,1s,2s\n{ROWS}",
            {},
            'both look like the error of column "87Sr/86Sr',
        ),
        (f"87Rb/86Sr,1s,86Sr/87Sr,1s,rho\n{ROWS}", {"system": "Rb-Sr"}, "Rb-Sr needs"),
        ("39/40,1s,36/40,1s,39/36,1s\n1,.01,1,.01,1,.05\n", {}, "row 2.*imply a correlation"),
        (
            "J,1s,irradiation,39/40,1s,36/40,1s\n1,.1,A,1,1,1,1\n2,.1,A,2,1,1,1\n",
            {},
            "row 3.*differs",
        ),
    ],
)
def test_bad_tables_say_where_and_what(text, options, message):
    with pytest.raises(og.InputError, match=message):
        read(text, **options)


def test_york_regression_understates_the_error_of_aliquots_that_share_blanks():
    figures = runpy.run_path(EXAMPLES / "shared_blanks.py")["compare"](500)
    stated, spread, held, mswd = figures["full covariance"]
    assert (stated / spread, mswd) == pytest.approx((1, 1), abs=0.1)
    assert held == pytest.approx(0.95, abs=0.03)
    assert figures["York"][1] > 1.3 * max(figures["York"][0], spread)


def test_the_plot_draws_the_fitted_line_in_the_axes_of_the_data():
    table = read_isochron(EXAMPLES / "ar_ar.csv")
    result = table.isochron(anchor_age=(28.2, 0.1), omit=["S2"])
    ax = plot.isochron(result, Figure().subplots())
    lines = {line.get_label().split(",")[0]: line for line in ax.lines}
    x, y = lines["isochron"].get_data()
    assert (y[0], y[-1]) == pytest.approx((1 / result.inherited, 0), abs=1e-12)
    assert x[-1] == pytest.approx(table.J["A"][0] / np.expm1(5.5305e-4 * result.age))
    assert lines["omitted"].get_markerfacecolor() == "white"
