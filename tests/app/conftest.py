"""A server of its own on loopback, and Debian's Chromium to use it with."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest

from app.screen import Screen


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    require(importlib.util.find_spec("nicegui"), "the extra 'app'")
    folder, command = tmp_path_factory.mktemp("server"), [sys.executable, "-m", "omnigls", "app"]
    # NiceGUI changes its ways where it sees pytest, and this is to be the server that users get.
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    with (log := tmp_path_factory.mktemp("log") / "stderr").open("w") as errors:
        server = subprocess.Popen(
            [*command, "--no-browser"],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            cwd=folder,
            env=environment,
        )
    with server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()
    assert "Traceback" not in log.read_text(), log.read_text()
    assert list(folder.iterdir()) == []


@pytest.fixture(scope="module")  # since Playwright keeps an event loop running, which others need
def browser():
    program = require(shutil.which("chromium"), "Chromium")
    require(importlib.util.find_spec("playwright"), "Playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_tab(browser, link, tmp_path):
    """No tab may meet an error in a script, or ask for anything from elsewhere."""
    context = browser.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(60_000)
    faults, own = [], (link.partition("/?")[0] + "/", "blob:", "data:")
    context.on("weberror", lambda event: faults.append(event.error))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield lambda: Screen(context.new_page(), link, tmp_path)
    context.close()
    assert faults == []


@pytest.fixture
def screen(open_tab):
    return open_tab()
