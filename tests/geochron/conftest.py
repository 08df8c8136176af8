import json

import pytest


@pytest.fixture(scope="session")
def answers(shared):
    return json.loads((shared / "expected_geochronology.json").read_text())


@pytest.fixture(scope="session")
def of_isoplotr(answers):
    return {name: case["result"] for name, case in answers["isoplotr"].items()}
