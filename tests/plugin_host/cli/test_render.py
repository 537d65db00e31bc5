import json
import signal
import subprocess
import time

import numpy as np
import pytest
import soundfile
import wavinfo

from plugin_host.session.load import load_session
from tests.plugin_host.session.building import (
    RATE,
    REVERB,
    cc,
    note,
    scene,
    write_midi,
    write_session,
)
from tests.support import COMMAND, ROOT, grainwalk, program, shared


def levels_db(path, start_s=0, stop_s=None):
    """Of each tenth of a second."""
    audio, rate = soundfile.read(path, always_2d=True)
    power = np.mean(audio[start_s * rate : stop_s and stop_s * rate] ** 2, axis=1)
    tenths = power[: len(power) // (rate // 10) * (rate // 10)].reshape(-1, rate // 10)
    return 10 * np.log10(tenths.mean(axis=1) + 1e-20)


def test_a_reel_of_real_recordings_drifts_from_calm_to_storm_at_its_timecode(tmp_path):
    wind, rain, park = (
        shared(f"recordings/{name}.ogg") for name in ("wind-gusts", "rain", "city-park")
    )
    drift = [{"loudness": "10%"}, {"at": 30, "over": 15, "loudness": "90%"}]
    write_midi(tmp_path / "ride.mid", (20, note(38, channel=1)), (60, cc(7, 0, channel=1)))
    session = write_session(
        tmp_path,
        sample_rate=48000,
        frame_rate="23.976",
        start="01:00:00:00",
        textures={path.stem: {"sources": [str(path)]} for path in (wind, park, rain)},
        tracks=[
            {"name": "Wind", "scenes": [scene("Cliff", 0, 75, texture=wind.stem, targets=drift)]},
            {
                "name": "Town",
                "effects": [REVERB],
                "scenes": [scene("Park", 0, 75, texture=park.stem)],
            },
        ],
        midi={"file": "ride.mid"},
    )
    grainwalk("render", session, "-o", tmp_path)

    stems = tmp_path / "stems"
    for path in (stems / "Wind.wav", stems / "Town.wav", tmp_path / "mix.wav"):
        info = wavinfo.WavInfoReader(str(path))
        assert (info.bext.time_reference, info.data.frame_count) == (172_972_800, 75 * 48000)
    bottom, top = np.percentile(levels_db(wind), [25, 75])
    assert np.median(levels_db(stems / "Wind.wav", 0, 30)) < bottom
    assert bottom < np.median(levels_db(stems / "Wind.wav", 35, 40)) < top
    assert np.median(levels_db(stems / "Wind.wav", 45, 75)) > top
    assert levels_db(stems / "Town.wav", 0, 60).min() > -90
    assert levels_db(stems / "Town.wav", 61).max() == -200


def test_ffprobe_reads_the_stamp_the_layout_and_the_markers(tmp_path):
    ffprobe = program("ffprobe")
    keys = {"sample_rate": 48000, "frame_rate": "25", "start": "01:00:00:00"}
    session = write_session(tmp_path, scene("Cliff", 1, 2), track={"channels": "5.1"}, **keys)
    grainwalk("render", session, "-o", tmp_path, "--bits", "32")
    shown = ["-show_format", "-show_streams", "-show_chapters", "-of", "json"]
    facts = json.loads(
        subprocess.check_output([ffprobe, "-v", "error", *shown, tmp_path / "mix.wav"])
    )
    assert facts["format"]["tags"]["time_reference"] == "172800000"
    assert [facts["streams"][0][key] for key in ("codec_name", "channel_layout")] == [
        "pcm_f32le",
        "5.1",
    ]
    assert [(each["start"], each["tags"]["title"]) for each in facts["chapters"]] == [
        (48000, "Cliff")
    ]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGKILL", 9)])
def test_a_render_that_is_stopped_leaves_the_earlier_one(tmp_path, stop):
    out = tmp_path / "out"
    grainwalk("render", write_session(tmp_path, scene("A", 0, 1)), "-o", out)
    before = {path: path.read_bytes() for path in out.rglob("*.wav")}
    session = write_session(tmp_path, scene("A", 0, 3600, effects=[REVERB]))
    with subprocess.Popen(
        [*COMMAND, "render", session, "-o", out],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(_size(path) for path in out.glob(".*.part")):
            time.sleep(0.01)
        process.send_signal(stop)
        said = process.communicate(timeout=60)[1]
    assert process.returncode != 0
    # Workers share our stderr, so they have ended too, and not by finishing their hour.
    assert sum(map(_size, out.rglob(".*.part"))) < 3600 * RATE * 6 / 2
    assert {path: path.read_bytes() for path in out.rglob("*.wav")} == before
    if stop in (signal.SIGINT, signal.SIGTERM):
        assert (said, list(out.rglob("*.part"))) == ("Stopped.\n", [])


def _size(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def test_a_bad_session_gets_one_line(tmp_path):
    write_session(tmp_path, scene("A", 0, 1, gian_db=3))
    assert grainwalk("render", "reel.toml", "-o", "out", cwd=tmp_path, expect=1).stderr == (
        "error: reel.toml, track 'Air', scene 'A': there is no key 'gian_db'. "
        "Did you mean 'gain_db'?\n"
    )


@pytest.mark.parametrize(
    "session", sorted(ROOT.glob("sessions/*.toml")), ids=lambda path: path.stem
)
def test_the_example_sessions_render_without_a_warning(tmp_path, session):
    assert grainwalk("render", session, "-o", tmp_path).stderr == ""
    assert len(list(tmp_path.glob("stems/*.wav"))) == len(load_session(session).tracks)
    assert np.median(levels_db(tmp_path / "mix.wav")) > -60
