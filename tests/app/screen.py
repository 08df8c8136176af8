"""The page, as a user handles it."""

import contextlib
import csv
import io
import zipfile
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def as_copied(name):
    """An example, as a spreadsheet puts it on the clipboard."""
    rows = csv.reader(io.StringIO((EXAMPLES / name).read_text()))
    return "".join("\t".join(row) + "\r\n" for row in rows if not row[0].startswith("#"))


class Screen:
    def __init__(self, page, link, folder):
        self.page, self.folder = page, folder
        page.goto(link)
        self.wait()

    def wait(self, shown=0):
        state = "document.body.dataset"
        self.page.wait_for_function(f"{state}.shown > {shown} && {state}.state == 'ready'")

    @contextlib.contextmanager
    def refit(self):
        shown = self.page.evaluate("document.body.dataset.shown")
        yield
        self.wait(shown)

    def paste(self, text):
        self.page.bring_to_front()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        with self.refit():
            self.page.keyboard.press("Control+V")

    def open(self, *paths, item="Tables or a project"):
        self.button("Open").click()
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_text(item).click()
        chooser.value.set_files(paths)

    def example(self, name):
        with self.refit():
            self.button(name).click()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        with self.refit():
            self.button(name).click()

    def field(self, label):
        labels = self.page.locator(".settings .q-field__label").get_by_text(label, exact=True)
        return labels.locator("xpath=ancestor::label")

    def choose(self, label, choice):
        self.field(label).click()
        with self.refit():
            self.page.get_by_role("option", name=choice, exact=True).click()
        if self.page.get_by_role("listbox").is_visible():
            self.page.keyboard.press("Escape")
        self.page.get_by_role("listbox").wait_for(state="hidden")

    def type(self, label, text):
        self.field(label).locator("input").fill(text)
        with self.refit():
            self.page.keyboard.press("Enter")

    def cell(self, row, column):
        name = "omit" if column == 0 else f"c{column - 1}"
        return self.page.locator(f'.ag-row[row-id="{row}"] [col-id="{name}"]')

    def edit(self, row, column, text):
        self.cell(row, column).dblclick()
        self.page.keyboard.press("Control+A")
        self.page.keyboard.type(text)
        with self.refit():
            self.page.keyboard.press("Enter")

    def place(self, key):
        """Of the point with this key, in pixels."""
        x, y, _ = next(one for one in self.page.evaluate("omnigls.figure.marks()") if one[2] == key)
        box = self.page.locator(".canvas").bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def click_point(self, key):
        with self.refit():
            self.page.mouse.click(*self.place(key))

    @property
    def result(self):
        return " ".join(self.page.locator(".result .body").inner_text().split())

    def download(self, name):
        with self.page.expect_download() as download:
            self.button(name).click()
        path = self.folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def export(self):
        """The folder of everything."""
        self.button("Export").click()
        with zipfile.ZipFile(self.download("Everything, with the data (ZIP)")) as archive:
            archive.extractall(folder := self.folder / "export")
        self.page.keyboard.press("Escape")
        self.page.get_by_role("dialog").wait_for(state="hidden")
        return folder
