"""The screen itself: editing, linking, undo, reload, projects, hostile text and the keyboard."""

import json
import pickle
import re

import pytest

from app.screen import EXAMPLES, as_copied

LINE = "A line: Pearson's points"
ALL, WITHOUT_LAST = "a 5.480 ± 0.292", "a 5.362 ± 0.320"
HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "<script>alert(2)</script>",
    "</text>--><svg onload=alert(3)>",
    "${alert(4)}`{{7*7}}`",
    r"$\frac{$",
    "=cmd|'/c calc'!A1",
    "'); import os #",
    "--output=/tmp/x; $(id)",
]


@pytest.mark.parametrize("size", [(1366, 650), (1366, 768), (1920, 1080)])
def test_the_four_panes_are_in_view_together(size, screen):
    screen.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    screen.example("U-Pb in three sessions")
    for name in ("Table", "Settings", "Figure", "Result"):
        box = screen.page.get_by_role("region", name=name).bounding_box()
        assert box["x"] + box["width"] <= size[0] and box["y"] + box["height"] <= size[1]
        assert min(box["width"], box["height"]) > 200
    assert screen.page.evaluate("document.documentElement.scrollHeight") <= size[1]


def test_a_tick_and_a_click_are_one_thing_and_can_be_undone(screen):
    screen.example(LINE)
    with screen.refit():
        screen.cell(12, 0).locator("input").click()
    assert WITHOUT_LAST in screen.result
    screen.click_point("12")
    assert ALL in screen.result and not screen.cell(12, 0).locator("input").is_checked()
    screen.press("Undo")
    assert WITHOUT_LAST in screen.result and screen.cell(12, 0).locator("input").is_checked()
    screen.press("Redo")
    assert ALL in screen.result


def test_hovering_links_a_point_and_its_row(screen):
    screen.example("Rb-Sr isochron")
    screen.page.mouse.move(*screen.place("6"))
    assert screen.page.locator(".tip").inner_text() == "G4, row 6"
    assert "hovered" in screen.cell(6, 1).get_attribute("class")
    screen.cell(9, 2).hover()
    screen.page.wait_for_function("document.querySelector('.tip').textContent == ''")
    ring = screen.page.locator(".rings span").first.bounding_box()
    assert (ring["x"] + 8, ring["y"] + 8) == pytest.approx(screen.place("9"), abs=2)


def test_dragging_zooms_and_a_point_is_still_where_it_is_drawn(screen):
    screen.example("U-Pb in three sessions")
    (x, y), mouse, before = screen.place("12"), screen.page.mouse, screen.result
    with screen.refit():
        mouse.move(x - 20, y - 20)
        mouse.down()
        mouse.move(x + 20, y + 20, steps=3)
        mouse.up()
    assert {key for *_, key in screen.page.evaluate("omnigls.figure.marks()")} == {"12"}
    assert screen.result == before
    screen.click_point("12")
    assert "1 omitted" in screen.result
    screen.press("Show all")
    assert len(screen.page.evaluate("omnigls.figure.marks()")) == 24


def test_a_bad_cell_is_marked_and_kept_and_no_old_result_stays(screen):
    screen.example(LINE)
    screen.edit(5, 3, "4.4x")
    assert "fault" in screen.cell(5, 3).get_attribute("class")
    assert screen.cell(5, 3).inner_text() == "4.4x"
    assert "'4.4x' is not a finite number" in screen.result and "±" not in screen.result
    assert screen.button("Export").is_disabled()
    assert not screen.page.locator(".picture").is_visible()
    screen.edit(5, 3, "n.d.")
    screen.press("Skip rows with missing values")
    assert "9 points" in screen.result
    screen.edit(5, 3, "4.4")
    assert ALL in screen.result


def test_cells_are_pasted_where_the_cursor_is(screen):
    screen.example(LINE)
    screen.cell(13, 1).click()
    screen.paste("8\t0.5\t1.2\t0.2\r\n9\t0.5\t0.9\t0.2\r\n")
    assert "12 points" in screen.result and screen.cell(14, 3).inner_text() == "0.9"


def test_a_column_is_corrected_in_place(screen):
    screen.paste(as_copied("pearson_york.csv").replace("X\tsX\tY\tsY", "p\tq\tr\ts"))
    assert "±" not in screen.result
    for column, reading in enumerate(["x", "error of x", "y", "error of y"], 1):
        with screen.refit():
            screen.page.get_by_label(f"Read column {column} as").select_option(reading)
    assert ALL in screen.result
    assert "error of y\n1σ assumed" in screen.page.locator(".reading").nth(3).inner_text()
    with screen.refit():
        screen.page.get_by_label("Read column 2 as").select_option("all errors are 2σ")
    assert "a 5.480 ± 0.146" in screen.result


def test_a_shared_error_is_shown_with_and_without_and_in_the_budget(screen):
    screen.paste(as_copied("geochron/u_pb.csv"))
    screen.field("for each").click()
    screen.page.get_by_role("option", name="session").click()
    screen.type("Shared error, 1σ", "1%")
    assert "age 299.42 ± 1.90 Ma 304.040 ± 0.679 Ma" in screen.result
    assert "U/Pb by session 80%" in screen.result
    screen.press("Remove U/Pb=1%,session")
    assert "299.42" not in screen.result


def test_a_cautions_button_applies_its_remedy(screen):
    screen.example("Weighted means")
    screen.press("Fit a dispersion")
    assert "dispersion 1.81 ± 0.50" in screen.result
    assert screen.page.locator(".advice").count() == 0
    assert "Fit a dispersion" in screen.field("Excess scatter").inner_text()


def test_long_work_shows_its_progress_and_can_be_cancelled(screen):
    screen.example("A decay curve")
    screen.page.get_by_text("More settings").click()
    screen.field("Monte Carlo refits").locator("input").fill("40000000")
    screen.page.keyboard.press("Enter")
    screen.page.get_by_text(re.compile(r"[\d,]+ of 40,000,000")).wait_for()
    screen.press("Cancel")
    assert screen.result == "The calculation was stopped. Run again"
    screen.press("Undo")
    assert "12 points" in screen.result


def test_a_reload_loses_nothing_and_tabs_do_not_disturb_each_other(open_tab):
    one, other = open_tab(), open_tab()
    one.example(LINE)
    other.example("Ar-Ar plateau")
    one.page.bring_to_front()
    one.click_point("12")
    one.edit(3, 3, "5.95")
    before = one.result, other.result
    for screen in (one, other):
        screen.page.reload()
        screen.wait()
    assert (one.result, other.result) == before
    assert "token" not in one.page.url
    one.press("Undo")
    assert WITHOUT_LAST in one.result and other.result == before[1]


def test_a_saved_project_opens_whole(open_tab):
    one = open_tab()
    one.example("Laser signals to a U-Pb age")
    one.press("Go on: U-Pb age")
    one.choose("Errors shown", "2σ")
    one.click_point("titanite_04")
    path = one.download("Save")
    assert json.loads(path.read_text())["format"] == 1
    other = open_tab()
    with other.refit():
        other.open(path)
    assert other.result == one.result
    assert json.loads(other.download("Save").read_text()) == json.loads(path.read_text())


def test_a_file_is_dropped(screen):
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "../../points.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    with screen.refit():
        screen.page.evaluate(drop, (EXAMPLES / "pearson_york.csv").read_text())
    assert ALL in screen.result
    assert screen.page.locator(".step .source").inner_text() == "points.csv"


def test_a_pickle_and_a_file_beyond_the_limit_are_refused(screen, tmp_path):
    (tmp_path / "fit.pickle").write_bytes(pickle.dumps([1, 2]))
    screen.open(tmp_path / "fit.pickle")
    screen.page.get_by_text("fit.pickle is not a table").wait_for()
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(50_000_001)
    screen.open(tmp_path / "large.csv")
    screen.page.get_by_text("The page takes at most 50 MB").wait_for()


def test_hostile_text_stays_text(screen):
    alerts = []
    screen.page.on("dialog", lambda dialog: (alerts.append(dialog.message), dialog.dismiss()))
    rows = [f"{label}\t{HOSTILE[k % 4]}\t{10 + k % 3}\t1" for k, label in enumerate(HOSTILE)]
    screen.paste("\n".join([f"label\t{HOSTILE[0]}\t{HOSTILE[1]}\t±", *rows]))
    screen.choose("One for each", HOSTILE[0])
    screen.choose("Excess scatter", "Down-weight outliers")
    assert all(label in screen.result for label in HOSTILE[:4])
    assert [screen.cell(k + 2, 1).text_content() for k in range(8)] == HOSTILE
    screen.page.mouse.move(*screen.place("2"))
    assert screen.page.locator(".tip").inner_text().startswith(HOSTILE[0])
    screen.button("Export").click()
    assert HOSTILE[0] in screen.page.locator(".text.command").inner_text()
    screen.page.keyboard.press("Escape")
    screen.page.reload()
    screen.wait()
    screen.choose("Analysis", "Line or curve")
    screen.type("Formula, if not a line", "__import__('os').getcwd() + <b>x</b>")
    assert screen.page.get_by_role("alert").is_visible()
    assert alerts == []
    assert screen.page.locator("main img:not(.picture), main script, main svg[onload]").count() == 0


def test_by_keyboard_alone(screen):
    keys = screen.page.keyboard

    def tab_to(selector, key="Tab"):
        for _ in range(60):
            keys.press(key)
            if screen.page.evaluate("s => !!document.activeElement.closest(s)", selector):
                return
        pytest.fail(f"The keyboard never reaches {selector}")

    def press(*names):
        for name in names[:-1]:
            keys.press(name)
        with screen.refit():
            keys.press(names[-1])

    tab_to(".examples")
    press("Enter")
    tab_to(".canvas")
    press("ArrowRight", "ArrowLeft", "Enter")
    assert WITHOUT_LAST in screen.result
    press("+")
    press("0")
    press("Control+Z")
    press("Control+Z")
    press("Control+Z")
    assert ALL in screen.result

    tab_to(".bar")
    tab_to(".grid")
    press(*["ArrowDown"] * 13, "Space")
    assert WITHOUT_LAST in screen.result
    press("Space")
    press("ArrowRight", "8", "Enter")
    assert screen.cell(12, 1).inner_text() == "8"
    press("Control+Z")
    tab_to(".settings")
    tab_to(".settings .contents")
    keys.press("Enter")
    screen.page.get_by_role("option", name="2σ", exact=True).wait_for()
    press("ArrowDown", "ArrowDown", "Enter")
    assert "a 5.480 ± 0.585" in screen.result

    tab_to(".bar > :last-child", "Shift+Tab")
    keys.press("Enter")
    screen.page.wait_for_function(
        "document.activeElement.closest('button')?.innerText.includes('ZIP')"
    )
    with screen.page.expect_download() as download:
        keys.press("Enter")
    assert download.value.suggested_filename == "omnigls.zip"


def test_a_decimal_comma_in_a_setting_is_not_taken_for_an_error(screen):
    screen.example("Ar-Ar plateau")
    results = []
    for typed in ("295,5", "295.5 +- 0", "295 ± 5"):
        screen.type("Trapped 40Ar/36Ar", typed)
        results.append(screen.result)
    assert results[0] == results[1] != results[2]
    screen.button("Export").click()
    assert "taken as 295 ± 5 (1σ)" in screen.page.locator(".text.methods").inner_text()


def test_an_edit_that_a_click_on_another_step_ends_stays_in_its_own(screen):
    for _ in range(2):
        screen.paste("name\tage\t1s\na\t100\t1\nb\t101\t1\nc\t99\t1\n")
    screen.cell(3, 2).dblclick()
    screen.page.keyboard.press("Control+A")
    screen.page.keyboard.type("110")
    screen.page.locator(".step .name").first.click()
    screen.page.locator(".step.shown", has_text="1 Weighted").wait_for()
    first, second = json.loads(screen.download("Save").read_text())["steps"]
    assert "101" in first["input"]["text"] and "110" in second["input"]["text"]
