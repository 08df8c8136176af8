"""Runs what the page exports."""

import contextlib
import io
import json
import shlex
from unittest import mock

import numpy as np
import pytest

from omnigls import cli


def printed(words, given=""):
    stdin = io.TextIOWrapper(io.BytesIO(given.encode()))
    with (
        mock.patch("sys.stdin", stdin),
        contextlib.redirect_stdout(io.StringIO()) as out,
        pytest.raises(SystemExit) as stop,
    ):
        cli.main(words)
    assert stop.value.code == 0
    return out.getvalue()


def of_command(line):
    """Its JSON, through any pipe."""
    words, given = [*shlex.split(line), "--json"], ""
    while "|" in words:
        given, words = printed(words[1 : words.index("|")], given), words[words.index("|") + 1 :]
    return json.loads(printed(words[1:], given))


def of_script(script):
    """The same of a script: that of its result, or of the command that it calls."""
    if "main(" in script:
        return json.loads(printed([*eval(script.partition("main(")[2].rstrip()[:-1]), "--json"]))
    exec(script, space := {})
    return space["result"].to_dict()


def numbers_in(content, path=""):
    if isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            yield from numbers_in(value, f"{path}/{key}")
    elif isinstance(content, float):
        yield path, content


def assert_same_numbers(found, wanted):
    """A script leaves omitted points out as it reads, so its indices and its times may differ."""
    ours, theirs = dict(numbers_in(found)), dict(numbers_in(wanted))
    shared = sorted(path for path in ours.keys() & theirs.keys() if "time" not in path)
    assert len(shared) >= max(4, min(len(ours), len(theirs)) // 2)
    differing = [path for path in shared if not np.isclose(ours[path], theirs[path], 1e-6, 1e-14)]
    assert [(path, ours[path], theirs[path]) for path in differing] == []
