import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import multicollector_files as files
from omnigls import InputError
from omnigls import fractionation as fr
from omnigls.cli import main

X = files.run(1, 100)
LEAD = list(files.LEAD)
RATIOS = {k: X[:, j] / X[:, 1] for j, k in ((0, 204), (2, 207), (3, 208))}
LOGS = np.log(np.column_stack(list(RATIOS.values())))
MEANS = LOGS.reshape(4, 25, 3).mean(axis=1)
NAMES = ("204Pb/206Pb", "207Pb/206Pb", "208Pb/206Pb")


def text(header, rows=X):
    lines = [",".join(map(str, row)) for row in rows]
    return io.StringIO("\n".join([header, *lines]))


def assert_right(found):
    assert found.names == NAMES
    assert_allclose(found.points, MEANS, rtol=1e-12)


@pytest.mark.parametrize(
    "form", ["{}/206", "{}_206", "Pb{}/Pb206", "Pb{}_Pb206", "Pb{}/206", "{}Pb/206Pb raw"]
)
@pytest.mark.parametrize("beside", ["{} 2SE", "{} (2SE)", "{}_err", "alpha {}", "{} (norm)", "s{}"])
def test_a_ratio_is_read_in_any_spelling_and_not_what_stands_beside_it(form, beside):
    table = {beside.format(form.format(k)): 0.01 * ratio for k, ratio in RATIOS.items()}
    assert_right(fr.blocks(table | {form.format(k): ratio for k, ratio in RATIOS.items()}))
    with pytest.raises(InputError, match="no column is named"):
        fr.blocks(table)


def test_a_row_of_masses_is_a_header_and_never_an_integration():
    assert_right(fr.blocks(text("204,206,207,208"), reference="206"))
    numbered = [[k + 1, *row] for k, row in enumerate(X)]
    assert_right(fr.blocks(text("Cycle,204,206,207,208", numbered), reference="206"))
    with pytest.raises(InputError, match="row 2: it holds masses"):
        fr.blocks(text("204Pb,206Pb,207Pb,208Pb\n204,206,207,208"))


def test_masses_that_several_elements_have_need_the_element():
    table = {"124/128": RATIOS[204], "126/128": RATIOS[207], "130/128": RATIOS[208]}
    with pytest.raises(InputError, match="those of Te or Xe"):
        fr.blocks(table)
    assert fr.blocks(table, element="te").reference == "128Te"
    assert fr.blocks(table, reference="128Xe").isotopes == ("124Xe", "126Xe", "130Xe")


def test_a_monitors_mass_is_not_given_to_the_element():
    table = {"85/86": RATIOS[204], "87/86": RATIOS[207], "88/86": RATIOS[208]}
    with pytest.raises(InputError, match="no element has all"):
        fr.blocks(table)
    assert fr.blocks(table, element="Sr").names == ("87Sr/86Sr", "88Sr/86Sr")


def test_a_ratio_that_is_upside_down_is_used_when_it_is_called_for():
    table = {"84/86": RATIOS[204], "87/86": RATIOS[207], "86/88": 1 / RATIOS[208]}
    found = fr.normalize(table, {"86Sr/88Sr": 0.1194})
    assert found.ratios.names == ("84Sr/86Sr", "87Sr/86Sr", "88Sr/86Sr")
    assert_allclose(found.measured, np.exp(LOGS.mean(axis=0)))


def test_columns_can_be_named_and_ignored():
    table = dict(zip(["L1", "206Pb", "207Pb", "208Pb"], X.T, strict=True)) | {"Pb207": X[:, 0]}
    assert_right(fr.blocks(table, reference="206Pb", columns={"204Pb": "L1", "ignore": "Pb207"}))


@pytest.fixture
def gapped(tmp_path):
    rows = X.astype(object)
    rows[30, 2] = ""
    (tmp_path / "run.csv").write_text(text(",".join(LEAD), rows).read())
    return tmp_path / "run.csv"


def test_a_missing_value_is_refused_or_skipped_and_listed(gapped):
    with pytest.raises(InputError, match=r'row 32, column "207Pb": .*--skip-missing'):
        fr.blocks(gapped, omit="1")
    found = fr.blocks(gapped, reference="206Pb", skip_missing=True)
    assert found.counts.tolist() == [25, 24, 25, 25]
    assert_allclose(found.points[1], np.delete(LOGS[25:50], 5, axis=0).mean(axis=0))
    assert "Left out 1 row with missing values: row 32." in found.notes
    x = X.copy()
    x[30, 2] = np.nan
    of_array = fr.blocks(x, isotopes=LEAD, reference="206Pb", skip_missing=True)
    assert_allclose(of_array.points, found.points)


def test_a_block_with_a_missing_value_can_be_omitted(gapped, capsys):
    found = fr.blocks(gapped, reference="206Pb", omit="2")
    assert found.labels == ("1", "3", "4")
    assert_allclose(found.points, MEANS[[0, 2, 3]])
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["fractionation", str(gapped), "--reference", "206Pb", "--omit", "2", "--json"])
    slopes = fr.trend(fr.blocks(np.delete(X, np.s_[25:50], 0), isotopes=LEAD, reference="206Pb"))
    assert_allclose(json.loads(capsys.readouterr().out)["slopes"]["values"], slopes.slopes.values)


def test_a_row_with_no_label_does_not_split_its_block():
    labels = ["a"] * 50 + ["b"] * 20 + [""] + ["b"] * 29
    table = dict(zip(LEAD, X.T, strict=True)) | {"Block": labels}
    with pytest.raises(InputError, match="Fill in its block"):
        fr.blocks(table, size="Block")
    assert fr.blocks(table, size="Block", skip_missing=True).counts.tolist() == [50, 49]


def test_the_commands_options_reach_the_reader(tmp_path, capsys):
    x = files.run(2, 40, files.NEODYMIUM, files.TRUE_NEODYMIUM)
    content = files.normalized_neodymium(x, 0.7241, rejected={"143Nd/144Nd (2)": [3]})
    (tmp_path / "run").write_text(content)
    options = "--normalize 146/144=0.7219 --restore 146/144=0.7241 --keep-rejected --element Nd "
    options += "--column 143Nd/144Nd=4 --ignore Time --skip-missing --json"
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["fractionation", str(tmp_path / "run"), *options.split()])
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert found["count"] == 40
    assert found["values"][0] == pytest.approx(0.5121, abs=3 * found["stderr"][0])
    assert "normalized, and restored" in err
