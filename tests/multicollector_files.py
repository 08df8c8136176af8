"""Synthetic runs, and the text in which each instrument would write them."""

import numpy as np

# AME 2020, so that nothing here depends on the code under test.
LEAD = {"204Pb": 203.9730435, "206Pb": 205.9744652, "207Pb": 206.9758968, "208Pb": 207.9766520}
NEODYMIUM = {"143Nd": 142.9098198, "144Nd": 143.9100928, "146Nd": 145.9131225}
TRUE_LEAD = np.array([0.059042, 1, 0.91464, 2.1681])
TRUE_NEODYMIUM = np.array([0.5121, 1, 0.7219])


def run(seed, count, masses=LEAD, truth=TRUE_LEAD, noise=1e-4):
    """(count, D) intensities of a decaying beam that fractionates by the exponential law."""
    rng, mass = np.random.default_rng(seed), np.array(list(masses.values()))
    beta, beam = np.linspace(-0.5, 0.3, count)[:, None], np.linspace(2, 1, count)[:, None]
    scatter = noise / np.sqrt(truth) * rng.normal(size=(count, len(mass)))
    return beam * truth * (mass / mass[1]) ** beta * (1 + scatter)


def lead_columns(x):
    columns = dict(zip(LEAD, x.T, strict=True))
    return columns | {f"{k}/206": columns[f"{k}Pb"] / x[:, 1] for k in (204, 207, 208)}


def timsdp(columns, in_blocks=None, in_run=None, formulas=None, size=10):
    """``in_blocks`` and ``in_run`` have the rejected rows of each column."""
    count = len(next(iter(columns.values())))

    def tally(name, rows, rejected):
        kept = columns[name][[i for i in rows if i not in (rejected or {}).get(name, ())]]
        return f"{name}, {kept.mean():.9e}, 0.1, 0.01, {len(kept)}, {len(rows)}, 1.0, 1.0, 0.1"

    def formula(name):
        usual = "/".join(["Intensity(1,_Axial)"] * (1 + name.count("/")))
        return (formulas or {}).get(name, usual)

    lines = ["#HEADER", "Analysis", "Version,2.0.11,1.20", "BeamInterpCycles,False", ""]
    lines += ["#CYCLES", ",".join(["Cycle", "Time", *columns])]
    for i in range(count):
        lines.append(",".join([f"{i + 1},{30.5 * i}", *(f"{c[i]:.9e}" for c in columns.values())]))
    lines += ["", "#BLOCKS", "Block,Function,MeanR,SdR%,SeR%,Incl,Total,Mean,Sd,Sd%"]
    for block in range(count // size):
        rows = range(block * size, (block + 1) * size)
        lines += [f"{block + 1}, {tally(name, rows, in_blocks)}" for name in columns]
    lines += ["", "#SUMMARY", "Function,Mean (Aft),Std Dev% (Aft),Std Err% (Aft),Included,Total"]
    lines += [tally(name, range(count), in_run) for name in columns]
    lines += ["", "#FUNCTIONS", "Function,Comment,Formula"]
    lines += [f"F_{k}, {name}, {formula(name)}" for k, name in enumerate(columns)]
    return "\r\n".join([*lines, "", "#END,AnalysisCompleted", ""])


def _cycles(columns, rejected, mark):
    lines = ["\t".join(["Cycle", "Time", *columns])]
    for i in range(len(next(iter(columns.values())))):
        cells = (
            (mark if i in rejected.get(name, ()) else "{}").format(f"{values[i]:.16e}")
            for name, values in columns.items()
        )
        lines.append("\t".join([str(i + 1), f"{8.5 * i}", *cells]))
    return lines


def tripoli(columns, rejected=None):
    title = ["New Tripoli tab-delimited output of processed data for:", "Session: one", ""]
    title += ["Any discarded values are wrapped in &s.", ""]
    return "\n".join([*title, *_cycles(columns, rejected or {}, "&{}&"), ""])


def thermo(columns, info=None, rejected=None, cups=None):
    rejected, count = rejected or {}, len(next(iter(columns.values())))
    closing = {
        "Cup": [(cups or {}).get(name, "H1") for name in columns],
        "Info": [(info or {}).get(name, "O tbdgy - St") for name in columns],
        "Valid Values": [f"{count - len(rejected.get(name, ()))} ({count})" for name in columns],
    }
    lines = ["Triton Analysis Data Report", "Sample ID: one", ""]
    lines += _cycles(columns, rejected, "X{}")
    lines += ["\t".join(["***", name, *cells]) for name, cells in closing.items()]
    return "\r\n".join([*lines, ""])


def normalized_neodymium(x, value=0.7219, info="ON1e tbdgy - St", rejected=None):
    """A Thermo export in which 143Nd/144Nd is normalized."""
    m143, m144, m146 = NEODYMIUM.values()
    raw = x[:, 2] / x[:, 1]
    factor = (m143 / m144) ** (np.log(value / raw) / np.log(m146 / m144))
    columns = {"146Nd/144Nd (1)": raw, "143Nd/144Nd (2)": x[:, 0] / x[:, 1] * factor}
    return thermo(columns, {"143Nd/144Nd (2)": info}, rejected)
