"""A reel's backgrounds, cut against picture in Chromium."""

import re
from fractions import Fraction

import numpy as np
import pytest
import soundfile

from plugin_host.base.timecode import FRAME_RATES, format_timecode, parse_timecode
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import TakeTrack, take_bytes
from tests.movies import BITS, frame_numbers, write_movie
from tests.plugin_host.ui.browser import button, drag, drop_files, expect, point, saved, visiting
from tests.plugin_host.ui.reel import LOCATIONS, write_reel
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
# The number in the bars of the frame that is on the screen.
READ_FRAME = f"""() => {{
  const pen = new OffscreenCanvas({4 * BITS}, 1).getContext("2d");
  pen.drawImage(document.getElementById("video"), 0, 0, {4 * BITS}, 1);
  const {{ data }} = pen.getImageData(0, 0, {4 * BITS}, 1);
  const bits = [...Array({BITS}).keys()];
  return bits.reduce((sum, bit) => sum + ((data[16 * bit + 8] > 127) << bit), 0);
}}"""
FRAMES_LATE = f"""async (count) => {{
  const [{{ frameAt }}, {{ playheadTime }}] = await Promise.all(
    ["picture", "ruler"].map((name) => import(`/static/${{name}}.js`)));
  const late = [];
  while (late.length < count) {{
    await new Promise(requestAnimationFrame);
    late.push(frameAt(playheadTime()) - ({READ_FRAME})());
  }}
  return late;
}}"""
CONTROLLER = """
  window.knob = { name: "Knob", state: "connected" };
  navigator.requestMIDIAccess = async () => ({ inputs: new Map([["1", knob]]) });
"""


def until(page, script, *arguments):
    """Playwright's own wait evaluates text, which the page's policy forbids."""
    for _ in range(600):
        if page.evaluate(script, *arguments):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"Never true: {script} {arguments}")


def go_to(page, typed):
    page.keyboard.press("t")
    page.keyboard.type(f"{typed}\n")


def hear_until(page, seconds):
    script = "async (at) => (await import('/static/player.js')).currentStream()?.time > at"
    until(page, script, seconds)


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


@pytest.mark.parametrize(
    ("rate", "codec", "start"),
    [
        ("23.976", "h264", "00:59:58:00"),
        ("25", "prores", "00:59:58:00"),
        ("29.97df", "dnxhd", "01:00:58;00"),
    ],
)
def test_the_picture_shows_the_frame_of_the_clock(browser, tmp_path, rate, codec, start):
    write_movie(tmp_path / "cut.mov", rate, 900, start, codec)
    first, counting = parse_timecode(start, FRAME_RATES[rate]), FRAME_RATES[rate]
    zero = format_timecode(first + 24 / counting.fps, counting)
    top = f'frame_rate = "{rate}"\nstart = "{zero}"\npicture = "cut.mov"\n'
    scene = '[textures.a]\nsources = "hiss.wav"\n[[tracks]]\n[[tracks.scenes]]\nend = 28\n'
    write_reel(tmp_path, top + scene)
    with visiting(browser, tmp_path, "reel.toml") as page:

        def shows(frame):
            expect(page.locator("#clock")).to_have_text(
                format_timecode(first + frame / counting.fps, counting)
            )
            until(page, f"(frame) => ({READ_FRAME})() === frame", frame)

        shows(24)
        expect(page.locator("#picture-name")).to_have_text(
            "cut.mov" + " (proxy)" * (codec != "h264")
        )
        go_to(page, re.sub(r"\D", "", format_timecode(first + 58 / counting.fps, counting)))
        shows(58)
        for frame in (59, 60, 61):  # at 29.97, across the dropped labels
            page.keyboard.press(".")
            shows(frame)
        go_to(page, "-10")
        shows(51)
        go_to(page, "+60s")
        last = format_timecode(first + 900 / counting.fps, counting)
        expect(page.locator("#no-picture")).to_have_text(f"The picture ends at {last}.")
        go_to(page, format_timecode(first + 51 / counting.fps, counting))
        page.keyboard.press("Space")
        hear_until(page, 3)
        assert np.median(np.abs(page.evaluate(FRAMES_LATE, 90))) <= 1


@pytest.fixture
def page(browser, tmp_path):
    write_reel(tmp_path, LOCATIONS)
    with visiting(browser, tmp_path, "reel.toml", size=(1280, 720), script=CONTROLLER) as opened:
        yield opened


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
    page.evaluate("async () => (await import('/static/store.js')).settled()")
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
    def settled():
        page.evaluate("async () => (await import('/static/store.js')).settled()")

    go_to(page, "01000200")
    page.keyboard.press("p")
    page.get_by_label("Add an effect to the cut").select_option("PeakFilter")
    labels = ("Cutoff, Hz", "Gain, dB", "Q")
    cutoff, _, q = (page.locator("#cuts").get_by_label(it, exact=True) for it in labels)
    q.fill("2")
    page.keyboard.press("Enter")
    settled()
    cutoff.click()
    page.keyboard.type("900")
    page.keyboard.press("Tab")
    page.keyboard.type("-4.25", delay=150)  # the answer comes meanwhile
    page.keyboard.press("Tab")
    settled()  # and this one before a key is pressed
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


def test_panes_at_their_largest_leave_the_picture_and_the_bars_on_the_screen(page):
    for handle in page.locator("[role=separator]:visible").all():
        x, y = point(handle, 0.5)
        far = 300 * int(handle.get_attribute("data-grows"))
        drag(page, (x, y), (x + far, y + far))
    for part in (button(page, "Render…"), page.locator("#inspector"), page.locator("#hint")):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.locator("#stage").bounding_box()["width"] >= 320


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


def test_a_dropped_midi_file_steers_the_session_until_it_is_removed(page, tmp_path):
    take = tmp_path / "from the DAW.mid"
    take.write_bytes(take_bytes([TakeTrack(48000, [(48000, bytes([0xB0, 7, 64]))])], 96000))
    (tmp_path / "damaged.mid").write_text("no MIDI")
    drop_files(page, tmp_path / "damaged.mid", take)
    expect(page.locator("#messages .error")).to_contain_text("damaged.mid cannot be read as MIDI")
    expect(page.locator("#midi-file")).to_have_text(take.name)
    assert saved(page, tmp_path / "reel.toml").midi_file.read_bytes() == take.read_bytes()
    button(page, "Remove the MIDI file").click()
    expect(page.locator("#midi-field")).to_be_hidden()
    assert saved(page, tmp_path / "reel.toml").midi_file is None


def test_the_library_lists_whole_words_first(page, tmp_path):
    for seed, name in enumerate(("Drain", "Soft_Rain")):
        save(tmp_path / "Library" / f"{name}.wav", noise(4, seed=seed))
    drop_files(page, tmp_path / "Library")
    expect(page.locator("#entries li")).to_have_count(4)
    page.locator("#search").fill("rain")
    expect(page.locator("#entries .entry span")).to_have_text(["Soft_Rain", "Drain"])


def test_a_fader_is_heard_while_the_sound_plays_on_and_undoes_as_one(page):
    state = """async () => {
      const [{ currentStream }, { peaks }] = await Promise.all(
        ["player", "output"].map((name) => import(`/static/${name}.js`)));
      window.first ??= currentStream();
      return { isSame: first === currentStream(), time: first.time, peak: peaks()[0] };
    }"""
    page.locator(".scene").first.click()
    button(page, "Loop").click()
    button(page, "Solo layer Room").click()
    page.keyboard.press("Space")
    hear_until(page, 0.5)
    loud = page.evaluate(state)["peak"]
    fader = page.get_by_label("Gain of Room")
    drag(page, point(fader, 0.75), point(fader, 0))
    until(
        page,
        f"async (loud) => {{ const p = (await ({state})()).peak; return p && p < loud / 30; }}",
        loud,
    )
    hear_until(page, 5)
    until(page, f"async () => (await ({state})()).time < 4")  # it has looped
    assert page.evaluate(state)["isSame"]
    button(page, "Undo").click()
    expect(button(page, "Undo")).to_be_disabled()
    expect(fader).to_have_value("0")


@pytest.mark.parametrize("at", [0, 700, 1001, 1500])
def test_the_audio_thread_splices_an_edit_in_at_its_sample(page, at):
    script = """async (at) => {
      const context = new OfflineAudioContext(2, 4096, 48000);
      await context.audioWorklet.addModule("/static/queue-processor.js");
      const node = new AudioWorkletNode(context, "queue", { outputChannelCount: [2] });
      node.connect(context.destination);
      const ramps = (first, length, sign = 1) => [1, sign].map((side) =>
        Float32Array.from({ length }, (_, n) => (side * (first + n)) / 8192));
      node.port.postMessage({ channels: ramps(0, 1001) });
      node.port.postMessage({ channels: ramps(1001, 2000) });
      node.port.postMessage({ channels: ramps(at, 5000, -1), at });
      await new Promise((resolve) => setTimeout(resolve, 500));
      const heard = await context.startRendering();
      return [0, 1].map((side) => [...heard.getChannelData(side)].map((value) => value * 8192));
    }"""
    same, changed = np.array(page.evaluate(script, at))
    samples = np.arange(4096)
    np.testing.assert_allclose(same[128:], samples[128:], atol=0.01)
    expected = samples * (1 - 2 * np.clip((samples - at) / 512, 0, 1))
    np.testing.assert_allclose(changed[128:], expected[128:], atol=0.01)


def test_a_knob_is_learnt_and_its_ride_recorded(page, tmp_path):
    turn = "(value) => knob.onmidimessage({ data: [0xb2, 21, value] })"
    button(page, "MIDI…").click()
    page.get_by_label("Track to ride").select_option("Room")
    button(page, "Learn").click()
    page.evaluate(turn, 64)
    expect(page.locator("#midi-map")).to_contain_text("CC 21, channel 3Room: gain")
    page.keyboard.press("Escape")
    button(page, "Record a ride").click()
    for seconds, value in ((0.5, 90), (1.5, 10)):
        hear_until(page, seconds)
        page.evaluate(turn, value)
    hear_until(page, 2.5)
    page.keyboard.press("Space")
    expect(page.locator("#messages")).to_contain_text("The ride is in reel.ride-")
    (early, one), (late, other) = read_midi(saved(page, tmp_path / "reel.toml").midi_file)
    assert (one.bytes(), other.bytes()) == ([0xB2, 21, 90], [0xB2, 21, 10])
    assert 0.5 < early < late


def test_six_tracks_and_the_picture_fit_a_small_screen_and_panes_resize(browser, tmp_path):
    write_movie(tmp_path / "cut.mov", "25", 50)
    tracks = "".join(f'[[tracks]]\nname = "T{number}"\n' for number in range(4))
    write_reel(tmp_path, f'picture = "cut.mov"\n{LOCATIONS}{tracks}')
    with visiting(browser, tmp_path, "reel.toml", size=(1280, 720)) as page:
        expect(page.locator("#strip-row")).to_be_visible()
        expect(page.locator(".head input")).to_have_count(6)
        for part in (page.locator("#video"), *page.locator(".track .head").all()):
            expect(part).to_be_in_viewport(ratio=0.99)
        height = page.locator("#video").bounding_box()["height"]
        x, y = point(page.get_by_label("Height of the timeline"), 0.5)
        drag(page, (x, y), (x, y + 100))
        assert page.locator("#video").bounding_box()["height"] == height + 100 > 380
