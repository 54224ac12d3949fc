"""The report and the live page in real Chromium. Any console error or outside request fails a test."""

import shutil
from threading import Thread

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import ritornello as rt
from benchmarks.synthesis import sing, write_wav
from ritornello.web.server import address_of, listen, make_server
from tests.export.found import HOSTILE, fate, sonatina

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 120_000  # Milliseconds. A first request compiles.
RECORD_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) {
        tones.push(Math.round(69 + 12 * Math.log2(this.frequency.value / 440)));
        start.call(this, when);
    };
"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="browser tests skipped: no chromium on PATH")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Its microphone hears the opening of Beethoven's Fifth, round and round."""
    expect.set_options(timeout=PATIENCE)
    sound = sing(
        np.array([67, 67, 67, 63, 65, 65, 65, 62]),
        np.tile([0.25, 0.25, 0.25, 1.25], 2),
        np.random.default_rng(0),
    )
    heard = write_wav(tmp_path_factory.mktemp("microphone") / "fate.wav", sound)
    fakes = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    fakes.append(f"--use-file-for-fake-audio-capture={heard}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=fakes)


@pytest.fixture(scope="module")
def address(library):
    yield from serving(library)


@pytest.fixture(scope="module")
def address_of_variants(variants):
    yield from serving(variants)


def serving(library):
    with listen(0) as listener:
        server = make_server(library)
        thread = Thread(target=server.run, args=[[listener]])
        thread.start()
        yield address_of(listener)
        server.should_exit = True
        thread.join()


@pytest.fixture
def visit(browser):
    page = browser.new_page()
    page.set_default_timeout(PATIENCE)
    page.add_init_script(RECORD_TONES)
    problems = []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())

    def visit(url):
        page.on("request", lambda request: request.url.startswith(url) or problems.append(request.url))
        page.goto(url)
        return page

    yield visit
    page.close()
    assert problems == []


def test_the_report_plays_by_mouse_and_keyboard(visit, tmp_path):
    rt.save(fate(HOSTILE), tmp_path / "report.html")
    page = visit((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(f"Motifs of {HOSTILE}")
    assert page.locator(".rt-model [data-row] use").first.bounding_box()["width"] > 5

    page.locator(".rt-model .rt-play").click()
    page.wait_for_selector(".rt-score .rt-sounding", state="attached")
    assert page.evaluate("tones")[:3] == [67, 67, 67]
    page.keyboard.press("Escape")
    expect(page.locator("[aria-pressed=true], .rt-sounding")).to_have_count(0)

    page.evaluate("tones.length = 0")
    page.locator(".rt-lane [data-play]").first.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    assert page.evaluate("tones") == [65, 65, 65, 62]
    expect(page.locator("[aria-pressed=true]")).to_have_count(0)  # It ends by itself.

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_click_or_a_key_plays_a_group_a_section_or_a_phrase(visit, tmp_path):
    rt.save(sonatina(), tmp_path / "report.html")
    page = visit((tmp_path / "report.html").as_uri())

    def heard_after(action, *arguments):
        page.keyboard.press("Escape")
        page.evaluate("tones.length = 0")
        action(*arguments)
        return page.evaluate("tones")[:3]

    second = page.get_by_role("button", name="Section B, second theme")
    assert heard_after(second.click) == [62, 67, 71]
    expect(page.locator(".rt-form [aria-pressed=true] b")).to_have_text("B")
    assert heard_after(page.keyboard.press, "a") == [60, 64, 67]
    expect(page.locator(":focus b")).to_have_text("A′")
    page.keyboard.press("Home")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(":focus")).to_have_attribute("title", "Phrase of B, bar 3")
    assert heard_after(page.keyboard.press, "Enter") == [62, 67, 71]
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    expect(page.locator(":focus")).to_have_text("Exposition")

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_notebook_cells_share_one_player(visit, tmp_path):
    (tmp_path / "cells.html").write_text('<meta charset="utf-8">' + 2 * fate()._repr_html_(), "utf-8")
    page = visit((tmp_path / "cells.html").as_uri())
    page.locator("li .rt-play").last.click()
    assert page.evaluate("tones") == [65, 65, 65, 62]


def test_an_upload_is_analysed_and_a_slider_changes_its_prototypes(visit, address, tunes):
    page = visit(address)
    page.get_by_label("Music file").set_input_files(tunes)
    heading = page.locator("#analyse .result h1")
    expect(heading).to_have_text("Themes of Fate")
    page.get_by_label("Prototypes").check()
    page.get_by_role("slider", name="Shortest").fill("2")
    expect(page.locator(".rt-card").first).to_contain_text("heard 5 times")
    page.get_by_role("slider", name="Support").fill("30")
    expect(page.locator("#analyse .result")).to_contain_text("Nothing was found.")

    page.get_by_label("Melody", exact=True).check()
    page.locator("[name=line]").select_option("method=skyline")
    expect(page.locator(".rt-facts")).to_contain_text("Method: skyline")
    page.locator("[name=piece]").select_option(index=1)
    expect(heading).to_have_text(f"Melody of {HOSTILE}")
    page.locator("#analyse form .downloads summary").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="MIDI").click()
    assert rt.read(download.value.path()).pitch.tolist()[:4] == [60, 62, 64, 60]


def test_a_dropped_file_leads_to_a_search_and_back(visit, address, tunes):
    page = visit(address)
    carry = (
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'a.abc')); return held }"
    )
    page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(carry, tunes.read_text())})
    page.get_by_role("button", name="Search for this").first.click()
    expect(page.locator("#search .rt-card h2").first).to_have_text("Fate")
    page.get_by_role("button", name="Analyse").first.click()
    expect(page.locator("[name=piece] option")).to_have_count(1)
    expect(page.locator("#analyse .result h1")).to_have_text("Themes of Fate")


def test_searching_by_keys_and_by_typing(visit, address):
    page = visit(address)
    page.get_by_role("link", name="Search").click()
    for key in ("D4", "E4", "F#4", "D4"):
        page.get_by_role("button", name=key, exact=True).click()
    assert page.evaluate("tones") == [62, 64, 66, 62]
    expect(page.locator(".sketch [data-row]")).to_have_count(4)
    expect(page.locator(".rt-card h2")).to_have_text([HOSTILE, HOSTILE])

    query = page.get_by_label("Query", exact=True)
    query.fill("G G <b>")
    expect(page.locator("#search [data-status]")).to_contain_text("cannot read '<b>'")
    query.fill("G G G Eb")
    expect(page.locator(".rt-card h2")).to_have_text(["Fate", "Fate"])
    page.locator(".rt-card .rt-play").first.click()
    assert page.evaluate("tones")[4:] == [67, 67, 67, 63]


def test_humming_into_the_microphone_and_asking_for_more_like_it(visit, address):
    page = visit(address)
    page.get_by_role("link", name="Search").click()
    page.get_by_role("button", name="Hum it").click()
    expect(page.locator("#search [data-status]")).to_contain_text("Listening")
    page.wait_for_timeout(5000)
    page.get_by_role("button", name="Stop and search").click()
    heading, titles = page.locator("#search .result h1"), page.locator("#search .rt-card h2")
    expect(heading).to_have_text("Search for your singing")
    expect(titles).to_have_text(["Fate", HOSTILE])

    page.locator("#search").get_by_role("button", name="More like this").last.click()
    expect(heading).to_have_text(f"Pieces like {HOSTILE}")
    expect(titles).to_have_text([HOSTILE, "Fate"])
    page.get_by_role("button", name="Analyse").last.click()
    expect(page.locator("#analyse .result h1")).to_have_text("Themes of Fate")
    page.locator("#analyse").get_by_role("button", name="More like this").click()
    expect(heading).to_have_text("Pieces like Fate")


def test_a_refused_microphone_is_explained(visit, address):
    page = visit(address)
    page.evaluate("navigator.mediaDevices.getUserMedia = () => Promise.reject(new Error()); 0")
    page.get_by_role("link", name="Search").click()
    page.get_by_role("button", name="Hum it").click()
    expect(page.locator("#search [data-status]")).to_contain_text("the microphone cannot be used")


@pytest.fixture
def finding(visit, address, tunes):
    """The Find tab, with the opening of the Fifth."""
    page = visit(address)
    page.get_by_label("Music file").set_input_files(tunes)
    page.get_by_role("radio", name="Find").check()
    expect(page.locator(".selecting h1")).to_have_text("Fate")
    return page


def test_notes_clicked_in_the_score_are_found_and_exported(finding):
    page = finding
    page.locator(".rt-score [data-row='0'] use").first.click(force=True)
    page.locator(".rt-score [data-row='3'] use").first.click(force=True, modifiers=["Shift"])
    expect(page.locator(".selection output")).to_contain_text("4 notes selected")
    assert page.evaluate("tones") == [67, 63]  # Each sounds, and the piece does not play.
    page.get_by_role("button", name="Find these notes").click()
    expect(page.locator(".rt-card")).to_contain_text("G4 G4 G4 Eb4")
    page.get_by_label("Match").select_option("exact")
    expect(page.locator(".rt-lane [data-play]")).to_have_count(2)

    page.get_by_label("Export Motif 1").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Humdrum kern").click()
    assert rt.read(download.value.path()).pitch.tolist() == [67, 67, 67, 63]


def test_notes_are_selected_by_keyboard(finding):
    page = finding
    page.get_by_role("link", name="Analyse").focus()
    page.keyboard.press("Tab")
    page.get_by_role("application", name="The score").focus()
    for key in 4 * ["ArrowRight"] + 3 * ["Shift+ArrowRight"]:
        page.keyboard.press(key)
    expect(page.locator(".rt-score .selected")).to_have_count(4)
    page.keyboard.press("Enter")
    expect(page.locator(".rt-card")).to_contain_text("F4 F4 F4 D4")
    expect(page.locator(".rt-lane :focus")).to_have_count(1)


def test_a_box_on_the_roll_selects_and_typing_replaces_it(finding):
    page = finding
    roll = page.locator(".rt-roll svg")
    roll.scroll_into_view_if_needed()
    box = roll.bounding_box()
    page.mouse.move(box["x"] + 1, box["y"] + 1)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + box["height"] - 1)
    page.mouse.up()
    expect(page.locator(".selection output")).to_contain_text("4 notes selected")
    page.get_by_label("Motif", exact=True).fill("G4 <b>")
    expect(page.locator("#analyse [data-status]")).to_contain_text("<b>")
    page.get_by_label("Motif", exact=True).fill("bars 3-4")
    expect(page.locator(".rt-card")).to_contain_text("bars 3-4")
    page.get_by_role("textbox", name="Bars").fill("1-4")
    expect(page.locator(".rt-facts")).to_contain_text("4 bars")


def test_the_library_and_its_families_are_browsed(visit, address_of_variants):
    page = visit(address_of_variants)
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name="Library").click()
    titles = page.locator("#library .title")
    expect(titles).to_have_text(["Lamb", HOSTILE, "Leaps"])
    page.get_by_role("searchbox", name="Metre").fill("4/4")
    expect(titles).to_have_text(["Lamb", HOSTILE])
    page.get_by_role("radio", name="Pieces").focus()
    page.keyboard.press("ArrowRight")
    compare = page.get_by_role("button", name="Compare")
    compare.press("Enter")
    expect(page.locator("#library h1")).to_contain_text("Family of")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.keyboard.press("Enter")  # The way back has the focus.
    expect(compare).to_be_focused()
    page.get_by_role("button", name="Lamb", exact=True).press("Enter")
    expect(page.locator("#analyse .result h1")).to_have_text("Themes of Lamb")
