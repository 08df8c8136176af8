"""Synthetic files in the instruments' layouts, with a known truth."""

import datetime as dt
import io

import numpy as np
import pytest

from omnigls.cli import main
from omnigls.drift import read_run

R68, R75, R76 = "206Pb/238U", "207Pb/235U", "207Pb/206Pb"
AGES = {"91500": 1062.4, "Ples": 337.0, "GJ1": 602.0}
START = dt.datetime(2024, 3, 1, 14, 5)
SWEEP, LASER_ON, LASER_OFF, DWELL = 0.5, 10.0, 30.0, 0.02  # seconds
SPOTS = ("91500 #1", "Ples #1", "91500 #2", "Ples #2", "91500 #3", "Ples #3", "91500 #4")


def concordant(age):
    r68, r75 = np.expm1(1.55125e-4 * age), np.expm1(9.8485e-4 * age)
    return {R68: r68, R75: r75, R76: r75 / r68 / 137.818}


def read(text, **options):
    return read_run(io.StringIO(text), **options)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["drift", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


def laser(times, on=LASER_ON, off=LASER_OFF):
    """The cell fills and empties in about 0.3 s."""
    filled = -np.expm1(-np.clip(times - on, 0, None) / 0.3)
    return filled * np.exp(-np.clip(times - off, 0, None) / 0.3)


def sweeps(rng, age, uranium=1e6, shape=laser, count=72, blank=(20, 20, 5)):
    """Time, 206Pb, 207Pb and 238U in counts per second. Pb/U is measured 10% low."""
    times, true = SWEEP * np.arange(1, count + 1), concordant(age)
    rates = uranium * np.array([0.9 * true[R68], 0.9 * true[R68] * true[R76], 1])
    counts = rng.poisson((np.outer(shape(times), rates) + blank) * DWELL)
    return np.column_stack([times, counts / DWELL])


def agilent_text(name, rows, acquired):
    lines = [
        rf"D:\Data\batch.b\{name}.d",
        "Intensity Vs Time,CPS",
        f"Acquired      : {acquired} using Batch batch.b",
        "Time [Sec],Pb206,Pb207,U238",
        *(",".join(f"{value:.2f}" for value in row) for row in rows),
        *("", "", f"          Printed:{acquired}", ""),
    ]
    return "\r\n".join(lines)


def agilent_folder(folder, dates="%Y-%m-%d %H:%M:%S", start=START, spots=SPOTS, changes=None):
    """A spot a minute. ``changes`` has arguments of `sweeps` for some. Gives the rows of each."""
    folder.mkdir(exist_ok=True)
    rng, written = np.random.default_rng(1), {}
    for k, name in enumerate(spots):
        rows = written[name] = sweeps(rng, AGES[name.split()[0]], **(changes or {}).get(name, {}))
        acquired = (start + dt.timedelta(minutes=k)).strftime(dates)
        (folder / f"{name}.csv").write_bytes(agilent_text(name, rows, acquired).encode())
    return written


def spot_ratios():
    """Name, and the ratios 206Pb/238U, 207Pb/235U and 207Pb/206Pb, in the order of measurement."""
    for k, spot in enumerate(SPOTS):
        name, number = spot.split(" #")
        true = concordant(AGES[name])
        yield (
            f"{name}_{number}",
            *(true[r] * (1 + 0.002 * (-1) ** (k // 2)) for r in (R68, R75, R76)),
        )


# Relative errors of those three, and the correlations of the first with the others.
SHARES, RHO_68_75, RHO_68_76 = np.array([0.01, 0.02, 0.018]), 0.45, -0.06


def iolite3_text(start=START):
    """Grouped by sample, with CR line ends."""
    header = ["", "Source file", "DateTime", "Date", "Time", "Duration(s)"]
    for name in ("Final207_235", "Final206_238", "Final207_206", "FinalAge206_238"):
        header += [name, f"{name}_Int2SE", f"{name}_Prop2SE"]
    header += ["ErrorCorrelation_6_38vs7_35", "ErrorCorrelation_38_6vs7_6"]
    rows = []
    for k, (name, r68, r75, r76) in enumerate(spot_ratios()):
        when = start + dt.timedelta(minutes=k)
        date, time = f"{when:%d/%m/%Y} ({int(f'{when:%w}') + 1})", f"{when:%H:%M:%S}.25"
        row = [name, f"{name}.FIN2", f"{date} {time}", date, time, 20]
        for value, share in zip((r75, r68, r76, 500.0), SHARES[[1, 0, 2, 0]], strict=True):
            row += [value, 2 * share * value, 5 * share * value]
        rows.append("\t".join(map(str, [*row, RHO_68_75, -RHO_68_76])))
    return "\r".join(["\t".join(header), *sorted(rows), ""])


def iolite4_rows(kinds=("prop", "int")):
    """With no times, and with each age before its ratio."""
    header, rows = [""], []
    for ratio in ("Pb206/U238", "Pb207/U235", "Pb207/Pb206"):
        for name in (f"Final {ratio} age", f"Final {ratio}"):
            header += [f"{name}_mean", *(f"{name}_2SE({kind})" for kind in kinds)]
    header += ["rho 207Pb/206Pb v 238U/206Pb", "rho 206Pb/238U v 207Pb/235U"]
    for name, *ratios in spot_ratios():
        row = [name]
        for ratio, share in zip(ratios, SHARES, strict=True):
            for value in (500.0, ratio):
                row += [value, *({"int": 2, "prop": 5}[kind] * share * value for kind in kinds)]
        rows.append([*row, -RHO_68_76, RHO_68_75])
    return [header, *rows]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def glitter_text(delimiter=",", errors_as=lambda rows: rows):
    def section(title, rows):
        header = ["Analysis_#", "Pb206/U238", "Pb207/U235", "Pb207/Pb206"]
        lines = (delimiter.join(map(str, row)) for row in [header, *rows])
        return "\n".join([f"GLITTER!: {title}", *lines, "", ""])

    values = list(spot_ratios())
    errors = [[name.replace("_", "-"), *(SHARES * ratios)] for name, *ratios in values]
    ages = [[name, 500, 500, 500] for name, *_ in values]
    return (
        "GLITTER! 4.4: Laser Ablation Analysis Results\n\nC:\\run.b\nCreated: Wed Dec 04\n\n"
        + section("Isotope ratios.", values)
        + section("Isotopic ratios: 1 sigma uncertainty.", errors_as(errors))
        + section("Age estimates (ma).", ages)
        + section("Age estimates: 1 sigma uncertainty (ma).", ages)
    )
