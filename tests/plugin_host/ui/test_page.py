"""The page in Chromium, used as an editor would use it."""

import base64
import re
import zipfile
from fractions import Fraction

import numpy as np
import pytest

from plugin_host.base.timecode import FRAME_RATES, format_timecode
from plugin_host.export.render import render_session
from plugin_host.session.load import load_session
from tests.plugin_host.ui.browser import button, drag, expect, point, saved, visiting
from tests.plugin_host.ui.reel import SESSION, swell, swell_db, write_reel
from tests.recordings import RATE, load, save

pytestmark = pytest.mark.realtime


DROP = """([name, encoded]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(encoded), (c) => c.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
# Where the walk is drawn, and the peak that is going to the speakers, until `count` are in.
LISTEN = """async (count) => {
  const [{ currentStream }, { peaks }, { store }] = await Promise.all(
    ["player", "output", "store"].map((name) => import(`/static/${name}.js`)));
  const heard = [];
  while (heard.length < count) {
    await new Promise(requestAnimationFrame);
    const [peak] = peaks();
    if (peak > 0) heard.push([currentStream()?.walks(store.texture)[0]?.at(-1).to ?? -1, peak]);
  }
  return heard;
}"""


@pytest.fixture
def page(browser, tmp_path):
    write_reel(tmp_path)
    with visiting(browser, tmp_path, "reel.toml") as opened:
        expect(opened.locator("#cover")).to_be_hidden()
        yield opened


def drop(page, name, content):
    page.evaluate(DROP, [name, base64.b64encode(content).decode()])


def test_from_a_dropped_recording_to_a_rendered_file(browser, tmp_path):
    recording, home = save(tmp_path / "Côte [1].wav", swell()).read_bytes(), tmp_path / "show"
    home.mkdir()
    with visiting(browser, home) as page:
        drop(page, "Côte [1].wav", recording)
        expect(page.locator("#grain-text")).to_contain_text("grains")
        waveform, plot = page.locator("#waveform"), page.locator("#plot")
        drag(page, point(waveform, 0.25), point(waveform, 0.3))
        expect(page.locator("#avoided li")).to_have_count(1)
        page.mouse.click(*point(waveform, 0.5))
        button(page, "Use picked grain").click()
        expect(page.locator("#start-from")).to_have_text(re.compile(r"0:0(6\.0|5\.9)"))
        drag(page, point(plot, 0.5), point(plot, 0.5, 0.1))
        page.locator("#add-target").click()
        page.get_by_label("Scene end").fill("01:00:08:00")
        button(page, "Another take").click()
        expect(page.locator(".scene")).to_have_accessible_name(re.compile("take 2.*01:00:08:00"))
        button(page, "Save").click()
        page.get_by_label("File name").fill("coast")
        page.keyboard.press("Enter")
        expect(page.locator("#file")).to_have_text("coast.toml")
        button(page, "Render…").click()
        page.get_by_label("REAPER").check()
        button(page, "Render").click()
        for name in ("mix.wav", "coast reaper.zip"):
            with page.expect_download() as download:
                page.get_by_role("link", name=name).click()
            download.value.save_as(tmp_path / download.value.suggested_filename)

    session = load_session(home / "coast.toml")
    (avoided,), (scene,) = session.textures["Côte [1]"].avoid, session.tracks[0].scenes
    assert (avoided.start_s, avoided.stop_s) == pytest.approx((3, 3.6), abs=0.03)
    assert scene.targets[0].target.values["loudness"] > -24
    assert (home / "dropped-recordings/Côte [1].wav").read_bytes() == recording
    expected = load(render_session(home / "coast.toml", tmp_path / "again")[-1])
    assert expected.shape == (2, 8 * RATE)
    assert np.array_equal(load(tmp_path / "mix.wav"), expected)
    assert "coast.rpp" in zipfile.ZipFile(tmp_path / "coast reaper.zip").namelist()


def test_a_hover_sounds_a_grain_and_the_walk_is_drawn_where_the_sound_is(page):
    page.get_by_label("X axis").select_option("loudness")  # all grains lie on the diagonal
    page.locator("#explorer h2").first.click()
    page.evaluate(f"() => {{ window.listening = ({LISTEN})(1); }}")
    page.mouse.move(*point(page.locator("#plot"), 0.525, 0.465), steps=3)
    assert page.evaluate("listening")[0][1] > 0

    button(page, "Play texture").click()
    heard = []
    for share in (0.5, 0.02, 0.45):
        page.mouse.click(*point(page.locator("#waveform"), share))
        heard += page.evaluate(LISTEN, 50)
    places, peaks = np.array(heard).T
    assert np.ptp(swell_db(places)) > 15
    assert np.median(np.abs(20 * np.log10(peaks / 0.36) - swell_db(places))) < 2


def test_the_audio_thread_plays_each_sample_once_and_lets_a_jump_pass_the_queue(page):
    script = """async (interrupts) => {
      const context = new OfflineAudioContext(2, 4096, 48000);
      await context.audioWorklet.addModule("/static/queue-processor.js");
      const node = new AudioWorkletNode(context, "queue", { outputChannelCount: [2] });
      node.connect(context.destination);
      const ramp = (first, length) => Float32Array.from({ length }, (_, n) => (first + n) / 8192);
      node.port.postMessage({ channels: [ramp(0, 1001), ramp(0, 1001)] });
      node.port.postMessage({ channels: [ramp(1001, 5000), ramp(1001, 5000)], interrupts });
      await new Promise((resolve) => setTimeout(resolve, 500));
      return [...(await context.startRendering()).getChannelData(1)].map((value) => value * 8192);
    }"""
    assert page.evaluate(script, False)[128:] == list(range(128, 4096))
    assert page.evaluate(script, True)[512:] == list(range(1001 + 512, 1001 + 4096))


def test_scenes_are_added_moved_trimmed_and_deleted_with_the_pointer(page, tmp_path):
    hall, lanes = page.get_by_role("button", name=re.compile("^Hall")), page.locator(".lane")
    second = hall.bounding_box()["width"] / 2
    x, y = point(hall, 0.5)
    drag(page, (x, y), (x + 9 * second, point(lanes.first, 0)[1]))
    expect(hall).to_have_accessible_name(re.compile("01:00:10:00 to 01:00:12:00"))
    x, y = point(hall, 0.97)
    drag(page, (x, y), (x + 2 * second, y))
    expect(hall).to_have_accessible_name(re.compile("01:00:10:00 to 01:00:14:00"))
    page.mouse.dblclick(*point(lanes.last, 0.1))
    expect(lanes.last.locator(".scene")).to_have_count(1)
    page.get_by_role("button", name=re.compile("^Yard, swell")).click()
    page.evaluate(
        "() => { for (const _ of [1, 2]) document.getElementById('remove-scene').click(); }"
    )
    tracks = saved(page, tmp_path / "reel.toml").tracks
    assert [[s.name for s in track.scenes] for track in tracks] == [
        ["Yard, indoors", "Hall"],
        ["hiss"],
    ]
    button(page, "Undo").click()
    expect(page.locator(".scene")).to_have_count(4)


def test_all_of_it_works_from_the_keyboard(page, tmp_path):
    def tab_to(name):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.get_by_label(name).and_(page.locator(":focus-visible")).count():
                return
        pytest.fail(f"Tab does not reach {name}")

    def press(keys):
        for key in keys.split():
            page.keyboard.press(key)

    tab_to("Grains")
    press("ArrowUp Shift+ArrowUp Space")
    expect(page.locator("#target-text")).to_contain_text("loudness")
    expect(button(page, "Play texture")).to_have_attribute("aria-pressed", "true")
    press("Space Tab Home ArrowRight i ArrowRight ArrowRight o")
    expect(page.locator("#avoided li").last).to_contain_text("0:00.24")
    tab_to("Playhead")
    press("ArrowRight " * 5)
    tab_to(re.compile("^Hall"))
    press("Enter ] ArrowRight ArrowRight Shift+ArrowLeft ArrowUp n")
    expect(page.locator(":focus")).to_have_accessible_name(re.compile("^Hall.*take 2"))
    hall = saved(page, tmp_path / "reel.toml").tracks[0].scenes[2]
    assert (hall.start, hall.duration) == (3 - Fraction(1, 25), 4)
    assert not re.search(
        r"- (button|textbox|combobox|slider|checkbox)(?! \")", page.locator("body").aria_snapshot()
    )


def test_a_change_outside_is_loaded_or_else_offered_but_never_overwritten(page, tmp_path):
    path = tmp_path / "reel.toml"
    path.write_text(SESSION.replace("Hall", "Lobby"))
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator(".scene").last).to_contain_text("Lobby")
    path.write_text(theirs := SESSION.replace("Hall", "Porch"))
    page.locator("#scene-name").fill("Mine")
    page.keyboard.press("Control+s")
    expect(page.locator("#save-text")).to_contain_text("changed by another program")
    button(page, "Save as").click()
    expect(page.locator("#file")).to_have_text("reel copy.toml")
    assert path.read_text() == theirs
    mine = SESSION.replace("Hall", "Lobby").replace('"Yard"', '"Mine"')
    mine = mine.replace('"10%" }]\n', '"10%" }]\nid = "Yard"\n')  # which keeps its sound
    assert (tmp_path / "reel copy.toml").read_text() == mine


def test_names_are_text_and_mistakes_are_explained(browser, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    text = SESSION.replace("[textures.hiss]", f'[textures."{name}"]').replace(
        "hiss.wav", "gone.wav"
    )
    write_reel(tmp_path, re.sub('"(hiss|Hall|Room|Reel 1)"', f'"{name}"', text))
    with visiting(browser, tmp_path, "reel.toml") as page:
        page.locator(".scene").last.click()
        expect(page.locator("#cover")).to_contain_text(f"{name} cannot be used")
        expect(page.locator("#cover")).to_contain_text("gone.wav does not exist")
        page.locator("#scene-gain").fill("loud")
        page.keyboard.press("Enter")
        expect(page.locator("#messages")).to_contain_text("from -144 to 48 dB")
        expect(page.locator("#scene-gain")).to_have_value("-12")
        drop(page, "other.toml", SESSION.encode())
        expect(page.locator("#messages")).to_contain_text("other.toml is not a recording")
        assert page.locator("img[src=x]").count() == 0


def test_the_pages_timecode_is_that_of_the_stems(page):
    script = """async ([rate, times]) => {
      const { timecode } = await import("/static/format.js");
      return times.map((time) => timecode(time, rate));
    }"""
    for rate in FRAME_RATES.values():
        samples = [
            minute * 60 * rate.nominal + n for minute in (0, 1, 10, 61) for n in range(-230, 9)
        ]
        times = [sample / rate.fps for sample in samples if sample >= 0]
        view = {"fps": float(rate.fps), "nominal": rate.nominal, "dropped": rate.dropped_labels}
        shown = page.evaluate(script, [view, list(map(float, times))])
        assert shown == [format_timecode(time, rate) for time in times]
