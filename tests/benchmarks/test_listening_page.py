"""The listening page in Chromium. A script gives the ratings, so they are no result."""

from itertools import chain

import pytest

from benchmarks.listening.__main__ import main
from benchmarks.listening.answers import read_key, read_ratings
from tests.page import PATIENCE_S, chromium
from tests.recordings import noise, save
from tests.support import program

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE_S * 250)

SHOWN = "[...document.querySelectorAll('[data-name]')].map((row) => row.dataset.name)"
# Plays at speed, and notes each sound that the browser has decoded and played to its end.
HURRY = """
const play = Audio.prototype.play;
globalThis.played = [];
Audio.prototype.play = function () {
  this.playbackRate = 4;
  this.onpause = () => this.ended && played.push([this.src.split(",")[1], this.duration]);
  return play.call(this);
};"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listening")
    for seed, name in enumerate(("one", "two")):
        save(folder / f"{name}.wav", noise(8, seed=seed))
    flags = "--seconds 1 --methods descriptor random"
    main(["make", str(folder), "-o", str(folder / "test.html"), *flags.split()])
    return folder


@pytest.fixture(scope="module")
def browser():
    program("chromium")
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, folder):
    faults, requests = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.add_init_script(HURRY)
        page.goto((folder / "test.html").as_uri())
        yield page
    assert faults == []
    assert {url for url in requests if not url.startswith("data:")} == {page.url}


def press(page, name):
    page.get_by_role("button", name=name).click()


def rate_set(page, ratings):
    for letter, name in zip("ABC", page.evaluate(SHOWN), strict=True):
        slider = page.get_by_label(f"Naturalness of {letter}")
        expect(slider).to_be_disabled()
        expect(page.get_by_role("button", name="Next")).to_be_disabled()
        press(page, f"Play {letter}")
        expect(slider).to_be_enabled()
        sound = page.evaluate("(name) => document.getElementById(name).textContent", name)
        assert page.evaluate("played.at(-1)") == [sound, 1]
        if ratings[name] == 50:
            slider.click()  # on the handle, which does not move
        else:
            slider.fill(str(ratings[name]))
    press(page, "Next")


def test_what_two_listeners_enter_reaches_the_report(page, folder, tmp_path):
    key = read_key(folder / "test.key.json")
    scripts = {}
    for script in ([[100, 50, 0], [90, 70, 20]], [[80, 60, 30], [75, 40, 35]]):
        ratings = dict(zip(chain(*key.names), chain(*script), strict=True))
        press(page, "Begin")
        first = page.evaluate(SHOWN)
        rate_set(page, ratings)
        page.reload()
        expect(page.get_by_role("heading", name="Set 2 of 2")).to_be_visible()
        press(page, "Back")
        assert page.evaluate(SHOWN) == first
        expect(page.locator("output")).to_have_text([str(ratings[name]) for name in first])
        press(page, "Next")
        rate_set(page, ratings)
        expect(page.get_by_role("button", name="Start again")).to_be_disabled()
        with page.expect_download() as saved:
            press(page, "Save answers")
        path = tmp_path / saved.value.suggested_filename
        saved.value.save_as(path)
        scripts[path] = script
        press(page, "Start again")
    assert read_ratings(key, list(scripts)).raw.tolist() == list(scripts.values())
    main(["report", str(folder / "test.key.json"), str(tmp_path), "-o", str(tmp_path / "out")])
    assert "| one.wav | 100.00 (0.00) | 55.00 (5.00) | 0.00 (0.00) |" in (
        tmp_path / "out/ratings.md"
    ).read_text(encoding="utf-8")


def test_the_scale_is_the_papers_and_every_order_occurs(page):
    press(page, "Begin")
    bands = ["0.19 Very unnatural: repetitions, jumps, cuts", "20.39 Somewhat unnatural"]
    bands += ["40.59 Somewhat natural", "60.79 Very natural", "80.100 As natural as original"]
    shown = page.get_by_role("listitem").all_text_contents()
    assert [each.replace("\N{EN DASH}", ".") for each in shown] == bands
    orders = page.evaluate(f"""() => Array.from({{ length: 400 }}, () => {{
      document.getElementById("again").onclick();
      document.getElementById("begin").click();
      return {SHOWN}.join();
    }})""")
    assert len(set(orders)) == 2 * 6  # either set first, in any order; missed once in 10**14 runs
