import codecs
import re
import tomllib
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
import soundfile
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from plugin_host import render_session
from plugin_host.media.textures import Avoid
from plugin_host.plan.placing import place_clips
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import load_session, parse_session
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Scene, SceneTarget
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.steering import Target
from tests.plugin_host.session.building import note, scene, session_text, write_midi

FROZEN = Path(__file__).with_name("format_1.toml").read_text(encoding="utf-8")
SMALL = """\
name = "Été"
frame_rate = "25"
start = "01:00:00:00"
[textures.wind]
sources = ["sounds/wind.wav"]
avoid = [[1.5, 2]]
[[tracks]]
name = "Air"
[[tracks.scenes]]
name = "Cliff"
texture = "wind"
start = "01:00:10:00"
end = 40
fade_in = 0.5
gain_db = -1.5
targets = [{ at = 1, loudness = "90%" }]
"""
quietly = pytest.mark.filterwarnings("ignore::synth_core.errors.GrainwalkWarning")


def test_every_key_of_format_1_keeps_its_meaning():
    session = parse_session(FROZEN, "reel.toml")
    assert (session.name, session.sample_rate, session.frame_rate.name) == (
        "Reel 1",
        44100,
        "29.97df",
    )
    assert (session.start, session.seed, session.bits) == (Fraction("3599.9964"), 7, 16)
    wind, rain, room = session.textures.values()
    assert wind.avoid == (Avoid(12, 14.5), Avoid(20, 21, "demo:wind"))
    assert (wind.method, wind.settings) == ("descriptor", {"candidates": 7})
    assert (rain.method, rain.settings, room.tone_only) == ("weave", {"variety": 0.8}, True)
    weather, office = session.tracks
    assert (weather.name, weather.channels.name, office.channels.name) == (
        "Météo",
        "stereo",
        "mono",
    )
    assert weather.effects[0].parameters == {"cutoff_frequency_hz": 60}
    cliff, hut, lost = weather.scenes
    rising = Target({"loudness": "90%", "pitch": "50%", "noisiness": "50%"})
    darker = Target({"centroid": 700, "spread": "50%", "slope": "50%"})
    assert cliff == Scene(
        name="Cliff",
        cue="12A cliff",
        texture="wind",
        take=2,
        start=0,
        end=4,
        fade_in=0.5,
        gain_db=-3,
        start_from=Target({"loudness": "10%"}),
        targets=(SceneTarget(1, 1.5, rising), SceneTarget(Fraction("3.003"), 0, darker)),
    )
    assert (hut.continues, hut.texture, hut.end, hut.fade_out) == (
        True,
        "wind",
        6,
        Fraction("0.5005"),
    )
    assert (hut.effects[0].type, lost.mute, office.scenes[0].start_from) == (
        "LowpassFilter",
        True,
        2.5,
    )
    assert len(lost.targets[0].target.values) == 6
    assert session.midi_file == Path("ride.mid").absolute()
    assert [entry.number for entry in session.midi_map] == [60, 1, 3, 72, 7, 61]


@quietly
def test_the_frozen_file_renders(tmp_path):
    (tmp_path / "reel.toml").write_text(FROZEN, encoding="utf-8")
    write_midi(tmp_path / "ride.mid", (1, note(61)), (2, note(60)))
    mix = soundfile.info(render_session(tmp_path / "reel.toml", tmp_path)[-1])
    assert (mix.frames, mix.samplerate, mix.subtype) == (6 * 44100, 44100, "PCM_16")


@quietly
@pytest.mark.parametrize(
    "variant",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        codecs.BOM_UTF16_BE + SMALL.encode("utf-16-be"),
        SMALL.encode("cp1252"),
        SMALL.replace("\n", "\r\n").encode(),
        SMALL.replace("É", "E\u0301").encode(),
        re.sub(r"\w+ =|\[+t[a-z]+|\.scenes", lambda key: key[0].upper(), SMALL).encode(),
        SMALL.replace('texture = "wind"', 'texture = "Wind "').encode(),
        SMALL.replace('"sounds/wind.wav"', r"'sounds\wind.wav'").encode(),
        SMALL.replace('["sounds/wind.wav"]', r'"sounds\\wind.wav"').encode(),
        SMALL.replace("0.5", '"0,5"').replace("[[1.5, 2]]", '["1,5", 2]').encode(),
        SMALL.replace('"25"', "25.0").replace("40", '"0:40"').encode(),
    ],
    ids=range(12),
)
def test_a_file_saved_another_way_is_the_same_session(tmp_path, variant):
    path = tmp_path / "reel.toml"
    path.write_bytes(variant)
    assert load_session(path) == parse_session(SMALL, path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name = \"Été\"", "format = 2\nnew = 1", "format: .*format 2.*Install a newer"),
        ("name = \"Été\"", "sample_rate = 48", "sample_rate is 48; .*from 8000 to 192000"),
        ("name = \"Été\"", "bits = 20", "bits: .*16, 24"),
        ("frame_rate", "framerate", "no key 'framerate'. Did you mean 'frame_rate'"),
        ('frame_rate = "25"', "", "start: .*needs a frame rate"),
        ('"25"', '"26"', "frame_rate: '26' is not a frame rate. Choose from"),
        ("fade_in", "fade_inn", "track 'Air', scene 'Cliff': .*'fade_inn'. Did you mean 'fade_in'"),
        ("end = 40", "duration = 30", "no key 'duration'. Did you mean 'end'"),
        ("end = 40", "", "scene 'Cliff': 'end' is missing; add it"),
        ("end = 40", "end = 5", r"end \(01:00:05:00\) is not after its start \(01:00:10:00\)"),
        ("end = 40", "end = 1e300", "end: .*limit of 24 hours"),
        ("end = 40", "end = nan", "end: 'nan' is not a time"),
        ("end = 40", "end = 40\nEnd = 50", "'end' is given twice"),
        ("end = 40", "end = 40\nend = 50", "line 14.*given twice"),
        ("end = 40", "end = 40\nseed = 3", "no key 'seed'. Move it to the top"),
        ("end = 40", "end = 40\ncontinues = true", "continues needs a scene above it"),
        ("end = 40", "end = 40\neffects = [{ type = 'Revrb' }]", "effect 1: .*'Reverb'"),
        ("end = 40", "end = 01:00:40", "end: put the time in quotes"),
        ("end = 40", "end = 01:00:40:00", "line 13.*Put timecode .* in quotes"),
        ("end = 40", "end = 40s", 'line 13.*in "quotes"'),
        ("01:00:10:00", "00:00:10:00", "start: .* before the session's start, 01:00:00:00"),
        ("01:00:10:00", "01:00:10:25", "start: .*frames run from 00 to 24"),
        ('= "wind"', '= "wnid"', "no texture 'wnid'. Did you mean 'wind'"),
        ('= "wind"', "= “wind”", "line 11.*straight quotes"),
        ("loudness", "loudnes", "target 1: .*Did you mean 'loudness'"),
        ('"90%"', '"190%"', "target 1: loudness is '190%'"),
        ("0.5", "0,5", "line 14.*decimal point"),
        ("0.5", "-1", "fade_in: '-1' is negative"),
        ("-1.5", "true", "gain_db is True; make it a number"),
        ("[[1.5, 2]]", "[[1,5, 2,0]]", "texture 'wind', avoid: .*decimal points"),
        ("[[1.5, 2]]", "[[3, 2]]", "avoid: .*earlier time first"),
        ("avoid = [[1.5, 2]]", "method = 'waeve'", "texture 'wind': .*Did you mean 'weave'"),
        ("sounds/wind", r"sounds\wind", "line 5.*'single quotes'"),
        ("sounds/wind", r"C:\Users\wind", "line 5.*'single quotes'"),
        ("sounds/wind", r"sounds\rain", "sources: .*'single quotes'"),
        ('name = "Air"', 'name = "Air"\nchannels = "sterio"', "channels: .*Did you mean 'stereo'"),
        ('name = "Air"', 'name = "Air"\n[[tracks]]\nname = "Air"', "two tracks have this name"),
        ("[[tracks]]", "[[midi.map]]\ncc=1\ngain=0\ntrack='Ari'\n[[tracks]]", "entry 1.*'Air'"),
        ("[[tracks]]", "[[tracks]]\n" * 129, "129 entries; keep it to 128"),
        ("0.5", "[" * 20 + "]" * 20, "more than 16 deep"),
        ("0.5", "[" * 5000, "more than 16 deep"),
        ("fade_in", "a." * 100_000 + "a", "more than 16 deep"),
        ("0.5", "9" * 5000, "cannot read"),
        ("0.5", "0x" + "f" * 5000, "too large"),
        ("0.5", "0.5" + " " * 4_000_000, "limit of 4,000,000 characters"),
    ],
    ids=lambda value: value[:24],
)  # fmt: skip
def test_an_error_names_the_file_the_key_and_the_cure(old, new, message):
    assert old in SMALL
    with pytest.raises(GrainwalkError, match=f"^reel.toml.*{message}"):
        parse_session(SMALL.replace(old, new), "reel.toml")


@pytest.mark.parametrize(
    ("scenes", "message"),
    [
        ([scene("A", 0, 2), scene("A", 5, 6)], "named 'A'.*own id or take"),
        (
            [scene("A", 0, 2, targets=[{"at": 2, "loudness": "5%"}])],
            "scene 'A': a target is left out",
        ),
        ([scene("A", 0, 2), scene("B", 2, 3, continues=True, take=2)], "take does nothing"),
    ],
)
def test_what_would_surprise_is_warned_of(scenes, message):
    with pytest.warns(GrainwalkWarning, match=message):
        parse_session(session_text(*scenes), "reel.toml")


def _loads_or_is_refused(text):
    with suppress(GrainwalkError):
        session = parse_session(text, "reel.toml")
        for track in range(len(session.tracks)):
            for clip in place_clips(session, track, scenes_on(session, track), False):
                assert 0 <= clip.start <= clip.end <= clip.stop
                assert clip.start < clip.stop
                assert clip.fade_in.samples + clip.fade_out.samples <= clip.samples


def _slots(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from _slots(item)


QUICK = FROZEN.replace('like = "demo:surf"', "loudness = -30")
LOCATIONS = Path(__file__).with_name("locations.toml").read_text(encoding="utf-8")
SCALARS = (
    st.integers()
    | st.floats()
    | st.booleans()
    | st.dates()
    | st.times()
    | st.text("0159:;,.%sm-/*~é ", max_size=12)
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["name", "type", "at", "like", "loudness", "x"]), inner)
    ),
    max_leaves=4,
)


@quietly
@settings(max_examples=400)
@given(st.data(), VALUES)
def test_any_value_at_any_key_gives_a_session_or_our_own_error(data, value):
    tables = tomllib.loads(QUICK)
    slots = list(_slots(tables))
    owner, key = slots[data.draw(st.sampled_from(range(len(slots))))]
    owner[key] = value
    _loads_or_is_refused(tomlkit.dumps(tables))


@quietly
@settings(max_examples=300)
@given(st.integers(0, len(QUICK)), st.integers(0, 30), st.text("[]{}\"'\\=.,\n#0a\0é", max_size=4))
def test_damaged_text_gives_a_session_or_our_own_error(place, length, inserted):
    _loads_or_is_refused(QUICK[:place] + inserted + QUICK[place + length :])


def test_every_later_key_keeps_its_meaning():
    session = parse_session(LOCATIONS, "reel.toml")
    air, rain = session.tracks
    assert (air.gain_db, air.pan, air.is_written, rain.is_written) == (-1.5, 0.25, True, False)
    gust, wind, _ = scenes_on(session, 0)
    assert (gust.walk_id, gust.zero, gust.reach_db, gust.targets[0].events) == ("gust", 72.5, 6, 2)
    assert (wind.walk_id, wind.level_lufs, wind.surround_db) == ("a1/1/Air", -44.5, -3)
    assert [(cut.at, cut.fade, cut.gain_db) for cut in wind.cuts] == [(31.5, Fraction(1, 10), -8)]
    drops, drips, later_drops, later_drips = scenes_on(session, 1)
    assert (drops.walk_id, drops.pan, drops.width) == ("a1/1/drops", -0.4, 0.5)
    assert (drips.part, drips.events, drips.clear_of_speech) == ("events", 0.5, True)
    assert (later_drops.walk_id, later_drops.morph, later_drips.mute) == ("13/2/drops", True, True)
    times, gains_db = zip(*later_drops.gain_points, strict=True)
    assert times == (-1, 0, 4, 10.5)
    assert gains_db == pytest.approx((-3, -2.4, -6 * 4 / 10.5, -6))


@quietly
@settings(max_examples=500)
@given(st.data(), VALUES | st.integers(-50, 90) | st.floats(-2, 2))
def test_any_value_at_any_later_key_gives_a_plan_or_our_own_error(data, value):
    tables = tomllib.loads(LOCATIONS)
    slots = list(_slots(tables))
    owner, key = slots[data.draw(st.sampled_from(range(len(slots))))]
    owner[key] = value
    _loads_or_is_refused(text := tomlkit.dumps(tables))
    with suppress(GrainwalkError):
        plan_session(parse_session(text, "reel.toml"))
