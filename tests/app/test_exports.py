"""With settings of every kind, the page, its command and its script give the same numbers."""

import base64
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from app.exports import assert_same_numbers, of_command, of_script
from app.screen import EXAMPLES
from omnigls.app._catalogue import ANALYSES, offered
from omnigls.app._edits import going_on, with_attached, with_cells, with_options
from omnigls.app._project import File, Link, Project, Step
from omnigls.app._work.exporting import export_of
from omnigls.app._work.importing import inputs_of
from omnigls.app._work.viewing import view_of

pytestmark = pytest.mark.filterwarnings("ignore::omnigls.FitWarning")

REFERENCE = {"reference": ("91500",), "age": ("1062.4,0.4",)}
SESSIONS = {"shared": ("U/Pb=1%,session",)}
CASES = [
    ("pearson_york.csv", {"degrees": "0,1,2", "prior": ("a2=0,0.01",), "scale-own": True}),
    ("pearson_york.csv", {"fix": ("a=5.5",), "predict": ("-1,2",), "profile": True, "check": True}),
    ("pearson_york.csv", {"dispersion": "slope", "errors": "2s", "invert": ("3,0.1",)}),
    ("pearson_york.csv", {"orthogonal": True, "sigma": "2"}),
    ("pearson_york.csv", {"total": True, "bound": ("b=,0",), "monte-carlo": "20"}),
    ("decay.csv", {"model": "-a * exp(-k * x) + c", "start": ("a=-4,k=1,c=0",), "robust": True}),
    ("ages.csv", {"group-by": "sample", "dispersion": True, "method": "profile"}),
    ("ages.csv", {"group-by": "sample", "shared": ("age=1,sample",), "sigma": "95%"}),
    ("line_3d.csv", {"hold": "1", "at": "2", "information": "expected"}),
    ("geochron/rb_sr.csv", {"inverse": True, "external": True, "constant": ("87Rb=1.42e-5,1e-7",)}),
    ("geochron/ar_ar.csv", {"inverse": False, "anchor-inherited": "298.56,0.31", "scale": True}),
    ("geochron/th_u.csv", {"anchor-inherited": "0.8,0.1", "dispersion": "age"}),
    ("geochron/u_pb.csv", SESSIONS | {"age": "total", "colour": "session", "external": True}),
    ("geochron/u_pb.csv", SESSIONS | {"age": "aliquots", "common-lead": ("stacey-kramers",)}),
    ("geochron/u_pb.csv", {"age": "aliquots", "common-lead": ("0.85,0.01",), "space": "wetherill"}),
    ("geochron/u_pb.csv", {"sample": "t1*", "initial": ("230Th/238U=0.2,0.1",), "robust": True}),
    (
        "geochron/steps.csv",
        {"steps": "3-8", "air": "300,1", "blank": ("36Ar=1e-4",), "scale": True},
    ),
    ("drift/run.csv", REFERENCE | {"model": "quadratic", "excess-scatter": True, "relative": True}),
    ("drift/sweeps.csv", REFERENCE | {"method": "intercept"}),
    ("fractionation/lead.csv", {"block": "50", "widen": False, "reference": "206Pb"}),
    ("fractionation/lead.csv", {"normalize": ("208Pb/206Pb=1.00016,1e-5",), "scale": True}),
    ("clumped/raw.csv", {"drift": ("c",), "constant": ("acid_alpha=1.00871",), "bulk": "1pt"}),
    ("clumped/raw.csv", {"method": "independent", "group-by": "Session"}),
    ("clumped/calibration_lab1.csv", {"degrees": "0,1,2", "name": "mine", "scale": True}),
    ("clumped/calibration_lab2.csv", {"errors": "2s"}),
    ("clumped/temperature_samples.csv", {"calibration": "huyghe_2022", "sources": "measurement"}),
]


def file_of(path):
    return File(path.name, path.read_bytes())


def project_of(*files, options=None):
    ((analysis, given),), _ = inputs_of(list(files))
    return Project((with_options(Step(1, analysis, given), options or {}),), 1)


def viewed(project):
    view = view_of(project, (500, 600, 1))
    assert view["fault"] is None, view["fault"]
    return view


def with_a_point_omitted(project):
    keys = list(dict.fromkeys(key for *_, key in viewed(project)["picture"]["marks"]))
    return project.with_step(replace(project.current, omitted=(keys[1],)))


@pytest.fixture
def exported(tmp_path, monkeypatch):
    """Checks the three ways against each other."""
    monkeypatch.chdir(tmp_path)

    def check(project):
        export = export_of(project)
        for name, content in export["inputs"].items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(base64.b64decode(content))
        wanted = json.loads(base64.b64decode(export["tables"]["result.json"]))
        assert_same_numbers(of_command(export["command"]), wanted)
        assert_same_numbers(of_script(export["python"]), wanted)
        return export | {"result": wanted}

    return check


@pytest.mark.parametrize(("table", "options"), CASES)
def test_settings(table, options, exported):
    project = project_of(file_of(EXAMPLES / table), options=options)
    export = exported(with_a_point_omitted(project))
    assert "--omit" in export["command"] and "We left out 1 point" in export["methods"]
    assert all(name in export["command"] or value is False for name, value in options.items())


def test_the_catalogue_names_only_options_that_the_commands_have():
    for name, analysis in ANALYSES.items():
        roles = {"column" if role.endswith("=") else role for role in analysis.roles.values()}
        of_scatter = {option for way in analysis.scatter.values() for option in way}
        assert {*analysis.usual, *roles, *of_scatter} <= offered(name).keys()


def test_attached_files_and_a_calibration_from_another_step(exported):
    folder = EXAMPLES / "clumped"
    raw = project_of(file_of(folder / "raw.csv"))
    raw = raw.with_step(with_attached(raw.current, "anchors", file_of(folder / "raw_anchors.csv")))
    exported(raw)
    curve = replace(project_of(file_of(folder / "calibration_lab1.csv")).current, id=7)
    project = going_on(replace(raw.with_step(curve), shown=1), "temperature")
    export = exported(project.with_step(with_attached(project.current, "calibration", Link(7))))
    assert export["result"]["calibration"] == "calibration"
    assert "Daëron, M. (2021)" in export["methods"] and "powers 0, 2 of 1/T" in export["methods"]
    assert exported(going_on(raw, "mean"))["result"]["dof"] == 2


@pytest.mark.parametrize("labels", ["1 2 3 4 5", "3 3 2 2 0", "a a b b -c", "a,b 0 1 2 3"])
@pytest.mark.parametrize("row", range(5))
def test_the_row_that_is_ticked_is_omitted_whatever_the_labels(labels, row, exported):
    values = [10.0, 11.0, 13.0, 17.0, 25.0]
    frame = pd.DataFrame({"label": labels.split(), "age": values, "1s": 5})
    project = project_of(File("ages.csv", frame.to_csv(index=False).encode()))
    export = exported(project.with_step(replace(project.current, omitted=(str(row + 2),))))
    assert export["result"]["params"] == pytest.approx([np.delete(values, row).mean()])


def test_an_omitted_row_stays_the_same_when_one_above_it_is_cleared(exported):
    project = project_of(File("ages.csv", b"age,1s\n10,5\n11,5\n13,5\n17,5\n25,5\n"))
    step = with_cells(replace(project.current, omitted=("5",)), {(3, 1): "", (3, 2): ""})
    assert exported(project.with_step(step))["result"]["params"] == pytest.approx([16])


@pytest.mark.parametrize("options", [{"age": "aliquots", "common-lead": ("0.85",)}, {}])
def test_ages_leave_with_their_covariance(options, exported):
    project = project_of(file_of(EXAMPLES / "geochron" / "u_pb.csv"), options=SESSIONS | options)
    export = exported(project)
    table = pd.read_csv(io.BytesIO(base64.b64decode(export["tables"]["covariance.csv"])))
    cov, result = table.iloc[:, 2:].to_numpy(), export["result"]
    errors = result["aliquots"]["206Pb/238U age_stderr"] if options else result["stderr"]
    assert np.sqrt(cov.diagonal()) == pytest.approx(errors)
    assert abs(cov[0, 1]) > 0.1 * errors[0] * errors[1]


@pytest.mark.parametrize(
    ("path", "analysis", "options"),
    [
        ("isoplotr/UPb7.csv", "upb", {}),
        ("isoplotr/UPb11.csv", "upb", {}),
        ("isoplotr/PbPb3.csv", "isochron", {}),
        ("isoplotr/RbSr2.csv", "isochron", {}),
        ("isoplotr/ThU1.csv", "isochron", {}),
        ("isoplotr/ArAr3.csv", "plateau", {}),
        ("isoplotr/LudwigMean.csv", "mean", {}),
        ("isoplotr/LudwigSpectrum.csv", "plateau", {}),
        ("isoplotr/UW137.csv", "fit", {}),
        ("uranium_lead/LA0708.csv", "upb", {"robust": True}),
        ("uranium_lead/tracer_mixing_line.csv", "line_nd", {}),
        ("clumped/d47crunch_rawdata.csv", "standardize", {}),
        ("clumped/OGLS23_data.csv", "calibrate", {}),
        ("clumped/D47_covar.csv", "temperature", {}),
        ("instruments/iolite3.txt", "drift", {"reference": ("Z_Temora2",), "age": ("416.8",)}),
        ("instruments/glitter.txt", "drift", REFERENCE),
        ("instruments/nbs981.TIMSDP", "fractionation", {}),
        ("instruments/nd_triton.exp", "fractionation", {"normalize": ("146Nd/144Nd=0.7219",)}),
    ],
)
def test_real_files_get_the_analysis_that_suits_them(path, analysis, options, shared, exported):
    project = project_of(file_of(shared / path), options=options)
    assert project.current.analysis == analysis
    exported(with_a_point_omitted(project))
