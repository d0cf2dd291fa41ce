"""Both pages in headless Chromium, which can reach no network."""

import csv
import shutil
from pathlib import Path

import icalendar
import pytest
from playwright.sync_api import sync_playwright

from scenarios.term import read_term, read_timetable
from sweep.office import check_timetable, write_outputs

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs the program chromium")

PHONE = {"width": 360, "height": 700}
MARKUP = '<img src=x onerror="document.title=1"></script>'
TITLE = "A, B; C\\n </td><b>&amp;\nEND:VEVENT"
LONG = "Donaudampfschifffahrtsgesellschaftskapitänswitwenrentenrecht"
SHEETS = {
    "term/rooms": [
        ("room", "capacity", "shared"),
        ("Hall", 77, "yes"),
        ("<i>Lab</i>", 20, ""),
        ("Spare", 30, ""),
    ],
    "term/timeslots": [
        ("date", "start", "minutes"),
        ("2027-06-07", "09:00", 180),
        ("2027-06-08", "14:00", 120),
    ],
    "term/exams": [
        ("exam", "title", "students", "minutes"),
        ("OPT 101", "Optique générale", 41, 90),
        ("LAW9", LONG, 29, 180),
        (MARKUP, TITLE, 13, 60),
    ],
    "timetable": [
        ("exam", "date", "start", "rooms"),
        ("OPT 101", "2027-06-07", "09:00", "Hall;Spare"),
        ("LAW9", "2027-06-07", "09:00", "Hall"),
        (MARKUP, "2027-06-08", "14:00", "<i>Lab</i>"),
    ],
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "term").mkdir()
    for name, rows in SHEETS.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    term = read_term(folder / "term")
    write_outputs(
        check_timetable(term, read_timetable(term, folder / "timetable.csv")), folder / "out"
    )
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        closed = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=closed)


@pytest.fixture
def visit(browser, out):
    """Afterwards, no page has asked for anything else, or had an error."""
    asked, errors, contexts = set(), [], []

    def open_page(name, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: asked.add(request.url))
        page.on("pageerror", errors.append)
        page.on("console", lambda message: errors.append(message.text))
        page.goto((out / name).as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors and len({url for url in asked if not url.startswith("blob:")}) == 1


def shown(page):
    return page.locator("tbody tr:visible label").all_inner_texts()


def test_a_student_picks_and_saves_their_exams_on_a_phone_by_keyboard(visit, out):
    page = visit("timetable.html", viewport=PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    keys = page.keyboard

    def press(*names):
        for name in names:
            keys.press(name)

    press("Tab", "Tab", "Tab", "Enter")
    assert page.get_by_role("status").inner_text() == "Tick your exams first."
    press("Shift+Tab", "Shift+Tab")
    for text in ("generale opt101", "<img"):
        press("Control+A")
        keys.type(text)
        assert len(shown(page)) == page.locator("h2:visible").count() == 1
        press("Enter", "Tab", "Tab", "Tab", "Space", *["Shift+Tab"] * 3)
    press("Tab", "Space")
    assert shown(page) == ["OPT 101", MARKUP]
    with page.expect_download() as saving:
        press("Tab", "Enter")
    saved = Path(saving.value.path()).read_bytes()
    assert saved.count(b"\n") == saved.count(b"\r\n")
    events, everyones = (
        icalendar.Calendar.from_ical(text).walk("VEVENT")
        for text in (saved, (out / "timetable.ics").read_bytes())
    )
    assert events == everyones[1:]
    assert [(str(event["summary"]), str(event["location"])) for event in events] == [
        ("OPT 101: Optique générale", "Hall"),
        (f"{MARKUP}: {TITLE}", "<i>Lab</i>"),
    ]
    page.reload()
    assert page.locator("tbody :checked").count() == 2


def test_without_javascript_it_shows_everything_and_nothing_of_the_offices(visit, out):
    page = visit("timetable.html", viewport=PHONE, java_script_enabled=False)
    assert shown(page) == ["LAW9", "OPT 101", MARKUP]
    assert page.locator("input:visible, button:visible, img, b, i").count() == 0
    row = page.locator("tbody tr").nth(1).inner_text().split()
    assert row == ["09:00–10:30", "OPT", "101", "Optique", "générale", "Hall"]
    source = (out / "timetable.html").read_text("utf-8")
    assert not any(word in source for word in ("Spare", "seats", "hance", ">41<"))


def test_it_prints_without_its_controls(visit):
    page = visit("timetable.html")
    page.emulate_media(media="print")
    assert page.locator("input:visible, button:visible").count() == 0 and len(shown(page)) == 3


def test_the_office_sees_how_full_each_room_is_and_prints_a_sheet_for_each(visit):
    page = visit("office.html")
    assert "Chance that some room overflows" in page.locator("#summary").inner_text()
    assert page.locator("#forecast tbody tr").count() == 3
    hall = page.locator(".day").first.get_by_role("row", name="Hall")
    assert "70 of 77" in hall.inner_text()
    widths = [each.bounding_box()["width"] for each in hall.locator(".bar, .bar i").all()]
    assert [round(77 * width / widths[0]) for width in widths] == [77, 29, 41]
    sheets = [sheet.inner_text() for sheet in page.locator(".room").all()]
    assert "09:00–12:00\tLAW9" in sheets[0] and MARKUP in sheets[1] and "reserve" in sheets[2]
    assert page.locator("img, b, script").count() == 0
    assert page.pdf().count(b"/Type /Page\n") == 3 + len(sheets)
