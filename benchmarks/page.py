"""The app in a browser: from a click on a point until the new figure is on the screen."""

from __future__ import annotations

import argparse
import contextlib
import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import ages
from report import within

_CLICKS = 15
# The browser's own clock runs from the release of the button to the frame after the new figure.
_WATCH = """() => {
    window.taken = new Promise(resolve => {
        let start;
        const stop = () => resolve(performance.now() - start), once = {once: true, capture: true};
        document.addEventListener("pointerup", () => (start = performance.now()), once);
        const painted = () => requestAnimationFrame(() => setTimeout(stop));
        document.querySelector(".picture").addEventListener("load", painted, once);
    });
}"""


def line(n: int) -> str:
    rng, true = np.random.default_rng(0), np.linspace(1, 10, n)
    rows = zip(rng.normal(true, 0.1), rng.normal(1 + 2 * true, 0.2), strict=True)
    return "x\tsx\ty\tsy\n" + "".join(f"{x:.4f}\t0.1\t{y:.4f}\t0.2\n" for x, y in rows)


def discordia(n: int) -> str:
    rows = np.dstack(ages.aliquots(n)).reshape(n, -1)
    cells = ("\t".join(f"{value:.6g}" for value in row) for row in rows)
    return "\n".join(["238U/206Pb\t1s\t207Pb/206Pb\t1s", *cells])


@contextlib.contextmanager
def opened(chromium: str) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "omnigls", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = re.findall(r"http://\S+", next(iter(server.stdout or ())))[0]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=chromium).new_page(
                    viewport={"width": 1366, "height": 768}
                )
                page.goto(link)
                page.wait_for_selector("body[data-state=ready]")
                yield page
        finally:
            server.terminate()


def seconds_for_a_click(page: Any, table: str) -> float:
    """The median."""
    shown = page.evaluate("document.body.dataset.shown")
    page.evaluate("text => omnigls.sendText(text)", table)
    page.wait_for_function(f"document.body.dataset.shown > {shown}")
    box, times = page.locator(".canvas").bounding_box(), []
    for k in range(_CLICKS):
        page.wait_for_timeout(500)
        x, y, _ = page.evaluate(f"omnigls.figure.marks()[{3 * k}]")
        page.evaluate(_WATCH)
        page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
        times.append(page.evaluate("taken") / 1000)
    return statistics.median(times)


def page(_: argparse.Namespace) -> None:
    if not (chromium := shutil.which("chromium")):
        return print("The app is left out, for want of Chromium.", file=sys.stderr)
    with opened(chromium) as tab:
        for name, table in (("line", line), ("discordia", discordia)):
            few, many = (seconds_for_a_click(tab, table(n)) for n in (50, 10_000))
            within(f"A click in the app, {name} of 50 points", few, "the limit,", 0.3, 1)
            within("The same at 10,000 points", many, "50 points", few, 5)
