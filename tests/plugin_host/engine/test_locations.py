import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host.engine.mixer import MixStream
from plugin_host.plan.model import markers_of
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.live import playing
from tests.plugin_host.session.building import (
    CHORUS,
    RATE,
    REVERB,
    during,
    engine_of,
    level_db,
    note,
    write_midi,
)

LOWPASS = {"type": "LowpassFilter", "cutoff_frequency_hz": 300}
LOCATIONS = {
    "park": {"layers": [{"track": "Air", "texture": "wind"}, {"track": "Wet", "texture": "rain"}]},
    "hall": {
        "layers": [
            {"track": "Air", "texture": "room", "level_lufs": -60, "effects": [REVERB]},
            {"track": "Hum", "texture": "room", "pan": 0.5},
        ]
    },
}
MAP = {"map": [{"note": 60, "location": "hall"}, {"note": 61, "location": "park", "fade": 0.3}]}


def at(start, end, location="park", **keys):
    return {"location": location, "start": start, "end": end, **keys}


def reel(*scenes, **keys):
    return {"tracks": [{"name": "Air"}], "locations": LOCATIONS, "scenes": list(scenes)} | keys


def stems(*scenes, **keys):
    engine = engine_of(**reel(*scenes, **keys)).load()
    blocks, _ = MixStream(engine).read(engine.plan.samples)
    return dict(zip((track.name for track in engine.plan.tracks), blocks, strict=True))


@pytest.mark.parametrize("name", [{}, {"name": "12"}])
def test_each_layer_has_its_track_and_each_return_its_own_walks(name):
    played = stems(at(0, 2, **name), at(2, 4, "hall"), at(4, 6, **name))
    assert list(played) == ["Air", "Wet", "Hum"]
    assert [bool(during(it, 2, 4).any()) for it in played.values()] == [True, False, True]
    for track in ("Air", "Wet"):
        first, second = during(played[track], 0, 2), during(played[track], 4, 6)
        assert abs(np.corrcoef(first[0], second[0])[0, 1]) < 0.3


@pytest.mark.parametrize(
    "edited",
    [
        [at(1, 3, offset=1), at(4, 7)],
        [at(0, 3), at(5, 7, offset=1)],
        [at(0, 3), at(3, 7, offset=-1)],
        [at(0, 3, name="Dawn", id="park"), at(4, 7)],
        [at(0, 2), at(2, 3, offset=2), at(4, 6), at(6, 7, offset=2)],
    ],
)
def test_returns_with_no_id_keep_their_walks_when_one_is_edited_by_hand(edited):
    before, after = stems(at(0, 3), at(4, 7))["Air"], stems(*edited)["Air"]
    for span in ((1.1, 2.9), (5.1, 6.9)):
        assert_array_equal(during(after, *span), during(before, *span))


@pytest.mark.parametrize("slip", [2, -2])
def test_a_layers_offset_slips_it_under_the_scenes_own_cuts_and_points(slip):
    def timed(zero):
        cuts = [{"at": zero + 1, "gain_db": -8}]
        return {"cuts": cuts, "gain_points": [[zero + 1, 0], [zero + 3, -6]]}

    slipped = stems(at(0, 4, layers={"Air": {"offset": slip}}, **timed(0)))
    assert_array_equal(slipped["Air"], stems(at(0, 4, offset=slip, **timed(slip)))["Air"])
    assert_array_equal(slipped["Wet"], stems(at(0, 4, **timed(0)))["Wet"])


def test_one_layer_may_sit_out_a_morph_or_have_its_own():
    morphed = stems(at(0, 4), at(2, 6, morph=True))
    faded = stems(at(0, 4, fade_out=2), at(2, 6, fade_in=2))
    mixed = stems(at(0, 4), at(2, 6, morph=True, layers={"Wet": {"morph": False}}))
    assert_array_equal(mixed["Air"], morphed["Air"])
    assert_array_equal(mixed["Wet"], faded["Wet"])
    alone = stems(at(0, 4), at(2, 6, layers={"Air": {"morph": True}, "Wet": {"mute": True}}))
    assert_array_equal(alone["Air"], morphed["Air"])


@pytest.mark.filterwarnings("error")
def test_of_two_layers_on_one_track_one_morphs_and_the_other_fades():
    layers = [{"track": "Air", "name": name, "texture": name} for name in ("wind", "rain")]
    scenes = at(0, 4, cuts=[{"at": 1, "gain_db": -3}]), at(2, 6, morph=True)
    plan = engine_of(**reel(*scenes, locations={"park": {"layers": layers}})).plan
    ends = [
        (
            it.scene.texture,
            bool(it.morph_in or it.morph_out),
            it.fade_in.samples,
            it.fade_out.samples,
        )
        for it in plan.clips[2:]
    ]
    assert [it[:2] for it in ends] == [
        ("wind", False),
        ("rain", True),
        ("wind", True),
        ("rain", False),
    ]
    assert ends[0][3] == ends[3][2] == 2 * RATE


def test_a_cut_after_the_scenes_end_is_pointed_out():
    with pytest.warns(GrainwalkWarning, match="scene 'park': a cut is left out"):
        engine_of(**reel(at(10, 14, cuts=[{"at": 12, "gain_db": -8}])))


def test_a_layer_is_overridden_in_one_scene_only():
    plain = stems(at(0, 2, id="a"), at(2, 4, id="b", gain_db=-2))
    layers = {"wet": {"mute": True}, "Air": {"gain_db": -6}}
    changed = stems(at(0, 2, id="a"), at(2, 4, id="b", gain_db=-2, layers=layers))
    for track in plain:
        assert_array_equal(during(changed[track], 0, 2), during(plain[track], 0, 2))
    assert not during(changed["Wet"], 2, 4).any()
    assert_allclose(during(changed["Air"], 2, 4), during(plain["Air"], 2, 4) / 10**0.3, rtol=1e-5)


def test_a_take_changes_every_layer_and_a_layers_take_only_its_own():
    plain, other = stems(at(0, 1)), stems(at(0, 1, take=2))
    one = stems(at(0, 1, layers={"Wet": {"take": 2}}))
    assert [np.array_equal(plain[it], other[it]) for it in ("Air", "Wet")] == [False, False]
    assert [np.array_equal(plain[it], one[it]) for it in ("Air", "Wet")] == [True, False]


def test_a_cut_goes_through_all_layers_and_the_next_undoes_it():
    cuts = [{"at": 1, "gain_db": -8}, {"at": 2, "effects": [LOWPASS]}, {"at": 3}]
    plain, cut = stems(at(0, 4, fade_in=1.5)), stems(at(0, 4, fade_in=1.5, cuts=cuts))
    for track in ("Air", "Wet"):
        ours, theirs = cut[track], plain[track]
        assert_array_equal(during(ours, 0, 1), during(theirs, 0, 1))
        assert_allclose(during(ours, 1.02, 2), during(theirs, 1.02, 2) / 10**0.4, rtol=1e-5)
        assert_array_equal(during(ours, 3.02, 4), during(theirs, 3.02, 4))
    brightness = [level_db(np.diff(during(it["Wet"], 2.1, 3))) for it in (cut, plain)]
    assert brightness[0] < brightness[1] - 10
    plan = engine_of(**reel(at(0, 4, name="12", cuts=cuts))).plan
    assert [(it.name, it.sample, it.length) for it in markers_of(plan.clips)] == [
        ("12", 0, 4 * RATE)
    ]


@pytest.mark.filterwarnings("ignore:.*a cut is left out")
@settings(max_examples=8)
@given(st.integers(0, 39), st.integers(1, 20))
def test_a_trim_keeps_cuts_points_and_sound(first, count):
    keys = {
        "cuts": [
            {"at": 0, "gain_db": -1},
            {"at": 2, "gain_db": -8, "effects": [CHORUS]},
            {"at": 5},
        ],
        "gain_points": [[1, 0], [6, -9]],
        "layers": {"Air": {"gain_points": [[0, -3], [3, 0]]}},
        "fade_in": 0,
        "fade_out": 0,
    }
    start, end = first / 4, min((first + count) / 4, 10)
    whole, part = (
        stems(at(0, 10, offset=-2, **keys)),
        stems(at(start, end, offset=start - 2, **keys)),
    )
    for track in whole:
        assert_array_equal(during(part[track], start, end), during(whole[track], start, end))


def test_a_morph_joins_track_by_track_and_fades_the_layers_with_no_partner():
    keys = {"fade_in": 0, "fade_out": 0}
    joined = stems(at(0, 8, id="a"), at(2, 10, "hall", id="b", morph=True))
    before, after = stems(at(0, 8, id="a", **keys)), stems(at(2, 10, "hall", id="b", **keys))
    for track in joined:
        assert_array_equal(during(joined[track], 0.01, 2), during(before[track], 0.01, 2))
        assert_array_equal(during(joined[track], 8, 9.9), during(after[track], 8, 9.9))
    for track, alone in (("Wet", before), ("Hum", after)):
        middle = [level_db(during(it[track], 4.9, 5.1)) for it in (joined, alone)]
        assert middle[0] == pytest.approx(middle[1] - 3, abs=0.2)
    ends = [level_db(during(joined["Air"], *it)) for it in ((1, 2), (4.5, 5.5), (8, 9))]
    assert ends[0] > ends[1] + 3 > ends[2] + 6


def test_a_note_changes_the_whole_location_until_its_scene_ends(tmp_path):
    scenes = at(0, 6, id="a"), at(6, 8, id="b")
    ride = write_midi(tmp_path / "ride.mid", (2, note(60)))
    plain, changed = stems(*scenes, midi=MAP), stems(*scenes, midi=MAP, ride=ride)
    for track in plain:
        for span in ((0, 2), (6, 8)):
            assert_array_equal(during(changed[track], *span), during(plain[track], *span))
    assert not during(changed["Wet"], 3, 6).any()
    hall = stems(at(0, 6, "hall"))
    for track in ("Air", "Hum"):
        levels_db = [level_db(during(it[track], 3, 6)) for it in (changed, hall)]
        assert levels_db[0] == pytest.approx(levels_db[1], abs=1.5)


@settings(max_examples=6)
@given(st.dictionaries(st.integers(0, 59), st.sampled_from([60, 61]), min_size=2, max_size=30))
def test_locations_played_live_render_again_from_the_take(tmp_path_factory, notes):
    scenes = at(0, 3, id="a", fade_out=1), at(3, 7, id="b", cuts=[{"at": 2, "gain_db": -6}])
    folder = tmp_path_factory.mktemp("take")
    backing = write_midi(folder / "own.mid", (4, note(60)))
    script = [(tenth / 10, playing.note(number)) for tenth, number in notes.items()]
    player = playing.Player(playing.session_source(**reel(*scenes, midi=MAP, ride=backing)), script)
    played = player.play(6.5)
    assert player.callback.error is None
    rendered = stems(*scenes, midi=MAP, ride=player.save(folder / "take.mid"))
    assert_array_equal(played, during(sum(rendered.values()), 0, 6.5))


def test_a_location_that_cannot_stream_is_refused_before_it_is_played():
    layers = [{"track": "Air", "texture": "room", "effects": [{"type": "PitchShift"}]}]
    keys = reel(at(0, 1), midi=MAP, locations=LOCATIONS | {"hall": {"layers": layers}})
    with pytest.raises(GrainwalkError, match="PitchShift cannot stream"):
        playing.session_source(**keys)


def test_a_note_outside_every_scene_is_pointed_out(tmp_path):
    ride = write_midi(tmp_path / "ride.mid", (1, note(60)))
    with pytest.warns(GrainwalkWarning, match="'hall' at 0:01 does nothing"):
        engine_of(**reel(at(2, 3), midi=MAP, ride=ride))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenes": [at(0, 1, "prak")]}, "no location 'prak'. Did you mean 'park'"),
        ({"scenes": [at(0, 1, layers={"Birds": {}})]}, "no layer 'Birds'"),
        ({"scenes": [{"end": 1, "texture": "wind"}]}, r"use \[\[tracks.scenes"),
        ({"scenes": [at(0, 1, pan=1)]}, r"pan is for a layer.* layers.NAME.pan"),
        ({"scenes": [at(0, 1, layers={"Air": {"start": 1}})]}, "start is for all the layers"),
        ({"tracks": [{"scenes": [at(0, 1)]}]}, r"Place it with \[\[scenes"),
        ({"scenes": [at(0, 1, mute=True)]}, "all are muted"),
        ({"scenes": [at(0, 1, cuts=[{"gain_db": 1}])]}, "cut 1: 'at' is missing"),
        ({"scenes": [at(0, 1, gain_points=[[2, 0], [1, 0]])]}, "at 1 s follows one at 2 s"),
        ({"scenes": [at(0, 1, gain_points=[0, -6])]}, "0 is not a point"),
        ({"locations": {"park": {"layers": [{"texture": "wind"}]}}}, "'track' is missing"),
        ({"locations": {"park": {"layers": [{"track": "A"}]}}}, "layer 'A': 'texture' is missing"),
        ({"locations": {"park": {"layers": [{"track": "A", "texture": "wind"}] * 2}}}, "a name"),
        ({"midi": {"map": [{"note": 1, "location": "moon"}]}}, "no location 'moon'"),
    ],
)
def test_a_mistake_is_named_with_its_cure(keys, message):
    with pytest.raises(GrainwalkError, match=message):
        engine_of(**reel(at(0, 1)) | keys)
