"""One object of every kind that can be pickled, and the numbers that each must keep.

Run with a release, this writes the fixture of its format, which is then never rewritten:

    python tests/support/specimens.py tests/support/format2.pickle.xz

Kinds that come later, in the same format, get a fixture of their own:

    python tests/support/specimens.py tests/support/format2_ages.pickle.xz other_ages

It must go on running with every release, so it uses the later features only where they exist.
"""

import functools
import importlib
import inspect
import lzma
import pickle
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import omnigls as og
from omnigls import clumped, drift, fractionation, geochron, r_bridge

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PACKAGES = ("", ".io", ".geochron", ".drift", ".fractionation", ".clumped", ".plot", ".r_bridge")
X = np.arange(1.0, 9.0)
Y = np.array([2.2, 3.7, 6.9, 7.6, 10.8, 11.5, 14.9, 15.6])
LABELS = list("abcdefgh")
GAIN = 0.02 * Y[:, None]
DENSE = 0.04 * 0.5 ** np.abs(np.subtract.outer(X, X))
IS_FIRST_RELEASE = not hasattr(og, "Relative")

# What to call on an object that has the method, beyond reading its attributes.
CALLS = {
    "to_dict": (),
    "to_table": (),
    "table": (),
    "interval": (),
    "dispersion_interval": (),
    "predict": ([0.5, 2.5],),
    "envelope": ([0.5, 2.5],),
    "influence": (),
    "ages": (),
    "mean_age": (),
    "curve": ("206Pb/238U",),
    "temperature": ([0.55, 0.6],),
    "sample_table": (),
    "session_table": (),
    "analysis_table": (),
    "levene": (),
}
# Wording and the layout of messages are free to change.
PROSE = {"cautions", "disagreements"}


def numbers_of(value, depth=0):
    """All that an object shows, as plain containers and arrays."""
    if isinstance(value, Mapping):
        return {k: numbers_of(v, depth) for k, v in value.items() if k not in PROSE}
    if isinstance(value, list | tuple):
        return [numbers_of(item, depth) for item in value]
    if isinstance(value, Exception):
        return {"args": list(value.args), **vars(value)}
    if not type(value).__module__.startswith("omnigls"):
        return value
    found = {}
    for name in dir(value) if depth < 3 else ():
        if name.startswith("_") or name in PROSE:
            continue
        try:
            shown = getattr(value, name)
            if not callable(shown):
                found[name] = numbers_of(shown, depth + 1)
            elif name in CALLS and depth == 0:
                found[f"{name}()"] = numbers_of(shown(*CALLS[name]), 2)
        except (og.InputError, og.FitError):
            continue
    return found


def data_sets():
    yield "points", og.Data(X, Y, sx=0.1, sy=0.2, rho=0.3, labels=LABELS, names=["t", "v"])
    yield "no errors", og.Data(X, Y)
    yield "dense", og.Data(X, Y, sx=0.1, cov_y=DENSE)
    yield "shared", og.Data(X, Y, sx=0.1, sy=0.2, shared_y=GAIN)
    blocks = {0: DENSE[:4, :4], 1: DENSE[4:, 4:]}
    yield "blocks", og.Data(X, Y, sx=0.1, cov_y=blocks, groups=[0, 1] * 4)
    yield "read", og.read(EXAMPLES / "pearson_york.csv")
    if not IS_FIRST_RELEASE:
        yield "relative", og.Data(X, Y, sx=0.1, sy=og.Relative(0.05), shared_y=og.Relative(0.02))


def regressions():
    sets = dict(data_sets())
    for name, data in sets.items():
        yield f"Data, {name}", data
        yield f"Fit, {name}", og.fit(data)
    data, line = sets["points"], og.fit(sets["points"])
    held = {"fixed": {"a0": 0.1}, "priors": {"a2": (0, 0.01)}, "bounds": {"a1": (0, None)}}
    yield "Fit, constrained", og.fit(data, og.Polynomial([0, 1, 2]), omit="c", scale=True, **held)
    yield "Fit, on a bound", og.fit(data, bounds={"b": (None, 1.9)})
    yield "Fit, temperature", og.fit(data, og.InverseTemperature([0, 2]), information="expected")
    yield "Fit, plane", og.fit(og.Data(np.column_stack([X, np.sin(X)]), Y, sx=0.05, sy=0.2))
    yield "Fit, total", og.fit_total(data, og.Polynomial([0, 1, 2]))
    yield "Fit, function", og.fit(data, og.Function(np.multiply, names=["k"]), start=[1.0])
    yield "Fit, orthogonal", og.fit_orthogonal(data)
    yield "Fit, means", og.weighted_mean(Y, stderr=2.0, groups="aabbbccc", shared=GAIN)
    yield "Fit, mean of points", og.weighted_mean(data)
    for method in ("reml", "profile"):
        yield f"DispersionFit, {method}", og.fit_dispersion(data, method=method)
    yield "DispersionFit, slope", og.fit_dispersion(data, on="slope", method="profile")
    points, covs = np.column_stack([X, Y, Y[::-1]]), np.tile(0.05 * np.eye(3), (8, 1, 1))
    yield "LineFitND", og.fit_line_nd(points, covs, hold=1, at=3.0, step=2.0)
    yield "Estimate", og.Estimate([1, 2], stderr=[0.1, 0.2], shared=0.3, names=["p", "q"], dof=4)
    yield "Estimate, predicted", line.predict([1.5, 2.5])
    yield "ResidualTests", line.residual_tests()
    yield "Influence", line.influence()
    yield "Comparison", og.compare(data, [og.Line(), og.Polynomial([0, 1, 2])])
    yield "MonteCarlo", og.monte_carlo(line, 16, seed=1)
    yield "Batch", og.Batch(X, [Y, Y + 1], sx=0.1, sy=[0.2 + 0 * Y, 0.3 + 0 * Y])
    yield "Batch, one covariance", og.Batch(X, [Y, Y + 1], sy=0.2, shared_y=GAIN)
    yield "BatchFit", og.fit_many({"good": data, "bad": data.take([0])})
    for model in (og.Line(), og.Plane(2, 2), og.Polynomial([0, 3]), og.InverseTemperature([0, 2])):
        yield repr(model), model
    yield "Function", og.Function(np.multiply, names=["k"])
    yield "InputError", og.InputError("what is wrong", 3)
    yield "FitError", og.FitError("why it failed")
    yield "FitWarning", og.FitWarning("what to look at")
    if not IS_FIRST_RELEASE:
        yield "Relative", og.Relative([0.1, 0.2], 0.5)
        yield "Fit, own scale", og.fit(sets["shared"], scale="own", priors=line.estimate)
        yield "LineFitND, dispersed", og.fit_line_nd(points, covs, dispersion=True)


def lost_functions():
    """Pickle cannot store a lambda, so these keep only what was computed when they were stored."""
    data, start = dict(data_sets())["points"], {"start": [1.0, 1.0]}
    yield "Fit, lambda", og.fit(data, lambda x, a, b: a * x**b, **start)
    dispersed = og.fit_dispersion(data, lambda x, a, b: a * x**b, method="profile", **start)
    yield "DispersionFit, lambda", dispersed


def isochrons():
    argon = geochron.read_isochron(EXAMPLES / "geochron" / "ar_ar.csv")
    strontium = geochron.read_isochron(EXAMPLES / "geochron" / "rb_sr.csv")
    yield "Aliquots", argon
    yield "Isochron", argon.isochron(external=True, omit=0)
    yield "Isochron, anchored", argon.isochron(anchor_inherited=(298.56, 0.31))
    yield "Isochron, scaled", strontium.isochron(scale=True)
    yield "Isochron, dispersed", strontium.isochron(dispersion="age", method="profile")
    yield "Constant", geochron.CONSTANTS["87Rb"]


def other_ages():
    if not hasattr(geochron, "read_upb"):
        return
    folder = EXAMPLES / "geochron"
    spots = geochron.read_upb(folder / "u_pb.csv", shared="U/Pb=1%,session")
    yield "Data, named sources", spots
    yield "RobustFit", og.fit_robust(spots.take(range(8)))
    yield "Discordia", geochron.discordia(spots, external=True, omit=0)
    yield "Discordia, robust", geochron.discordia(spots, common_lead=(0.85, 0.01), robust=True)
    yield "Discordia, dispersed", geochron.discordia(spots, dispersion=True)
    yield "Discordia, initial", geochron.discordia(spots, initial={"230Th/238U": (0.2, 0.1)})
    yield "ConcordiaAge", geochron.concordia_age(spots)
    yield "TotalIsochron", geochron.total_isochron(spots, space="tera-wasserburg")
    ages = geochron.aliquot_ages(spots, common_lead="stacey-kramers")
    yield "AliquotAges", ages
    yield "Age, mean of aliquots", ages.mean
    steps = geochron.read_steps(folder / "steps.csv")
    yield "HeatingSteps", steps
    yield "Plateau", steps.plateau(external=True)
    yield "Plateau, none", steps.plateau(min_steps=9)
    yield "ThoriumIsochron", geochron.thorium_isochron(geochron.read_thorium(folder / "th_u.csv"))


def drifts():
    run = drift.read_run(EXAMPLES / "drift" / "run.csv")
    calibration = drift.calibrate(run, run.samples[0], age=(1062.4, 0.4), omit=3)
    yield "Run", run
    yield "drift Calibration", calibration
    yield "MeanAge", calibration.mean_age(sample=calibration.samples[0], external=True)
    if not IS_FIRST_RELEASE:
        excess = drift.calibrate(run, run.samples[0], age=1062.4, excess_scatter=True)
        yield "drift Calibration, excess", excess
        yield "Estimate, excess", excess.ages()[:5]


def fractionations():
    blocks = fractionation.blocks(EXAMPLES / "fractionation" / "lead.csv", size=100)
    trend = fractionation.trend(blocks, omit=1)
    yield "Blocks", blocks
    yield "Trend", trend
    yield "LawTest", trend.tests["rayleigh"]
    if hasattr(fractionation, "normalize"):
        true = og.Estimate(1.00016, stderr=1e-5, names="208Pb/206Pb")
        run = EXAMPLES / "fractionation" / "lead.csv"
        yield "Normalization", fractionation.normalize(run, true, omit=1)


def clumps():
    folder = EXAMPLES / "clumped"
    raw, anchors = folder / "raw.csv", folder / "raw_anchors.csv"
    pooled = clumped.standardize(raw, anchors=anchors)
    yield "Standardization", pooled
    yield "Standardization, tied", clumped.standardize(raw, drift="c", constraints="b[*] = 0")
    independent = clumped.standardize(raw, method="independent", groups="Session")
    yield "Standardization, independent", independent
    yield "Normality", independent.normality(20, seed=1)
    yield "Columns", pooled.session_table()
    yield "Constants", clumped.Constants(acid_alpha=1.00871)
    yield "Calibration, published", clumped.calibration("OGLS23")
    yield "Calibration", clumped.calibrate(folder / "calibration_lab1.csv", omit=0)


def cross_checks():
    sets = dict(data_sets())
    checks = r_bridge.crosscheck({"one": sets["points"], "two": sets["no errors"]})
    yield "CrossChecks", checks
    yield "CrossCheck", checks["one"]
    yield "Row", checks["one"].rows["a"]
    yield "SetupError", r_bridge.SetupError("what to install")


def public_names():
    """Pickle stores a function or a class by its module and its name."""
    for package in PACKAGES:
        module = importlib.import_module(f"omnigls{package}")
        for name in module.__all__:
            if inspect.isfunction(found := getattr(module, name)) or inspect.isclass(found):
                yield (module.__name__, name), found


def fixture(*only):
    objects = {}
    every = (regressions, isochrons, other_ages, drifts, fractionations, clumps, cross_checks)
    for kinds in [globals()[name] for name in only] or every:
        for name, specimen in kinds():
            fresh = [pickle.dumps(specimen, protocol) for protocol in (0, pickle.HIGHEST_PROTOCOL)]
            numbers = numbers_of(specimen)
            # Once it has been used, an object holds what it has computed.
            objects[name] = [*fresh, pickle.dumps(specimen)], numbers
    for name, specimen in () if only else lost_functions():
        stored = pickle.dumps(specimen)
        objects[name] = [stored], numbers_of(pickle.loads(stored))
    names = {place: pickle.dumps(found) for place, found in public_names()}
    return {"objects": objects, "names": names, "call": pickle.dumps(functools.partial(og.york, X))}


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"), lzma.open(sys.argv[1], "xb") as target:
        pickle.dump(fixture(*sys.argv[2:]), target)
