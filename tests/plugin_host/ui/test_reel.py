"""A whole reel, from an empty page to its stems, in Chromium."""

import re

import pytest
import soundfile

from plugin_host.base.timecode import FRAME_RATES, format_timecode, parse_timecode
from tests.movies import frame_numbers, write_movie
from tests.plugin_host.ui.browser import (
    button,
    drop_files,
    expect,
    saved,
    visiting,
)
from tests.recordings import noise, save
from tests.support import shared

pytestmark = pytest.mark.realtime

SOUNDS = ("air", "birds", "crowd", "hum", "rain", "traffic", "water")
# A press of a button, a drop, a shortcut, or the typing of one field with its Enter.
COUNT_ACTIONS = """
  window.actions = 0;
  let typingIn = null;
  for (const name of ["pointerdown", "drop"])
    addEventListener(name, () => { actions++; typingIn = null; }, true);
  addEventListener("keydown", ({ key, target, ctrlKey }) => {
    if (["Control", "Shift"].includes(key)) return;
    if (target !== typingIn || ctrlKey) actions++;
    typingIn = target.matches("input") && key !== "Enter" ? target : null;
  }, true);
"""


def without_event(edl, number):
    """The re-cut: one shot is taken out, and all that follows moves up."""
    rate = FRAME_RATES["23.976"]
    events = re.split(r"(?m)^(?=\d{6} )", edl)
    record = re.compile(r"(?m)\A(.* )(\S{11}) (\S{11}) *$")
    start, end = (parse_timecode(it, rate) for it in record.match(events[number]).groups()[1:])

    def earlier(found):
        times = (parse_timecode(it, rate) - (end - start) for it in found.groups()[1:])
        return found[1] + " ".join(format_timecode(time, rate) for time in times)

    return "".join(
        [*events[:number], *(record.sub(earlier, it) for it in events[number + 1 :])]
    ), end - start


def test_a_feature_reel_is_cut_conformed_and_rendered_in_under_120_actions(browser, tmp_path):
    edl, home = shared("formats/edl/feature-reel-picture.edl"), tmp_path / "show"
    movie = write_movie(tmp_path / "reel1.mov", "23.976", 70 * 24, "01:00:00:00")
    for seed, name in enumerate(SOUNDS):
        save(tmp_path / "Library" / "Beds" / f"{name}.wav", noise(8, channels=1, seed=seed))
    recut, lost_s = without_event(edl.read_text(), 6)
    (tmp_path / "recut.edl").write_text(recut)
    home.mkdir()
    with visiting(browser, home, size=(1280, 720), script=COUNT_ACTIONS) as page:
        for dropped in (movie, tmp_path / "Library", edl):
            drop_files(page, dropped)
        button(page, "Spot").click()
        scenes = page.locator(".scene")
        expect(scenes).to_have_count(32)
        waiting = page.get_by_role("button", name=re.compile(", No location, "))
        for number in range(5):
            button(page, "New location").click()
            expect(page.locator("#location-name")).to_be_focused()
            page.keyboard.type(f"Place {number}\n")
            for name in (SOUNDS * 2)[number : number + 4]:
                page.locator("#search").click()
                page.keyboard.type(name)
                button(page, f"Add {name} as a layer").click()
                expect(page.locator("#layers")).to_contain_text(name)
            left = waiting.count()
            max(waiting.all(), key=lambda it: it.bounding_box()["width"]).click()
            button(page, "Returns" if number < 4 else "Select all at this location").click()
            page.locator("#give-location").click()
            expect(waiting).not_to_have_count(left)
        expect(waiting).to_have_count(0)
        button(page, "Save").click()
        page.keyboard.type("reel1\n")
        expect(page.locator("#file")).to_have_text("reel1.toml")
        before = saved(page, home / "reel1.toml")

        drop_files(page, tmp_path / "recut.edl")
        expect(page.locator("#cut-summary")).to_contain_text("31 moved, 1 resized")
        expect(page.locator("#cut-lines b").first).to_have_text("resized")
        expect(page.locator("#save-state")).to_have_text("Saved")  # it is only a preview
        button(page, "Conform").click()
        expect(page.locator("#save-state")).to_have_text("Edited")
        after = saved(page, home / "reel1.toml")
        button(page, "Render…").click()
        page.get_by_label("Review movie").check()
        button(page, "Render").click()
        expect(page.get_by_role("link", name="review.mp4")).to_be_visible(timeout=300_000)
        actions = page.evaluate("actions")

    print(f"{actions} actions")
    assert actions < 120
    assert [len(layers) for layers in after.locations.values()] == [4] * 5
    assert {scene.location for scene in after.scenes} == set(after.locations)
    assert after.scenes[-1].start == before.scenes[-1].start - lost_s
    stems = sorted((home / "reel1-render/stems").glob("*.wav"))
    assert len(stems) == 4
    for stem in stems:
        for scene in after.scenes:
            first = after.sample_at(scene.start + scene.duration / 2)
            assert soundfile.read(stem, 480, first)[0].any()
    assert list(frame_numbers(home / "reel1-render/review.mp4")) == list(range(70 * 24))
    for file in (home / "reel1-render").rglob("*.wav"):
        file.unlink()  # they come to most of a gigabyte
