"""What is heard while a reel is edited or ridden, in Chromium."""

import numpy as np
import pytest

from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import TakeTrack, take_bytes
from tests.plugin_host.ui.browser import (
    button,
    drag,
    drop_files,
    expect,
    hear_until,
    point,
    saved,
    until,
)

pytestmark = pytest.mark.realtime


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
