"""Editing a reel by mouse and keys, in Chromium."""

import re
from fractions import Fraction

import pytest

from tests.plugin_host.ui.browser import (
    button,
    drag,
    drop_files,
    expect,
    go_to,
    point,
    saved,
    settled,
    until,
    visiting,
)
from tests.plugin_host.ui.reel import LOCATIONS, write_reel
from tests.recordings import noise, save

pytestmark = pytest.mark.realtime


def test_scenes_are_split_shaped_copied_and_all_of_it_undone(page, tmp_path):
    scenes, path = page.locator(".scene"), tmp_path / "reel.toml"
    go_to(page, "01000300")
    page.keyboard.press("s")
    expect(scenes).to_have_count(3)
    go_to(page, "+100")
    page.keyboard.press("p")
    page.get_by_label("Add an effect to the cut").select_option("LowpassFilter")
    page.get_by_label("Cutoff, Hz").fill("900")
    page.keyboard.press("Enter")
    settled(page)
    second = scenes.nth(1).bounding_box()["width"] / 3
    page.keyboard.down("Alt")
    page.mouse.click(*point(scenes.nth(1), 0.7, 0.8))
    page.keyboard.up("Alt")
    x, y = point(page.locator("[data-handle=point]"), 0.5)
    drag(page, (x, y), (x, y + 24))
    expect(page.locator("[data-handle=point]")).to_have_attribute("title", "-6 dB")
    page.get_by_label("Scene end").click()
    page.keyboard.type("+100\n")
    expect(scenes.nth(1)).to_have_accessible_name(re.compile("01:00:07:00$"))
    page.keyboard.press("m")
    scenes.first.click()
    x, y = point(page.locator("[data-handle=fadeIn]"), 0.4, 0.3)
    drag(page, (x, y), (x + second, y))
    expect(page.get_by_label("Fade in, in seconds")).to_have_value("1")
    scenes.last.click(modifiers=["Shift"])
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("Control+c")
    go_to(page, "01002000")
    page.keyboard.press("Control+v")
    expect(scenes).to_have_count(6)

    one, two, hall, *pasted = saved(page, path).scenes
    assert (one.start, one.fade_in, two.offset, two.walk_id) == (Fraction(1, 25), 1, 3, one.walk_id)
    assert (two.cuts[0].at, two.cuts[0].effects[0].parameters) == (4, {"cutoff_frequency_hz": 900})
    assert (two.gain_points[0][1], hall.morph) == (-6, True)
    assert [(it.start, it.cuts) for it in pasted] == [(20, ()), (23, two.cuts), (26, ())]
    for _ in range(11):
        page.keyboard.press("Control+z")
    expect(button(page, "Undo")).to_be_disabled()
    saved(page, path)
    assert path.read_text() == LOCATIONS


def test_a_scene_is_trimmed_to_a_typed_time_and_its_overlap_crossfaded(page, tmp_path):
    page.locator(".scene").first.click()
    go_to(page, "01000800")
    page.keyboard.press("]")
    end = page.get_by_label("Scene end")
    expect(end).to_have_value("01:00:08:00")
    end.click()
    page.keyboard.type("01000900")
    page.keyboard.press("Escape")
    expect(end).to_have_value("01:00:08:00")
    page.keyboard.press("x")
    yard, hall = saved(page, tmp_path / "reel.toml").scenes
    assert (yard.end, yard.fade_out, hall.fade_in) == (8, 2, 2)
    page.keyboard.press("Control+z")
    expect(page.locator("#save-state")).to_have_text("Edited")
    yard, hall = saved(page, tmp_path / "reel.toml").scenes
    assert (yard.end, bool(yard.fade_out), bool(hall.fade_in)) == (8, False, False)
    page.keyboard.press("Delete")
    expect(page.locator(".scene")).to_have_count(1)


def test_values_are_typed_from_field_to_field_while_the_server_answers(page, tmp_path):
    go_to(page, "01000200")
    page.keyboard.press("p")
    page.get_by_label("Add an effect to the cut").select_option("PeakFilter")
    labels = ("Cutoff, Hz", "Gain, dB", "Q")
    cutoff, _, q = (page.locator("#cuts").get_by_label(it, exact=True) for it in labels)
    q.fill("2")
    page.keyboard.press("Enter")
    settled(page)
    cutoff.click()
    page.keyboard.type("900")
    page.keyboard.press("Tab")
    page.keyboard.type("-4.25", delay=150)  # the answer comes meanwhile
    page.keyboard.press("Tab")
    settled(page)  # and this one before a key is pressed
    page.keyboard.type("3\n")
    page.get_by_label("Gain of cut 1").click()
    page.keyboard.type("-9")
    page.mouse.click(*point(button(page, "Effects of cut 1"), 0.5), delay=500)
    expect(cutoff).to_be_hidden()
    (cut,) = saved(page, tmp_path / "reel.toml").scenes[0].cuts
    assert cut.effects[0].parameters == {"cutoff_frequency_hz": 900, "gain_db": -4.25, "q": 3}
    assert cut.gain_db == -9


def test_a_slow_refresh_does_not_show_a_saved_session_as_edited(page):
    page.evaluate("""async () => {
      const { edit, refresh } = await import("/static/store.js");
      await edit("set_track", { track: 0, key: "gain_db", value: -3 });
      const promptly = fetch;
      window.fetch = async (address, options) => {
        const response = await promptly(address, options);
        if (!options) await new Promise((wake) => setTimeout(wake, 500));
        return response;
      };
      const refreshed = refresh();
      await new Promise((wake) => setTimeout(wake, 100));
      await Promise.all([refreshed, edit("save")]);
    }""")
    assert page.locator("#save-state").text_content() == "Saved"


def test_a_double_click_removes_a_gain_point(page):
    go_to(page, "01000200")
    page.keyboard.press("g")
    handle = page.locator("[data-handle=point]")
    handle.dblclick(delay=50)
    expect(handle).to_have_count(0)


def test_a_drag_goes_on_when_an_earlier_edit_is_answered(page, tmp_path):
    hall = page.locator(".scene").last
    hall.click()
    x, y = point(hall, 0.5, 0.8)
    second = hall.bounding_box()["width"] / 6
    page.get_by_label("Fade in, in seconds").fill("1")  # sent by the press on the scene
    page.mouse.move(x, y)
    page.mouse.down()
    expect(page.locator("#save-state")).to_have_text("Edited")
    page.mouse.move(x - second, y, steps=3)
    page.mouse.up()
    moved = saved(page, tmp_path / "reel.toml").scenes[1]
    assert (moved.start, moved.fade_in) == (5, 1)


def test_a_scene_on_a_track_is_crossfaded_with_a_layer_there(browser, tmp_path):
    own = '[[tracks]]\nname = "Room"\n[[tracks.scenes]]\ntexture = "hiss"\nstart = 10\nend = 15\n'
    path = write_reel(tmp_path, LOCATIONS + own)
    with visiting(browser, tmp_path, "reel.toml") as page:
        page.locator(".scene").last.click()
        button(page, "Crossfade").click()
        expect(page.get_by_label("Fade in, in seconds")).to_have_value("2")
        session = saved(page, path)
    assert (session.scenes[1].fade_out, session.tracks[0].scenes[0].fade_in) == (2, 2)


def test_a_held_nudge_undoes_as_one(page):
    page.locator(".scene").last.click()
    for _ in range(3):
        page.keyboard.down("ArrowRight")
    page.keyboard.up("ArrowRight")
    expect(page.get_by_label("Scene start")).to_have_value("01:00:09:00")
    page.keyboard.press("Control+z")
    expect(page.get_by_label("Scene start")).to_have_value("01:00:06:00")


def test_a_mark_beyond_the_loop_begins_a_new_one(page):
    for second, key in ((1, "i"), (2, "o"), (8, "i"), (9, "o")):
        go_to(page, f"01000{second}00")
        page.keyboard.press(key)
    loop = page.evaluate("async () => (await import('/static/store.js')).store.loop")
    assert loop == pytest.approx({"start": 8, "end": 9})


def test_fit_comes_back_from_a_close_zoom_to_round_timecodes(page):
    page.locator("#session-start").click()
    page.keyboard.type("00595905\n")
    page.locator(".scene").last.click()
    for key in "z++++":
        page.keyboard.press(key)
    until(page, "() => parseFloat(clips.style.translate) > 1000")
    button(page, "Fit the session").click()
    expect(page.locator(".tick").first).to_have_text("01:00:00:00")
    for scene in page.locator(".scene").all():
        expect(scene).to_be_in_viewport(ratio=0.99)


def test_the_library_lists_whole_words_first(page, tmp_path):
    for seed, name in enumerate(("Drain", "Soft_Rain")):
        save(tmp_path / "Library" / f"{name}.wav", noise(4, seed=seed))
    drop_files(page, tmp_path / "Library")
    expect(page.locator("#entries li")).to_have_count(4)
    page.locator("#search").fill("rain")
    expect(page.locator("#entries .entry span")).to_have_text(["Soft_Rain", "Drain"])
