import contextlib
import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multicollector_files as files
from omnigls import FitWarning, InputError
from omnigls import fractionation as fr
from omnigls.io import read_cycle_file

X = files.run(1, 40)
COLUMNS = files.lead_columns(X)
ND = files.run(2, 40, files.NEODYMIUM, files.TRUE_NEODYMIUM)
ND_VALUE = {"146Nd/144Nd": 0.7219}
TEXTS = {
    "timsdp": files.timsdp(COLUMNS, in_run={"207/206": [COLUMNS["207/206"].argmax()]}),
    "tripoli": files.tripoli(COLUMNS, {"204/206": [3]}),
    "thermo": files.normalized_neodymium(ND, rejected={"143Nd/144Nd (2)": [3]}),
}


def whole(text, **options):
    """The run as one block."""
    return fr.blocks(io.StringIO(text), **{"size": 40} | options)


def mean_logs(x, without=()):
    kept = np.delete(x, list(without), axis=0)
    return np.log(np.delete(kept, 1, axis=1) / kept[:, [1]]).mean(axis=0, keepdims=True)


def assert_lead(found, without=()):
    assert found.names == ("204Pb/206Pb", "207Pb/206Pb", "208Pb/206Pb")
    assert found.counts.sum() == len(X) - len(without)
    assert_allclose(found.points, mean_logs(X, without), rtol=0, atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("write", [files.timsdp, files.tripoli, files.thermo])
def test_a_format_is_known_by_its_content(write, end, encoding, tmp_path):
    (tmp_path / "run.csv").write_bytes(re.sub("\r?\n", end, write(COLUMNS)).encode(encoding))
    found = fr.blocks(tmp_path / "run.csv", size=40, reference="206Pb")
    assert_lead(found)
    assert any(note.startswith("This is") for note in found.notes)


def test_a_value_discarded_in_a_ratio_takes_its_cycle_from_the_intensities():
    text = files.tripoli(COLUMNS, {"207/206": [4], "204Pb": [9]})
    found = whole(text, reference="206Pb")
    assert_lead(found, [4, 9])
    assert "Left out 2 cycles in which the file rejects a value: 5, 10." in found.notes
    assert_lead(whole(text, reference="206Pb", keep_rejected=True))
    fewer = whole(text, isotopes=["206Pb", "207Pb", "208Pb"])
    assert fewer.counts == 39
    assert any(note.endswith("were not used: '204Pb'.") for note in fewer.notes)


def test_timsdps_rejections_are_found_from_its_printed_means():
    low, high = COLUMNS["204/206"].argsort()[[0, -1]]
    in_block = 10 + COLUMNS["207/206"][10:20].argmax()
    text = files.timsdp(COLUMNS, {"207/206": [in_block]}, {"204/206": [low, high]})
    assert_lead(whole(text, reference="206Pb"), {low, high, in_block})


def test_a_summary_may_leave_out_just_what_the_blocks_do():
    rejected = {"207/206": [10 + COLUMNS["207/206"][10:20].argmax()]}
    found = whole(files.timsdp(COLUMNS, rejected, rejected), reference="206Pb")
    assert_lead(found, rejected["207/206"])


def test_rejections_that_cannot_be_found_are_refused():
    text = files.timsdp(COLUMNS, in_run={"207/206": [COLUMNS["207/206"].argsort()[12]]})
    with pytest.raises(InputError, match=r'"207/206": the file rejects 1 cycle, but does not show'):
        whole(text)
    assert_lead(whole(text, reference="206Pb", keep_rejected=True))
    with pytest.raises(InputError, match="does not show which"):
        whole(TEXTS["thermo"].replace("\tX", "\t"), restore=ND_VALUE)


def test_timsdps_own_blocks_can_serve():
    assert whole(files.timsdp(COLUMNS, size=16), size="Block").counts.tolist() == [16, 16, 8]


def test_timsdps_formulas_tell_the_measured_from_the_computed():
    ratios = {f"{k}/206 Daly": COLUMNS[f"{k}/206"] for k in (204, 207, 208)}
    assert_lead(whole(files.timsdp(ratios)))
    text = files.timsdp(ratios | {"207/206": 1.01 * X[:, 2]}, formulas={"207/206": "Srr_2*1.01"})
    assert_lead(whole(text))


def test_an_isotope_with_no_signal_is_left_out_unless_it_is_asked_for():
    noise = np.random.default_rng(3).normal(0, 1e-6, 40)
    text = files.timsdp(COLUMNS | {"205Pb": noise})
    found = whole(text, reference="206Pb")
    assert_lead(found)
    assert any(note.startswith("Left out 205Pb: no signal") for note in found.notes)
    with pytest.raises(InputError, match=r'"205Pb": .* no logarithm'):
        whole(text, isotopes=["205Pb", *files.LEAD])


@pytest.mark.parametrize("restore", [{"146Nd/144Nd": 0.7241}, {"144/146": 1 / 0.7241}])
def test_normalized_ratios_are_restored_to_the_measured_ones(restore):
    found = whole(files.normalized_neodymium(ND, 0.7241), restore=restore)
    assert_allclose(found.points, mean_logs(ND), rtol=0, atol=1e-9)


def test_a_conventional_value_is_not_assumed_in_silence():
    with pytest.warns(FitWarning, match="conventional 0.7219 was assumed") as caught:
        found = whole(TEXTS["thermo"])
    assert caught[0].filename == __file__
    assert_allclose(found.points, mean_logs(ND, [3]), rtol=0, atol=1e-9)


NUMBERED = {f"{k}Pb/206Pb ({n})": COLUMNS[f"{k}/206"] for n, k in enumerate((208, 207, 204), 1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (files.normalized_neodymium(ND, info="ON1p tbdgy"), "not by the exponential law"),
        (files.normalized_neodymium(ND, info="ON7e tbdgy"), "cannot be undone"),
        (files.normalized_neodymium(ND, info="ON2e tbdgy"), "cannot be undone"),
        (files.thermo(NUMBERED, {"207Pb/206Pb (2)": "ON1etbdgy"}), "--restore 208Pb/206Pb=VALUE"),
        (files.thermo(NUMBERED).partition("***")[0], r"no entry under .\*\*\* Info"),
        (files.thermo(NUMBERED).replace("\t", ";"), "Give the .exp file|no row starts"),
        (files.thermo(NUMBERED).partition("\r\n\r\n")[2].replace("\t", ";"), "Give the .exp file"),
        (files.tripoli(NUMBERED), "only the .exp file says"),
        (files.thermo(COLUMNS, cups={"204Pb": "IC1"}), "in V and cps"),
        (TEXTS["timsdp"].partition("#SUMMARY")[0], "no #SUMMARY"),
        (TEXTS["tripoli"][:-100], "row 46: it has 5 cells under a header of 9"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        whole(text)


def test_naming_a_column_vouches_that_it_is_raw():
    named = {"208Pb/206Pb": 3, "207Pb/206Pb": 4, "204Pb/206Pb": 5}
    assert_lead(whole(files.tripoli(NUMBERED), columns=named))


def test_naming_a_normalized_column_does_not_make_it_raw():
    found = whole(files.normalized_neodymium(ND), columns={"143Nd/144Nd": 4}, restore=ND_VALUE)
    assert_allclose(found.points, mean_logs(ND), rtol=0, atol=1e-9)


def test_monitors_lines_of_the_method_and_inverted_ratios():
    columns = {
        "1:206Pb/1:208Pb (1)": 1 / COLUMNS["208/206"],
        "1:207Pb/1:206Pb (2)": COLUMNS["207/206"],
        "2:204Pb/2:206Pb (3)": COLUMNS["204/206"],
        "2:202Hg/2:206Pb (4)": 1e-5 * X[:, 0],
    }
    assert_lead(whole(files.thermo(columns)))


@pytest.mark.filterwarnings("ignore::omnigls.FitWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("kind", TEXTS)
def test_a_damaged_file_gives_a_result_or_an_input_error(kind):
    rng, content = np.random.default_rng(4), TEXTS[kind].encode()
    to = ND_VALUE if kind == "thermo" else {"208Pb/206Pb": 2.1681}
    # Digits are most of a file, and the least telling, so half of the damage is to the rest.
    telling = [match.start() for match in re.finditer(rb"[^\d.]", content)]
    for trial in range(300):
        at = rng.choice(telling) if trial % 2 else rng.integers(len(content))
        byte = bytes([rng.choice(list(b'\t\n,#&X*e9-0"/ \0')) if trial % 5 else rng.integers(256)])
        rest = [byte + content[at + 1 :], content[at + rng.integers(1, 200) :], b""][trial % 3]
        with contextlib.suppress(InputError):
            assert repr(fr.normalize(io.BytesIO(content[:at] + rest), to))
        with contextlib.suppress(InputError):
            fr.blocks(io.BytesIO(content[:at] + rest), size=20)


def included_means(file):
    return {
        header: np.delete(file.table.numbers(j), sorted(file.channels[j].rejected)).mean()
        for j, header in enumerate(file.table.header)
    }


def test_the_means_are_those_that_a_real_timsdp_file_prints(shared):
    path = shared / "instruments" / "nbs981.TIMSDP"
    summary = path.read_text().split("#SUMMARY")[1].split("#")[0].strip().splitlines()[1:]
    means = included_means(read_cycle_file(path))
    assert len(summary) == 18
    for name, mean, *_ in (line.split(",") for line in summary):
        assert means[name] == pytest.approx(float(mean), rel=2e-9)


def test_the_means_are_those_that_a_real_thermo_export_prints(shared):
    path = shared / "instruments" / "nd_triton.exp"
    (line,) = (line for line in path.read_text().splitlines() if line.startswith("***\tMean"))
    file = read_cycle_file(path)
    assert_allclose(list(included_means(file).values())[2:9], np.float64(line.split()[2:9]), 1e-14)
    assert [bool(one.law) for one in file.channels[2:9]] == [False] * 2 + [True] * 5


def test_a_raw_file_and_its_report_give_the_same_blocks(shared):
    raw, report = (
        fr.blocks(shared / "instruments" / name) for name in ("nbs981.TIMSDP", "nbs981_tripoli.tsv")
    )
    assert raw.names == report.names
    assert_allclose(raw.points, report.points, rtol=1e-12)
    assert_allclose(raw.covs, report.covs, rtol=1e-9)
