"""Projects as files, and what a page or a file may not make the server do."""

import base64
import io
import json
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omnigls as og
from app.screen import EXAMPLES
from omnigls.app._catalogue import ANALYSES, offered
from omnigls.app._edits import AUTOMATIC, IGNORED, with_options, with_reading, with_scatter
from omnigls.app._examples import EXAMPLES as OFFERED
from omnigls.app._examples import files_of
from omnigls.app._project import File, Project, Step, safe_path
from omnigls.app._remedies import remedies_for
from omnigls.app._saving import opened, text_of
from omnigls.app._work.exporting import export_of
from omnigls.app._work.importing import inputs_of
from omnigls.app._work.viewing import view_of

STORED = Path(__file__).with_name("project_format1.json")  # it is never rewritten


def example(name):
    ((analysis, given),), _ = inputs_of(files_of(OFFERED[name]))
    return with_options(Step(1, analysis, given), OFFERED[name].options)


def view(step):
    return view_of(Project((step,), step.id), (500, 600, 1))


def test_a_project_of_format_1_opens_whole():
    project = opened(File(STORED.name, STORED.read_bytes()))
    assert json.loads(text_of(project))["steps"] == json.loads(STORED.read_text())["steps"]
    first_rows = {
        step.id: view_of(replace(project, shown=step.id), (500, 600, 1))["reports"][0]["rows"]
        for step in project.steps
    }
    assert first_rows[1][0] == ["a", "5.362 ± 0.640"]
    assert [row[0] for row in first_rows[3]] == ["Sample", "seep", "bivalve"]
    assert first_rows[4][1][:2] == ["titanite", "2"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "upgrade omnigls"),
        ({"steps": 3}, "damaged"),
        ({"analysis": "convert"}, "upgrade omnigls"),
        ({"options": {"output": "/tmp/x.csv"}}, "'output' is no setting"),
        ({"options": {"robust": "yes"}}, "damaged"),
        ({"input": "/etc/passwd"}, "damaged"),
        ({"input": {"step": 1}}, "rest on each other"),
        ({"input": {"step": 99}}, "damaged"),
        ({"zoom": [0, [1, 1], [0, 1]]}, "damaged"),
    ],
)
def test_a_damaged_project_is_refused(change, message):
    content = json.loads(STORED.read_text())
    (content if change.keys() <= content.keys() else content["steps"][0]).update(change)
    with pytest.raises(og.InputError, match=message):
        opened(File("saved.json", json.dumps(content).encode()))


def test_no_setting_makes_it_open_a_path(tmp_path):
    (bait := tmp_path / "bait.csv").write_text(
        (EXAMPLES / "clumped" / "raw_anchors.csv").read_text()
    )
    touched = []
    watched = ("open", "os.listdir", "os.scandir")
    sys.addaudithook(
        lambda event, what: event in watched and what[0] == str(bait) and touched.append(event)
    )
    steps = {step.analysis: step for step in map(example, OFFERED)}
    ((_, samples),), _ = inputs_of([File("samples.csv", b"D47,D47_SE\n0.6,0.01\n")])
    steps["temperature"] = Step(1, "temperature", samples)
    assert steps.keys() == ANALYSES.keys()
    for analysis, step in steps.items():
        for name, flag in offered(analysis).items():
            if not flag.is_switch and ("FILE" in flag.metavar or "NAME" in flag.metavar):
                view(with_options(step, {name: (str(bait),) if flag.repeats else str(bait)}))
        view(replace(step, input=step.input._replace(name=str(bait))))
    assert touched == []
    refused = view(with_options(steps["standardize"], {"anchors": str(bait)}))
    assert "cannot name a file here" in refused["fault"]["message"]


@given(st.text() | st.sampled_from(["../../a", "/etc/x", "C:\\x", "-rf", ".", "a/../b"]))
def test_a_name_never_leaves_the_export_or_passes_for_an_option(name):
    path = safe_path(name)
    assert all(part and part[0] not in ".- " for part in path.split("/")) and "\\" not in path
    assert safe_path(path) == path


def test_text_enters_a_script_only_as_a_literal(tmp_path, monkeypatch):
    column = "day'); raise SystemExit(3) #\""
    frame = pd.DataFrame({"age": [10, 11, 12, 13], "1s": 1, column: list("aabb")})
    ((analysis, table),), _ = inputs_of([File("it's.csv", frame.to_csv(index=False).encode())])
    export = export_of(Project((Step(1, analysis, table, {"group-by": column}),), 1))
    monkeypatch.chdir(tmp_path)
    ((name, content),) = export["inputs"].items()
    Path(name).write_bytes(base64.b64decode(content))
    exec(export["python"], space := {})
    assert space["result"].params == pytest.approx([10.5, 12.5])


def test_each_sheet_of_a_workbook_is_a_step():
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name in ("ages", "pearson_york"):
            frame = pd.read_csv(EXAMPLES / f"{name}.csv", comment="#")
            frame.to_excel(writer, sheet_name=name, index=False)
    found, _ = inputs_of([File("run.xlsx", book.getvalue())])
    assert [(analysis, one.name) for analysis, one in found] == [
        ("mean", "run ages.tsv"),
        ("fit", "run pearson_york.tsv"),
    ]
    assert view(Step(1, *found[1]))["reports"][0]["rows"][0] == ["a", "5.480 ± 0.292"]


@pytest.mark.parametrize(
    ("name", "options", "labels"),
    [
        ("Weighted means", {}, ["Fit a dispersion", "Scale the own errors"]),
        (
            "U-Pb in three sessions",
            {"shared": None},
            ["Fit a spread of ages", "Down-weight outliers", "Scale the own errors"],
        ),
        (
            "Rb-Sr isochron",
            {"errors": None, "anchor-age": "400"},
            ["Fit a spread of ages", "Scale the own errors"],
        ),
    ],
)
def test_each_remedy_leads_to_a_result(name, options, labels):
    step = with_options(example(name), options)
    (caution, *_) = view(step)["cautions"]
    remedies = remedies_for(caution, step, {})
    assert [remedy.label for remedy in remedies] == labels
    after = [view(remedy.apply(step)) for remedy in remedies]
    assert all(one["reports"] and caution not in one["cautions"] for one in after)


def test_one_way_with_scatter_takes_the_place_of_another():
    step = with_options(
        with_scatter(example("Weighted means"), "Fit a dispersion"), {"method": "profile"}
    )
    assert with_scatter(step, "Down-weight outliers").options == {
        "group-by": "sample",
        "robust": True,
    }


def test_a_column_that_is_read_by_its_header_again_leaves_the_errors_as_stated():
    step = with_reading(example("Weighted means"), 4, "all errors are 2σ")
    assert with_reading(with_reading(step, 1, IGNORED), 1, AUTOMATIC) == step


def test_a_cell_that_is_read_with_grouped_thousands_is_pointed_out():
    ((analysis, table),), _ = inputs_of([File("ages.txt", b"age\t1s\n100.5\t1\n99,875\t1\n")])
    (warning,) = view(Step(1, analysis, table))["warnings"]
    assert warning == "In row 3, '99,875' was read with grouped thousands."
