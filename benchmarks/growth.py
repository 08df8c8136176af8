"""Nearly every public function at one size and at ten times that, to find costs that outgrow it.

A cost in the square of the size grows 100 times. One in proportion to it can grow 40 times, since
the smaller data stay in the cache.
"""

from __future__ import annotations

import argparse
import io
import pickle
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import ages
import omnigls as og
import problems
from curves import decay
from measure import best
from omnigls import clumped, drift, fractionation, geochron
from report import duration, within

Cases = Iterator[tuple[str, Callable[[], object]]]
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
START = [4.0, 1.0, 0.5]


def data_sets(n: int) -> dict[str, og.Data]:
    x, sx, y, sy, rho = problems.independent(n)
    blocks = dict.fromkeys(range(n // 10), 0.03 * np.eye(10) + 0.01)
    return {
        "independent": og.Data(x, y, sx=sx, sy=0.8 * sy, rho=rho),
        "shared": og.Data(x, y, sx=sx, sy=0.8 * sy, shared_y=problems.shifts(n, 3)[1]),
        "blocks": og.Data(x, y, sx=sx, cov_y=blocks, groups=np.arange(n) // 10),
        "relative": og.Data(x, y + 10, sx=sx, sy=og.Relative(0.01)),
    }


def of_one_set(data: og.Data) -> Cases:
    fit, parabola, n = og.fit(data), og.Polynomial([0, 1, 2]), len(data)
    yield "fit, summary", lambda: og.fit(data).summary()
    yield "scale='own'", lambda: og.fit(data, scale="own").summary()
    yield "sandwich", lambda: og.fit(data, information="sandwich")
    yield "bounds", lambda: og.fit(data, bounds={"b": (None, 1.99)})
    yield "priors", lambda: og.fit(data, priors={"b": (2, 0.01)})
    yield "omit", lambda: og.fit(data, omit=np.arange(n) % 7 == 0)
    yield "parabola", lambda: og.fit(data, parabola).summary()
    yield "formula", lambda: og.fit(data, "a + b * x^k", start=[1, 2, 1], omit=data.x < 1)
    yield "fit_total", lambda: og.fit_total(data, parabola).summary()
    yield "fit_orthogonal", lambda: og.fit_orthogonal(data)
    yield "dispersion", lambda: og.fit_dispersion(data).summary()
    yield "of the slope", lambda: og.fit_dispersion(data, on="slope").summary()
    yield "by profile", lambda: og.fit_dispersion(data, method="profile").summary()
    yield "fit_robust", lambda: og.fit_robust(data).summary()
    yield "predict", lambda: fit.predict(data.x, stderr=0.1).interval()
    yield "inverse_predict", lambda: fit.inverse_predict(data.y, stderr=0.1).stderr
    yield "profile_interval", lambda: fit.profile_interval("b")
    yield "residual_tests", lambda: og.fit(data).residual_tests().summary()
    yield "influence", lambda: fit.influence().summary()
    yield "monte_carlo", lambda: og.monte_carlo(fit, 16, seed=0).summary()
    yield "compare", lambda: og.compare(data, [og.Line(), parabola]).summary()
    yield "log_likelihood", lambda: og.log_likelihood(data, fit.params)
    yield "mean of points", lambda: og.weighted_mean(data).summary()
    yield "take, concat", lambda: og.Data.concat([data.take(np.arange(n // 2)), data])
    yield "transform", lambda: data.transform(data.y, data.x, [[0, 1], [1, 0]])
    yield "pickle", lambda: pickle.loads(pickle.dumps(fit))
    yield "plot", lambda: drawn(og.plot.fit(fit))


def drawn(_: object) -> None:
    from matplotlib import pyplot

    pyplot.savefig(io.BytesIO(), format="png")
    pyplot.close("all")


def regressions(n: int) -> Cases:
    sets = data_sets(n)
    for structure, data in sets.items():
        yield from ((f"{name} ({structure})", call) for name, call in of_one_set(data))
    yield "Data", lambda: data_sets(n)
    data, groups = sets["independent"], np.arange(n) // 100
    x, sx, y, sy = data.x, data.sx, data.y, data.sy
    curve = og.Data(x, decay(x, 5, 0.6, 1) + 0.1 * (y - 1 - 2 * x), sx=0.01, sy=0.03)
    yield (
        "numerical",
        lambda: og.fit(curve, lambda x, *p: decay(np.array(x, float), *p), start=START),
    )
    yield "group means", lambda: og.weighted_mean(y, stderr=sy, groups=groups).summary()
    yield (
        "their dispersion",
        lambda: og.weighted_mean(y, stderr=sy, groups=groups % 10, dispersion=True),
    )
    yield "mean, dispersion", lambda: og.weighted_mean(y, stderr=sy, dispersion=True).summary()
    points, covs, _ = problems.line_in_space(n)
    yield "fit_line_nd", lambda: og.fit_line_nd(points, covs).summary()
    yield "its dispersion", lambda: og.fit_line_nd(points, covs / 2, dispersion=True).summary()
    estimate = og.Estimate(y, stderr=sy, shared=0.1)
    yield "Estimate", lambda: (estimate.summary(), estimate.to_table(), estimate[::2].stderr)
    yield "mean of an Estimate", lambda: og.weighted_mean(estimate)
    columns = [column.reshape(-1, 10) for column in (x, y, sx, sy)]
    batch = og.Batch(*columns[:2], sx=columns[2], sy=columns[3])
    yield "fit_many", lambda: (fits := og.fit_many(batch), fits.summary(), fits.to_table())
    yield (
        "fit_many, listed",
        lambda: og.fit_many(
            [og.Data(a, b, sx=c, sy=d) for a, b, c, d in zip(*columns, strict=True)]
        ),
    )
    with tempfile.TemporaryDirectory() as folder:
        for path, one in ((Path(folder, "a.csv"), data), (Path(folder, "a.npz"), sets["blocks"])):
            yield f"write {path.suffix}", lambda d=one, p=path: og.write(d, p, overwrite=True)
            yield f"read {path.suffix}", lambda p=path: og.read(p)


def repeated(name: str, n: int) -> dict[str, np.ndarray]:
    """The rows of an example, drawn again and again."""
    import pandas

    table = pandas.read_csv(EXAMPLES / name, comment="#")
    return {column: np.resize(values.to_numpy(), n) for column, values in table.items()}


def fields(n: int) -> Cases:
    rng = np.random.default_rng(0)
    x, sx, y, sy, rho = problems.independent(n)
    strontium = og.Data(x + 1, 0.7 + y / 1000, sx=sx, sy=sy / 1200, rho=rho)
    yield "isochron", lambda: geochron.isochron(strontium, "Rb-Sr", external=True).summary()
    yield (
        "its dispersion",
        lambda: geochron.isochron(strontium, "Rb-Sr", dispersion="age").summary(),
    )

    spots = repeated("drift/run.csv", n // 5)
    table = {
        "sample": spots["sample"],
        "time": np.arange(n // 5.0),
        "206Pb/238U": spots["206Pb/238U"],
        "2s%": spots["2s%"],
    }
    yield "read_run", lambda: drift.read_run(table)
    run = drift.read_run(table)
    calibration = drift.calibrate(run, "91500", age=(1062.4, 0.4))
    yield "drift.calibrate", lambda: drift.calibrate(run, "91500", age=1062.4).summary()
    yield "excess scatter", lambda: drift.calibrate(run, "91500", age=1062.4, excess_scatter=True)
    yield "ages, table", lambda: (calibration.ages().stderr, calibration.to_table())
    yield "mean_age", lambda: calibration.mean_age(sample=calibration.samples[0]).summary()

    cycles = {
        k: v * rng.normal(1, 1e-5, n) for k, v in repeated("fractionation/lead.csv", n).items()
    }
    yield "blocks", lambda: fractionation.blocks(cycles, size=20)
    blocks = fractionation.blocks(cycles, size=20)
    yield "trend", lambda: fractionation.trend(blocks).summary()
    true = og.Estimate(1.00016, stderr=1e-5, names="208Pb/206Pb")
    yield "normalize", lambda: fractionation.normalize(cycles, true).summary()

    raw = repeated("clumped/raw.csv", n // 10)
    raw |= {"UID": np.arange(n // 10).astype(str), "d47": raw["d47"] + rng.normal(0, 0.01, n // 10)}
    raw["Session"] = raw["Session"] + (np.arange(n // 10) // 224).astype(str).astype(object)
    for method in ("pooled", "independent"):
        yield (
            f"standardize, {method}",
            lambda m=method: clumped.standardize(raw, method=m).summary(),
        )
    result = clumped.standardize(raw)
    yield (
        "its tables",
        lambda: (result.sample_table(), result.session_table(), result.analysis_table()),
    )
    yield "normality", lambda: result.normality(20, seed=0)
    deltas, published = rng.uniform(0.4, 0.65, n), clumped.calibration("OGLS23")
    yield "temperature", lambda: published.temperature(deltas, stderr=0.01).stderr


def uranium_lead(n: int) -> Cases:
    values, errors = ages.aliquots(n, 3)
    sessions = og.Relative(0.01 * np.eye(4)[np.arange(n) % 4])
    data = og.Data(
        values[:, 0],
        values[:, 1:],
        sx=errors[:, 0],
        sy=errors[:, 1:],
        shared_x=sessions,
        names=ages.NAMES,
    )
    yield "discordia", lambda: geochron.discordia(data).summary()
    yield "spread of ages", lambda: geochron.discordia(data, dispersion=True).summary()
    yield "total_isochron", lambda: geochron.total_isochron(data).summary()
    yield "aliquot_ages", lambda: geochron.aliquot_ages(data, common_lead=0.856).summary()


def warm_best(call: Callable[[], object]) -> float:
    call()  # which may import a library
    return best(call, 0.2)


def growth(_: argparse.Namespace) -> None:
    import matplotlib

    matplotlib.use("Agg")
    with warnings.catch_warnings(action="ignore"):
        small, large = (
            [
                (name, warm_best(call))
                for cases in (regressions, fields, uranium_lead)
                for name, call in cases(n)
            ]
            for n in (10_000, 100_000)
        )
    for (name, before), (_name, after) in zip(small, large, strict=True):
        print(
            f"{name}: {duration(before)}, {duration(after)}, {after / before:.1f}×", file=sys.stderr
        )
    (name, before), (_name, after) = max(
        zip(small, large, strict=True), key=lambda p: p[1][1] / p[0][1]
    )
    within(
        f"Worst of {len(small)} calls at 100,000 points: {name}", after, "10,000 points", before, 50
    )
