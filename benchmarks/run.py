"""omnigls beside its peers, in one run. Prints the table of docs/performance.md.

python benchmarks/run.py --peer-python PYTHON [--data FOLDER] [SECTION ...]
"""

from __future__ import annotations

import argparse
import functools
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.linalg import lapack

import ages
import clumped
import curves
import growth
import in_r
import measure
import omnigls as og
import page
import problems
from measure import best
from problems import Floats, format_6
from report import agreed, faster, memory, within


def dense_fit(x: Floats, y: Floats, cov: Floats) -> og.Fit:
    fit = og.fit(og.Data(x, y, cov=cov))
    assert fit.stderr[0] > 0
    return fit


def dense(options: argparse.Namespace) -> None:
    for n in options.sizes:
        x, y, cov = problem = problems.dense(n)
        fit, ours = dense_fit(*problem), best(functools.partial(dense_fit, *problem))
        times = {"IsoplotR `ogls`": agreed(fit, measure.isoplotr("ogls(x)", format_6(*problem)))}
        limit = 15 + 1.5 * min(times.values())
        if other := measure.python_ogls(options.peer_python, limit, x=x, y=y, cov=cov):
            times["Python `ogls`"] = agreed(fit, other)
        print(f"N = {n}: {times}", file=sys.stderr)
        peer = min(times, key=times.__getitem__)
        faster(f"Dense line, N = {n:,}", ours, peer, times[peer], 100)


def one_cholesky(matrix: Floats) -> float:
    block = np.asfortranarray(matrix)
    scratch = block.copy("F")

    def factorise() -> None:
        np.copyto(scratch, block)
        lapack.dpotrf(scratch, lower=True, clean=False, overwrite_a=True)

    return best(factorise, 5) - best(lambda: np.copyto(scratch, block), 1)


def large(_: argparse.Namespace) -> None:
    n = 4000
    problem = problems.dense(n)
    call, theirs = functools.partial(dense_fit, *problem), one_cholesky(problem[2][:n, :n])
    within("Dense line, N = 4,000", best(call, 5), "one `dpotrf`", theirs, 3.5)
    memory(
        "The same, memory beyond the input",
        measure.peak_memory(call),
        "one N × N matrix",
        8 * n * n,
        2.5,
    )


def million(_: argparse.Namespace) -> None:
    def with_shared(n: int) -> tuple[Callable[[], object], int]:
        (x, sx, y, sy, rho), (fx, fy) = columns, shifts = (
            problems.independent(n),
            problems.shifts(n),
        )
        return (
            lambda: og.fit(og.Data(x, y, sx=sx, sy=sy, rho=rho, shared_x=fx, shared_y=fy)).stderr,
            columns.nbytes + shifts.nbytes,
        )

    columns = problems.independent(10**6)
    theirs = agreed(og.york(*columns), measure.isoplotr("york(x)", columns.T))
    faster(
        "A million independent points",
        best(lambda: og.york(*columns).stderr),
        "IsoplotR `york`",
        theirs,
        15,
    )
    call, size = with_shared(10**6)
    ours = best(call)
    faster("The same with 10 shared errors", ours, "`york`, without them,", theirs, 4)
    within("The same, growth", ours, "100,000 points", best(with_shared(10**5)[0]), 13)
    memory("The same, memory beyond the input", measure.peak_memory(call), "the input", size, 2)


def batch(_: argparse.Namespace) -> None:
    count = 100_000
    x, y, cov = (
        np.array(a) for a in zip(*(problems.dense(12, seed) for seed in range(count)), strict=True)
    )

    def call(threads: int | None) -> None:
        assert (og.fit_many(og.Batch(x, y, cov=cov), threads=threads).stderr > 0).all()

    peers = [
        agreed(
            dense_fit(x[i], y[i], cov[i]), measure.isoplotr("ogls(x)", format_6(x[i], y[i], cov[i]))
        )
        for i in range(3)
    ]
    faster(
        "100,000 dense lines, N = 12, per fit",
        best(lambda: call(None)) / count,
        "IsoplotR `ogls`",
        float(np.mean(peers)),
        4000,
    )
    faster(
        "The same on two threads", best(lambda: call(2)), "one thread", best(lambda: call(1)), 1.7
    )


def york_batch(options: argparse.Namespace) -> None:
    count = 100_000
    columns = problems.independent(12 * count).reshape(5, count, 12)
    ours, theirs = (measure.york_batch(one, columns) for one in (sys.executable, options.release))
    if not np.allclose(ours.answer, theirs.answer, rtol=1e-9, atol=0):
        raise SystemExit("The release's answers are not ours.")
    case = "100,000 York lines, N = 12, per fit on one thread"
    faster(case, ours.seconds / count, "release c6cf7bd", theirs.seconds / count, 3)


def means(_: argparse.Namespace) -> None:
    rng = np.random.default_rng(0)
    groups, stderr = rng.integers(1000, size=10**6), rng.uniform(0.7, 1.3, 10**6)
    values = groups + stderr * rng.standard_normal(10**6)

    def call() -> og.Fit:
        return og.weighted_mean(values, stderr=stderr, groups=groups)

    wanted = np.bincount(groups, values / stderr**2) / np.bincount(groups, stderr**-2)
    if not np.allclose(call().params, wanted[list(map(int, call().names))], rtol=0, atol=1e-9):
        raise SystemExit("The means are not those of NumPy.")
    ours, one = measure.in_turns(call, lambda: og.weighted_mean(values, stderr=stderr))
    within("Means of a million values in 1,000 groups", ours, "one mean", one, 5)


def monte_carlo(options: argparse.Namespace) -> None:
    entry = json.loads((options.data / "clumped" / "calibrations.json").read_text())["OGLS23"]
    arrays = {
        name: np.array(entry[key])
        for name, key in (
            ("x", "T_celsius"),
            ("y", "D47"),
            ("cov_x", "cov_T"),
            ("cov_y", "cov_D47"),
        )
    }
    data = og.Data(arrays["x"], arrays["y"], cov_x=arrays["cov_x"], cov_y=arrays["cov_y"])
    fit = og.fit(data, og.InverseTemperature([0, 1, 2]))
    peer = measure.python_ogls(options.peer_python, 120, degrees=[0, 1, 2], **arrays)
    assert peer is not None
    ours = best(lambda: og.monte_carlo(fit, 65536, seed=0).stderr) / 65536
    faster("65,536 refits of OGLS23, per refit", ours, "Python `ogls`", agreed(fit, peer), 2000)


def dispersion(_: argparse.Namespace) -> None:
    x, y, cov = problem = problems.dense(500, excess=0.4)
    peer = measure.isoplotr("ogls(x, random.effects = TRUE)", format_6(*problem))
    calls: dict[str, Callable[[], og.Fit]] = {
        "REML": lambda: og.fit_dispersion(og.Data(x, y, cov=cov)),
        "profile": lambda: og.fit_dispersion(og.Data(x, y, cov=cov), method="profile"),
    }
    for name, call in calls.items():
        faster(
            f"Dispersion ({name}), dense, N = 500",
            best(call),
            "IsoplotR, random effects,",
            agreed(call(), peer),
            100,
        )


def large_dispersion(_: argparse.Namespace) -> None:
    n = 2000
    x, y, cov = problems.dense(n, excess=0.4)
    ours = best(lambda: og.fit_dispersion(og.Data(x, y, cov=cov)).dispersion_interval(), 10)
    case = "Dispersion with its interval, dense, N = 2,000"
    within(case, ours, "one `dpotrf`", one_cholesky(cov[:n, :n]), 40)


def line_nd(_: argparse.Namespace) -> None:
    points, covs, columns = problems.line_in_space(2040)
    # titterington mostly returns its start values, two separate York fits (docs/isoplotr.md).
    theirs = agreed(
        og.fit_line_nd(points, covs),
        measure.isoplotr("titterington(x)", columns),
        slice(0, None, 2),
        3,
    )
    ours = best(lambda: og.fit_line_nd(points, covs).stderr)
    faster("Line in 3 dimensions, n = 2,040", ours, "IsoplotR `titterington`", theirs, 100)
    more = problems.line_in_space(20400)
    within(
        "The same at ten times the points",
        best(lambda: og.fit_line_nd(*more[:2])),
        "n = 2,040",
        ours,
        13,
    )


def standardization(options: argparse.Namespace) -> None:
    (case, ours, theirs), (_, tenfold, _) = clumped.run(options.peer_python, options.data)[:2]
    assert theirs is not None
    faster(case, ours, "D47crunch", theirs, 1000)
    within("The same at ten times the analyses", tenfold, "InterCarb", ours, 13)


def files(options: argparse.Namespace) -> None:
    def run(*command: object) -> float:
        return best(
            lambda: subprocess.run(list(map(str, command)), check=True, capture_output=True)
        )

    ours = run(
        Path(sys.executable).with_name("omnigls"), "fit", options.data / "isoplotr" / "UW137.csv"
    )
    within(
        "`omnigls fit UW137.csv`",
        ours,
        "importing NumPy and `scipy.linalg`",
        run(sys.executable, "-c", "import numpy, scipy.linalg"),
        2,
    )
    with tempfile.TemporaryDirectory() as folder:
        x, y, cov = problems.dense(1000)
        og.write(og.Data(x, y, cov=cov), path := Path(folder, "format6.csv"))
        theirs = best(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
        within(
            "Reading format 6, N = 1,000", best(lambda: og.read(path)), "`numpy.loadtxt`", theirs, 2
        )


def tables(_: argparse.Namespace) -> None:
    import pandas

    count, command = 10**6, Path(sys.executable).with_name("omnigls")
    frame = pandas.DataFrame(problems.independent(count).T, columns=["X", "sX", "Y", "sY", "rho"])
    frame.insert(0, "group", [f"g{k // 10}" for k in range(count)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.csv")
        for digits in (6, 17):
            frame.to_csv(path, index=False, float_format=f"%.{digits}g")
            read, theirs = functools.partial(og.read, path), best(lambda: pandas.read_csv(path))
            exact = pandas.read_csv(path, dtype=str)["Y"].map(float)
            if not np.array_equal(read().y, exact):
                raise SystemExit("The numbers that were read are not correctly rounded.")
            case = f"Reading a million rows of {digits} digits"
            within(case, best(read), "`pandas.read_csv`", theirs, 3)
            used, size = measure.peak_memory(read), path.stat().st_size
            memory("The same, added memory", used, "the file", size, 3)
            line = [command, "fit", path, "--group-by", "group", "--csv"]
            ours = best(functools.partial(subprocess.run, line, check=True, capture_output=True), 9)
            within("`fit --group-by` on its 100,000 groups", ours, "`pandas.read_csv`", theirs, 20)


SECTIONS = (
    *(dense, large, million, batch, york_batch, means, monte_carlo, dispersion, large_dispersion),
    *(*curves.SECTIONS, line_nd, ages.ludwig, ages.many_aliquots, page.page),
    *(*in_r.SECTIONS, standardization, files, tables, growth.growth),
)
NEED_R, NEED_DATA = (
    (dense, million, batch, dispersion, line_nd, ages.ludwig, *in_r.SECTIONS),
    (monte_carlo, standardization, files),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [section.__name__ for section in SECTIONS]
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument("--peer-python", required=True, help="a Python with ogls and D47crunch")
    parser.add_argument("--release", help="a Python with the release c6cf7bd")
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "data"
    )
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[12, 100, 1000, 2000], help="for dense"
    )
    options = parser.parse_args()
    for name in set(options.sections) - set(names):
        parser.error(f"there is no section {name!r}")
    has_r = measure.r_has("IsoplotR")
    print("| Case | omnigls | Beside | Result | Target |\n|---|---|---|---|---|")
    for section in SECTIONS:
        if options.sections and section.__name__ not in options.sections:
            continue
        if section in NEED_R and not has_r:
            print(f"Skipped {section.__name__}: it needs R with IsoplotR.", file=sys.stderr)
        elif section in in_r.SECTIONS and not measure.r_has("omnigls"):
            print(f"Skipped {section.__name__}: it needs the R package.", file=sys.stderr)
        elif section in NEED_DATA and not options.data.is_dir():
            print(
                f"Skipped {section.__name__}: it needs the reference data (--data).",
                file=sys.stderr,
            )
        elif section is york_batch and not options.release:
            print("Skipped york_batch: it needs the release (--release).", file=sys.stderr)
        else:
            section(options)


if __name__ == "__main__":
    main()
