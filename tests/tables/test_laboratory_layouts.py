"""Layouts of laboratories' tables: what could change the answer is understood, or refused."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omnigls as og
from omnigls import geochron

# 207Pb/235U and 206Pb/238U, whose quotient is 137.818 times 207Pb/206Pb.
X, Y = np.array([0.9, 1.2, 1.52, 1.9]), np.array([0.1, 0.125, 0.15, 0.18])
SX, SY = X * [0.022, 0.025, 0.023, 0.021], Y * [0.02, 0.021, 0.02, 0.019]
RHO = np.array([0.9, 0.85, 0.8, 0.88])
Z = X / Y / 137.818
SZ = Z * np.sqrt((SX / X) ** 2 + (SY / Y) ** 2 - 2 * RHO * SX / X * SY / Y)
AGE, LABELS = np.array([614.0, 759.0, 901.0, 1067.0]), ["z1", "z2", "z3", "z4"]
PERCENT = [X, 200 * SX / X, Y, 200 * SY / Y, RHO]
PLAIN = [X, SX, Y, SY, RHO]


def table(header, *columns, below="", within=None):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows[:2], *filter(None, [within]), *rows[2:], below])


def read(text, errors=None, **columns):
    return og.read(io.StringIO(text), errors, columns=columns)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            table("Spot,207Pb*,±2σ,206Pb*,±2σ,error\n,235U*,(%),238U,(%),corr.", LABELS, *PERCENT),
            {},
        ),
        (table(",207Pb/,,206Pb/,,corr.\nSpot,235U,2s%,238U,2s%,coef.", LABELS, *PERCENT), {}),
        (table("207Pb/235U,,206Pb/238U,,\nratio,1σ,ratio,1σ,rho", *PLAIN), {}),
        (table("A,A,B,B,\nvalue,err,value,err,rho", *PLAIN), {}),
        (table("A,B,A,B,\nmean,mean,SE,SE,rho", X, Y, SX, SY, RHO), {}),
        (table("M,D,sdM,sD,rho", X, Y, SX, SY, RHO), {}),
        (table("M,SEM,E,SE,rho", *PLAIN), {}),
        (table("x,xe,y,ye,r", *PLAIN), {}),
        (table("x,delta x,y,delta y,r", *PLAIN), {}),
        (table("t (s),st (s),a (m/s²),sa (m/s²),r", *PLAIN), {}),
        (table("x,sx,y,sy,r\ns,s,m/s²,m/s²,-", *PLAIN), {}),
        (table("x,sx (n=3),y,sy (n=3),r", *PLAIN), {}),
        (table("Lab1,SE1,Lab2,SE2,r", *PLAIN), {}),
        (table('X,sX,Y,sY,"u(x,y)"', X, SX, Y, SY, RHO * SX * SY), {}),
        (table("A,sA,B,sB,C,sC,rBC,rAB", X, SX, Y, SY, Z, SZ, -RHO, RHO), {"x": "A", "y": "B"}),
        (table("# Dwell time 2s\nX,sX,Y,sY,r,Site", *PLAIN, ["1N", "2S", "3N", "4N"]), {}),
        (table("# Y sY X sX r\n# run 1", Y, SY, X, SX, RHO).replace(",", " "), {}),
        (table("0,1,2,3,4", *PLAIN), {}),
        (table("id,X,sX,Y,sY,r", ["NE", "NW", "SW", "SE"], *PLAIN), {}),
        (table("id,X,sX,Y,sY,r", ["k", "l", "m", "n"], *PLAIN), {}),
        (table("id,X,sX,Y,sY,r", ["bi", "ms", "fsp", "total rock"], *PLAIN), {}),
        (table("id,X,sX,Y,sY,r", LABELS, *PLAIN, within="Sample2"), {}),
        *(
            (table("id,X,sX,Y,sY,r", LABELS, *PLAIN, below=rows), {})
            for rows in (
                "Mittelwert,1.4,1,1,1,0\nStabw,1,1,1,1,0\nn,4,4,4,4,0",
                "Moyenne pondérée,1.4,1,1,1,0\nécart-type,1,1,1,1,0",
                "Min,0.9,1,1,1,0\nMax,1.9,1,1,1,0",
                "SD,0.43,1,1,1,0",
                "," + ",".join(f"{column.mean():.4f}" for column in PLAIN),
            )
        ),
        (table("X,%sX,Y,d%Y,r", X, 100 * SX / X, Y, 100 * SY / Y, RHO), {}),
        (table("t,A,dt,dA,rho", X, Y, SX, SY, RHO), {}),
        (table("7/5,X±2σ(%),6/8,Y±2σ(%),corr coef", *PERCENT), {}),
        (table("X,,err,Y,,err,r", X, ["+/-"] * 4, SX, Y, ["+/-"] * 4, SY, RHO), {}),
        (table("X,,,Y,,,rho", X, ["±"] * 4, SX, Y, ["±"] * 4, SY, RHO), {}),
        (table("X,2s%,Y,2s%.1,rho", *PERCENT), {}),
        (table("X,2s%,Y,2s%,rho\n,%,,(%),", *PERCENT), {}),
        (table("x,σx²,y,σy²,r", X, SX**2, Y, SY**2, RHO), {}),
        (table("x,err,y,err,r", X, [f"+/-{s}" for s in SX], Y, [f"± {s}" for s in SY], RHO), {}),
        (table("X,1s,2s,Y,1s,2s %,rho", X, SX, 2 * SX, Y, SY, PERCENT[3], RHO), {}),
        (table("X,SD,SE,Y,SD,SE,rho", X, 3 * SX, SX, Y, 3 * SY, SY, RHO), {}),
        (
            table(
                "X,% err,Y,% err,rho\n(e),(f),(e),(f),", *PERCENT, below="(f) Errors are 2-sigma."
            ),
            {},
        ),
        (table("id,X,sX,Y,sY,rho", LABELS, *PLAIN, within="Sample from the upper bed"), {}),
        (table("id,X,sX,Y,sY,rho", LABELS, *PLAIN, within="Weighted mean,1,1,1,1,0"), {}),
        (table("id,X,sX,Y,sY,rho", ["a", "b", "MAD_1", "MAD_2"], *PLAIN, within="MAD"), {}),
        (table("X,sX,Y,sY,rho,group", *PLAIN, "AABB", below=",,,,,B\n,,,,,B"), {}),
        # IsoplotR's format 5, and the like: the error of a third ratio gives the correlation.
        (table("X/Z,err[X/Z],Y/Z,err[Y/Z],X/Y,err[X/Y]", X, SX, Y, SY, Z, SZ), {}),
        (table("7/6,1s,7/5,1s,6/8,1s", Z, SZ, X, SX, Y, SY), {"x": "7/5", "y": "6/8"}),
        (
            table("r75,1s,r68,1s,r76,1s,rho 7/6 v 38/6", X, SX, Y, SY, Z, SZ, RHO / 3),
            {"x": 1, "y": 3},
        ),
        (
            table(
                ",Ratios,,,,,Ages (Ma),\nSpot,207Pb/235U,1s,206Pb/238U,1s,Rho,206Pb/238U,1s",
                *(LABELS, *PLAIN, AGE, AGE / 50),
            ),
            {"x": 2, "y": 4},
        ),
        (table("", *PLAIN), {"x": 1, "y": 3}),
        (table("", X, Y, SX, SY, RHO), {"x": 1, "y": 2, "sx": 3, "sy": 4, "rho": 5}),
    ],
    ids=lambda value: str(value)[:40],
)
def test_layout_gives_the_clean_data(text, columns):
    data = read(text, **columns)
    assert_allclose([data.x, data.sx, data.y, data.sy, data.rho], PLAIN, rtol=1e-10)


def test_the_correlation_of_a_reciprocal_changes_its_sign():
    text = table("206Pb/238U,1s,207Pb/206Pb,1s,rho 238U/206Pb v 207Pb/206Pb", *PLAIN)
    assert_allclose(read(text).rho, -RHO)


@pytest.mark.parametrize(
    ("text", "columns", "message", "remedy"),
    [
        (
            table("A,1s,B,1s,rho,C,1s", *PLAIN, AGE, AGE / 50),
            {"x": "B", "y": "C"},
            "another pair.*--rho 5.*--ignore 5",
            {"ignore": 5},
        ),
        (
            table("A,1s,B,1s,C,1s,rho", X, SX, Y, SY, AGE, AGE / 50, RHO),
            {"x": "A", "y": "B"},
            "not clear whether this is the correlation",
            {"rho": 7},
        ),
        (table("X,sX,Y,sY", X, SX, Y, [""] * 4), {}, "the cell is empty", {"ignore": "sY"}),
        (table("X,Y,sY,rho", X, Y, SY, RHO), {}, '"X" has no errors', {"ignore": "rho"}),
        (table("X,Y,blad", X, Y, SY), {}, "may hold the errors.*--sy 3.*--ignore 3", {"sy": 3}),
        (table("X,Y,w", X, Y, SY**-2), {}, "may hold the errors", {"ignore": "w"}),
        (table("x,wx,y,wy,r", *PLAIN), {"x": 1, "y": 3}, "may hold", {"ignore": "wx,wy,r"}),
        (table("x,y,ylo,yhi", X, Y, Y - SY, Y + SY), {}, "may hold", {"ignore": "3,4"}),
        (table("X,Y,err", X, Y, [f"({s})" for s in SY]), {}, "no.* number", {"ignore": 3}),
        (table("X,sX,Y,sY,r", *PLAIN[:4], ["0.9*"] * 4), {}, "no.* number", {"ignore": 5}),
        (table("X,sX,Y,sY,ρ 6/8-7/5", *PLAIN), {}, "--rho 5", {"rho": 5}),
        (table("X,Y,sY,k", X, Y, SY, [2] * 4), {}, "coverage factors", {"ignore": "k"}),
        (table("X,Y,sY,level", X, Y, SY, ["2σ"] * 4), {}, "2 sigma", {"ignore": "level"}),
        (
            table("M,J,B,M_err,J_err,B_err,mass,corMJ", X, Y, Z, SX, SY, SZ, AGE, RHO),
            {"x": "M", "y": "J"},
            "corMJ.*not clear whether this is the correlation",
            {"rho": "corMJ"},
        ),
        (table("order,error,wave", X, SY, Y), {}, "--sx 2, or --sy 2", {"sy": 2}),
        (table("x,y,sy,", range(1, 5), Y, SY, RHO), {}, "no header above it", {"ignore": 4}),
        (table("x,y,LCL,UCL", X, Y, Y - SY, Y + SY), {}, "may hold", {"ignore": "3,4"}),
        (table("x,y,y-,y+", X, Y, SY, SY), {}, "may hold", {"ignore": "3,4"}),
        (table("x,7/6,ur(7/6)%", X, Z, 100 * SZ / Z), {"x": 1, "y": 2}, "may hold", {"sy": 3}),
        (table("X,Y,Z,sZ", X, Y, Z, SZ), {}, "has no errors, but there are some", {"ignore": "4"}),
        (table("X,Y,1s,2s", X, Y, SY, SY), {}, "both look like the error", {"sy": "1s"}),
        (table("", X, AGE, SX, SY), {}, "more like x, y", {"x": 1, "y": 2, "sx": 3, "sy": 4}),
        (table("", X, Y, SY), {"x": 1, "y": 2}, "may hold the errors", {"sy": 3}),
        (table("X,sX,Y,sY,rho (%)", *PLAIN[:4], 100 * RHO), {}, "from -1 to 1", {"ignore": 5}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_doubt_is_refused_and_an_option_settles_it(text, columns, message, remedy):
    with pytest.raises(og.InputError, match=message):
        read(text, **columns)
    assert len(read(text, **columns, **remedy)) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(",,2σ errors,\nX,Y,sX,sY", X, Y, SX, SY), "may be meant for this column"),
        (table("t (min),err (s),y,sy", *PLAIN[:4]), "other units"),
        (table("X,err,Y,2σ", *PLAIN[:4]), "states a level"),
        (table(",2,,2\nX,sigma,Y,sigma", *PLAIN[:4]), "may be meant for this column"),
        (table("X,Y,err,unit", X, Y, SY, "%%%%"), "may say that they are in %"),
        (table("X,1s,Y,1s", *PLAIN[:4], within="Published data (errors 2σ)"), "among the rows"),
        *(
            (table(f"{remark}\nX,err,Y,err", *PLAIN[:4]), "speaks of 2 sigma")
            for remark in (
                *("Expanded uncertainties", "coverage factor 2", "errors 2 x SE", "nsigma=2"),
                *("Uncertainties are twice the standard error", "Errors quoted at the 2-s level"),
                *("95 % Vertrauensbereich", "zweifache Standardabweichung", "deux écarts-types"),
                *("facteur d'élargissement 2", "dos desviaciones estándar"),
            )
        ),
        (table("x,y,s/y", X, Y, SY / Y), "relative errors may be fractions"),
        (table("X,Y,sX,sY\n,,%,", X, Y, SX, SY), "may be meant for this column"),
        (table("X,Y,err", range(6), np.linspace(0.05, 0.06, 6), [2.1] * 6), "may be in %"),
        (table("X,sX,Y,sY,rho", *PLAIN[:4], [0.9, "", "", ""]), "only its first row"),
        (table("id,X,sX,Y,sY,rho", LABELS, *PLAIN, within="z9"), "row 4.*empty"),
        (table("id,X,sX,Y,sY,rho", LABELS, *PLAIN, within="id,Y,sY,X,sX,r"), "row 4"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_the_header_leaves_in_doubt_is_refused(text, message):
    with pytest.raises(og.InputError, match=message):
        read(text)


def test_the_unused_rows_of_a_template_are_missing_values():
    text = table("7/6,1s,7/5,1s,6/8,1s", Z, SZ, X, SX, Y, SY, below="0,0,0,0,0,0\n" * 9)
    with pytest.raises(og.InputError, match=r"row 6.*all zero"):
        read(text, x=3, y=5)
    data = og.read(io.StringIO(text), columns={"x": 3, "y": 5}, skip_missing=True)
    assert_allclose(data.rho, RHO)


def test_a_slipped_row_is_refused_although_every_column_is_named():
    text = table("X,sX,Y,sY", *PLAIN[:4]).replace("0.125,", "0,125,")
    with pytest.raises(og.InputError, match=r"row 3.*stray separator"):
        read(text, x=1, sx=2, y=3, sy=4)


@pytest.mark.parametrize("encoding", ["gbk", "big5", "cp932", "cp949", "cp1253", "cp437"])
def test_a_sigma_is_found_in_any_code_page(encoding):
    text = table("X,sX(2σ),Y,sY(2σ)", X, 2 * SX, Y, 2 * SY)
    assert_allclose(og.read(io.BytesIO(text.encode(encoding))).sy, SY)


def test_text_that_may_be_misdecoded_decides_no_convention():
    content = table("X,Y,sY(@)", X, Y, SY).encode().replace(b"@", "％".encode("gbk"))
    with pytest.raises(og.InputError, match="may be a misread"):
        og.read(io.BytesIO(content))


def test_a_table_ruled_with_dashes_keeps_its_gaps_and_spaces():
    text = (
        "Results of the run\n——————  ———  ———  ——————  ———\n"
        "Sample    X    Y  2σ abs    N\n——————  ———  ———  ——————  ———\n"
        "foo 1   1.5  2.0     0.2     \nbar     2.5  4.1     0.4    3\n"
    )
    data = read(text)
    assert data.labels == ("foo 1", "bar") and data.sy.tolist() == [0.1, 0.2]


def test_an_isochron_takes_named_columns_and_never_an_age_for_a_ratio():
    header = "87Rb/86Sr,87Sr/86Sr raw,87Sr/86Sr norm,a,b,c,87Sr/86Sr age"
    text = table(header, X, Y + 1, Y, SX, SY, RHO, AGE)
    columns = {"x": 1, "y": 3, "sx": "a", "sy": "b", "rho": "c"}
    found = geochron.read_isochron(io.StringIO(text), columns=columns)
    data = found.data
    assert found.system == "Rb-Sr"
    assert_allclose([data.x, data.sx, data.y, data.sy, data.rho], PLAIN)
    with pytest.raises(og.InputError, match="the x of this isochron is 87Rb/86Sr"):
        geochron.read_isochron(io.StringIO(text), columns=columns | {"x": 3, "y": 1})


def test_a_scaled_ratio_is_refused_for_an_isochron():
    text = table("39Ar/40Ar,1s,36Ar/40Ar (‰),1s", *PLAIN[:4])
    with pytest.raises(og.InputError, match="scaled"):
        geochron.read_isochron(io.StringIO(text), columns={"x": 1, "y": 3})


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_what_omnigls_wrote_opens_whole_whatever_it_looks_like(tmp_path, ending):
    labels = ("a", "Mean", "b", "c", "d", "Total", "SD")
    data = og.Data(range(7), np.linspace(1, 1.1, 7), sy=50, labels=labels)
    og.write(data, path := tmp_path / f"points.{ending}")
    assert og.read(path).labels == labels and (og.read(path).sy == 50).all()


@pytest.mark.parametrize(
    ("header", "error"),
    [
        ("x,D47,d47,D47_SD,d47_SD", 4),
        ("x,d47,D47,D47_SD,d47_SD", 5),
        ("x,T,t,sT,st", 4),
        ("x,t,T,sT,st", 5),
        ("x,T,t,t_STD,T_std", 5),
        ("x,d17O,Δ17O,SE Δ17O,SE d17O", 5),
        ("x,δ47,Δ47,Δ47 1σ,δ47 1σ", 5),
    ],
)
def test_names_that_differ_only_in_case_keep_their_own_errors(header, error):
    columns = [X, Y, 3 * Y, SY, 5 * SY]
    text = table(header, *columns)
    assert_allclose(read(text, x=1, y=2).sy, columns[error - 1])
    assert_allclose(read(text, x=1, y=3).sy, columns[8 - error])


@pytest.mark.parametrize("header", ["x,D47,d47,D47_SD", "x,T,t,T_err", "x,Δ47,δ47,Δ47_SE"])
def test_an_error_does_not_pass_to_a_neighbour_whose_name_differs_in_case(header):
    text = table(header, X, Y, 3 * Y, SY)
    assert_allclose(read(text, x=1, y=2).sy, SY)
    with pytest.raises(og.InputError, match="has no errors"):
        read(text, x=1, y=3)


def test_the_d_of_a_delta_is_not_taken_for_that_of_an_error():
    data = read(table("d18O_CO2,d17O_CO2,D17O,SE", X, X / 2, Y, SY), x=1, y=3)
    assert_allclose([data.sx, data.sy], [0 * X, SY])
    for header in ("d18O_CO2,dd18O,D17O,SE", "d18O_CO2,d18O_CO2_w,D17O,SE"):
        with pytest.raises(og.InputError, match="may hold the errors"):
            read(table(header, X, SX, Y, SY), x=1, y=3)
