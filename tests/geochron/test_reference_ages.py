"""The reference answers: IsoplotR's, pysoplot's, and converged fits where those stop early."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import omnigls as og
from omnigls import geochron as gc

AIR = gc.CONSTANTS["40Ar/36Ar"].value


def assert_matches(found, values, errors, within=0.01):
    """To 0.01 standard errors, and 1% in the errors."""
    values, errors = np.atleast_1d(values), np.atleast_1d(errors)
    assert np.abs((found.values - values) / errors).max() < within
    assert_allclose(found.stderr, errors, rtol=0.01)


def parameters(result, *names):
    places = [result["cov"]["columns"].index(name) for name in names]
    return [result["par"][name] for name in names], np.diag(result["cov"]["rows"])[places] ** 0.5


def age_of(result):
    return og.Estimate(result.age, stderr=result.age_stderr)


@pytest.fixture
def table(shared):
    return lambda name, **options: gc.read_upb(shared / "isoplotr" / f"{name}.csv", **options)


@pytest.mark.parametrize("external", [False, True])
@pytest.mark.parametrize("name", ["UPb1", "UPb2", "UPb3"])
def test_concordia_ages(name, external, table, of_isoplotr):
    wanted = of_isoplotr[f"concordia_age/{name}/omit10/exterr={str(external).upper()}"]
    found = gc.concordia_age(table(name), omit=9, external=external)
    assert_matches(age_of(found), wanted["age"]["t"], wanted["age"]["s[t]"])
    assert_allclose(found.mean.params, list(wanted["x"].values()), rtol=1e-9)
    mswds = found.mswd_equivalence, found.mswd_concordance, found.mswd
    assert_allclose(mswds, list(wanted["mswd"].values()), rtol=1e-3)
    p_values = found.p_equivalence, found.p_concordance, found.p_value
    assert_allclose(p_values, list(wanted["p.value"].values()), rtol=0.01)


def test_a_discordant_cluster_is_cautioned(table, of_isoplotr):
    wanted, found = of_isoplotr["concordia_age/UPb1/all"], gc.concordia_age(table("UPb1"))
    assert_matches(age_of(found), wanted["age"]["t"], wanted["age"]["s[t]"])
    assert any("scatter" in text for text in found.cautions)
    assert any("off the concordia" in t for t in gc.concordia_age(table("UPb1"), omit=9).cautions)


@pytest.mark.parametrize(
    ("key", "common"),
    [
        *((f"ludwig/UPb{k}", {"a0": "206Pb/204Pb", "b0": "207Pb/204Pb"}) for k in (4, 5, 6)),
        *((f"ludwig/UPb{k}", {"a0": "206Pb/208Pb", "b0": "207Pb/208Pb"}) for k in (7, 8)),
        ("isochron/UPb9", {"a0": "206Pb/204Pb"}),
        ("isochron/UPb10", {"b0": "207Pb/204Pb"}),
        ("isochron/UPb11", {"a0": "206Pb/208Pb"}),
        ("isochron/UPb12", {"b0": "207Pb/208Pb"}),
    ],
)
def test_total_isochrons(key, common, table, of_isoplotr):
    found, wanted = gc.total_isochron(table(key.split("/")[1])), of_isoplotr[key]
    names = ["age", *(f"common {ratio}" for ratio in common.values())]
    assert_matches(found.estimate[names], *parameters(wanted, "t", *common))
    assert (found.mswd, found.fit.dof) == (pytest.approx(wanted["mswd"], rel=1e-3), wanted["df"])


@pytest.mark.parametrize(
    ("key", "options", "free"),
    [
        ("UPb5_first_5_columns", {}, ("t", "a0")),
        ("UPb8_first_5_columns", {}, ("t", "a0")),
        ("UPb8_first_5_columns/anchor_StaceyKramers", {"common_lead": "stacey-kramers"}, ("t",)),
        ("UPb8_first_5_columns/anchor_76=0.836", {"common_lead": 0.836}, ("t",)),
        ("UPb8_first_5_columns/anchor_age=20", {"anchor_age": 20}, ("a0",)),
    ],
)
def test_discordias(key, options, free, table, of_isoplotr):
    found, wanted = gc.discordia(table(key[:4]), **options), of_isoplotr[f"tw/{key}"]
    names = [{"t": "age", "a0": "common 207Pb/206Pb"}[name] for name in free]
    assert_matches(found.estimate[names], *parameters(wanted, *free))
    assert (found.mswd, found.fit.dof) == (pytest.approx(wanted["mswd"], rel=1e-3), wanted["df"])


def test_isoplotr_stops_short_of_the_minimum_with_an_anchor_that_does_not_fit(table, of_isoplotr):
    wanted = of_isoplotr["tw/UPb5_first_5_columns/anchor_StaceyKramers"]
    found = gc.discordia(table("UPb5"), common_lead="stacey-kramers")
    assert_matches(age_of(found), *parameters(wanted, "t"), within=0.07)
    assert found.mswd < wanted["mswd"]


def test_both_intercepts(table, of_isoplotr, answers):
    wanted = of_isoplotr["wetherill_intercepts/UPb5_first_5_columns"]
    found = gc.discordia(table("UPb5")).estimate[["age", "upper intercept"]]
    assert_matches(found, *parameters(wanted, "t[l]", "t[u]"))
    assert found.cov[0, 1] == pytest.approx(wanted["cov"]["rows"][0][1], rel=0.01)

    wanted, found = answers["converged"]["UPb1 Wetherill intercepts"], gc.discordia(table("UPb1"))
    assert_matches(found.estimate[["age", "upper intercept"]], wanted["t"], wanted["s"])
    upper = gc.discordia(table("UPb1"), intercept="upper")
    assert_matches(upper.estimate[["lower intercept", "age"]], wanted["t"], wanted["s"])


def test_the_decay_constants_as_shared_errors(table, answers):
    wanted = answers["converged"]["UPb5 discordia, decay constants as shared errors"]
    found = gc.discordia(table("UPb5"), external=True)
    assert_matches(found.estimate[["age", "common 207Pb/206Pb"]], wanted["p"], wanted["s"])


def test_the_other_space(table, answers):
    wanted = answers["converged"]["UPb8 discordia in Tera-Wasserburg space"]
    found = gc.discordia(table("UPb8"), space="tera-wasserburg")
    names = ["age", "common 207Pb/206Pb"]
    assert_matches(found.estimate[names], wanted["tw_space"], wanted["tw_s"])


def test_two_sessions_of_one_percent_quadruple_the_error(shared):
    header, *rows = (shared / "isoplotr" / "UPb5.csv").read_text().split()
    columns = np.array([row.split(",") for row in rows], float).T
    frame = dict(zip(header.split(","), columns, strict=True)) | {"session": list("AAAABBB")}
    alone = gc.discordia(gc.read_upb(frame))
    together = gc.discordia(gc.read_upb(frame, shared="U/Pb=1%,session"))
    assert alone.age_stderr == pytest.approx(0.50, abs=0.005)
    assert together.age_stderr == pytest.approx(2.18, rel=0.01)


def test_ages_of_aliquots_and_their_mean(table, of_isoplotr):
    found, rows = gc.aliquot_ages(table("UPb1"), omit=9), np.array(of_isoplotr["ages/UPb1"]["rows"])
    for k, name in enumerate(["207Pb/235U", "206Pb/238U", "207Pb/206Pb"]):
        assert_matches(found.ages[name], rows[:, 2 * k], rows[:, 2 * k + 1])
    assert np.abs((found.ages["concordia"].values - rows[:, 6]) / rows[:, 7]).max() < 0.01
    assert_allclose(
        found.discordance["207Pb/206Pb"], 100 * (1 - rows[:, 2] / rows[:, 4]), atol=1e-3
    )
    for key, external in (("206_238", False), ("206_238/exterr", True)):
        mean = gc.aliquot_ages(table("UPb1"), omit=9, external=external)
        assert_matches(age_of(mean), *of_isoplotr[f"weightedmean/UPb1/{key}"]["mean"].values())


@pytest.mark.parametrize(("option", "lead"), [(1, 1.106), (3, "stacey-kramers")])
def test_ages_corrected_with_207(option, lead, table, of_isoplotr):
    rows = np.array(of_isoplotr[f"ages/UPb8_first_5_columns/common.Pb={option}"]["rows"])
    found = gc.aliquot_ages(table("UPb8", index=None), common_lead=lead).ages["206Pb/238U"]
    assert np.abs((found.values - rows[:, 2]) / found.stderr).max() < 0.01
    assert (found.stderr > rows[:, 3]).all()  # IsoplotR's leave out that of the correction


def test_disequilibrium(of_isoplotr):
    wanted = of_isoplotr["diseq/mclean_t=1.5"]
    x, y = wanted["Pb207U235"]["Pb207"], wanted["Pb206U238"]["Pb206"]
    point = og.Data([x], [y], sx=x / 100, sy=y / 100, names=["207Pb/235U", "206Pb/238U"])
    initial = {"234U/238U": 0, "230Th/238U": 2, "226Ra/238U": 2, "231Pa/235U": 2}
    ages = gc.aliquot_ages(point, initial=initial).ages
    assert_allclose([each.values[0] for each in ages.values()], 1.5, rtol=1e-5)


def test_the_spine_of_pysoplot(shared, answers):
    wanted = answers["pysoplot"]["LA0708 spine"]
    data = gc.read_upb(shared / "uranium_lead" / "LA0708.csv")
    line = og.fit_robust(data)
    assert_matches(line.estimate, wanted["a_b"], wanted["s"])

    def loss(a, b):
        variances = np.einsum("i,nij,j->n", [b, -1], data.point_covs, [b, -1])
        return special.huber(line.h, (a + b * data.x - data.y) / np.sqrt(variances)).sum()

    assert loss(*line.params) <= loss(*wanted["a_b"])
    assert line.spine_width == pytest.approx(wanted["spine_width"], rel=1e-4)
    assert line.spine_limit == pytest.approx(wanted["limit"], rel=1e-9)
    found = gc.discordia(data, space="tera-wasserburg", robust=True)
    assert_matches(age_of(found), wanted["age"]["age"], wanted["age"]["age_95pm"] / 1.96)
    assert_matches(age_of(gc.discordia(data, space="tera-wasserburg")), *wanted["york_age"])


@pytest.mark.parametrize("key", ["ArAr1", "ArAr2", "ArAr3", "ArAr3/exterr"])
def test_the_mean_of_isoplotrs_steps(key, shared, of_isoplotr):
    steps, wanted = (
        gc.read_steps(shared / "isoplotr" / f"{key[:5]}.csv"),
        of_isoplotr[f"plateau/{key}"],
    )
    found = steps.plateau(steps=(2, 11), air=AIR, external="exterr" in key)
    assert_matches(age_of(found), wanted["mean"]["t"], wanted["mean"]["s[t]"])
    assert_allclose([found.mswd, found.fraction], [wanted["mswd"], wanted["fract"]], rtol=1e-4)


def test_steps_and_the_air_that_they_share(shared, of_isoplotr, answers):
    folder = shared / "isoplotr"
    spectrum = gc.read_steps(folder / "ArAr3.csv").plateau(air=AIR)
    assert_matches(spectrum.ages, *np.transpose(of_isoplotr["ages/ArAr3"]["rows"]))
    wanted = answers["converged"]["ArAr2 plateau, steps 2 to 11, air ratio as a shared error"]
    found = gc.read_steps(folder / "ArAr2.csv").plateau(steps=(2, 11))
    assert_matches(age_of(found), wanted["t"], wanted["s"])
    assert found.mswd == pytest.approx(wanted["mswd"], rel=1e-4)


def test_a_spectrum_of_ages(shared, of_isoplotr):
    wanted = of_isoplotr["plateau/LudwigSpectrum"]
    steps = gc.read_steps(shared / "isoplotr" / "LudwigSpectrum.csv")
    assert_matches(age_of(steps.plateau(steps=(1, 12))), *wanted["mean"].values())
    assert steps.plateau().steps == (1, 14)


def thorium(shared, name):
    return gc.thorium_isochron(gc.read_thorium(shared / "isoplotr" / f"{name}.csv"))


@pytest.mark.parametrize("name", ["ThU3", "ThU4"])
def test_thorium_in_two_dimensions(name, shared, of_isoplotr):
    found, wanted = thorium(shared, name), of_isoplotr[f"ThU/{name}"]
    values, errors = zip(wanted["age"].values(), wanted["y0"].values(), strict=True)
    assert_matches(found.estimate, values, errors)


def test_thorium_in_three_dimensions(shared, of_isoplotr, answers):
    wanted, found = answers["converged"]["ThU2, converged"], thorium(shared, "ThU2")
    assert_matches(found.estimate[:2], wanted["t_and_initial_234_238"], wanted["s"])
    for name in ("ThU1", "ThU2"):  # IsoplotR's line is not converged
        found, wanted = thorium(shared, name), of_isoplotr[f"ThU/{name}"]
        assert_matches(age_of(found), *wanted["age"].values(), within=0.025)
        assert found.mswd < wanted["mswd"]


@pytest.mark.parametrize("key", ["ThPb1", "ThPb1/exterr"])
def test_thorium_lead(key, shared, of_isoplotr):
    wanted = of_isoplotr[f"ThPb/{key}"]
    aliquots = gc.read_isochron(shared / "isoplotr" / "ThPb1.csv")
    found = aliquots.isochron(external="exterr" in key, information="expected")
    values, errors = zip(wanted["age"].values(), wanted["y0"].values(), strict=True)
    assert_matches(found.estimate, values, errors)


def test_thorium_lead_in_the_inverse_form(shared, of_isoplotr):
    aliquots = gc.read_isochron(shared / "isoplotr" / "ThPb1.csv")
    inverse = gc.convert(aliquots.data, "Th-Pb", inverse=True)
    found = gc.isochron(inverse, "Th-Pb", inverse=True)
    assert found.age == pytest.approx(aliquots.isochron().age, abs=0.1 * found.age_stderr)
