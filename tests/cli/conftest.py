import json
import shlex
import shutil
from pathlib import Path

import pytest

from omnigls import cli

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in a copy of the example tables, and returns what it prints."""
    monkeypatch.chdir(tmp_path)
    for path in EXAMPLES.rglob("*.csv"):
        shutil.copy(path, path.name)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            cli.main(shlex.split(line))
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return json.loads(out) if "--json" in line and out else out

    return run
