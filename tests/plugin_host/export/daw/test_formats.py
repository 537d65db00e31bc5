"""The formats that no program here opens are read back by their parsers, and played."""

import io
import wave
import zipfile
from fractions import Fraction

import aaf2
import numpy as np
import pytest
from lxml import etree

from plugin_host import GrainwalkWarning, render_session
from plugin_host.base.layout import LAYOUTS
from plugin_host.media.mixing import mix_matrix
from tests.plugin_host.export.daw.projects import (
    AWKWARD,
    LOWPASS,
    NAMES_THAT_BREAK_LINKS,
    RATE,
    busy_session,
    mixed_session,
    noise_file,
    null_db,
    read,
    render,
    ridden_session,
)
from tests.plugin_host.export.daw.readers import (
    READERS,
    media_of,
    only,
    play,
    read_aaf,
    reaper_tree,
)
from tests.plugin_host.session.building import scene, write_session
from tests.support import shared

HOUR = 172_972_800  # at 23.976
every_format = pytest.mark.parametrize("daw", READERS)


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    session = busy_session(tmp_path_factory.mktemp("busy"), effects=[LOWPASS])
    return render(session, daw=list(READERS))


@pytest.fixture(scope="module")
def ridden(tmp_path_factory):
    session = ridden_session(tmp_path_factory.mktemp("ridden"))
    session.write_text("frame_rate = 25\n" + session.read_text())
    return render(session, daw=list(READERS), editable=True)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    session = mixed_session(tmp_path_factory.mktemp("mixed"))
    session.write_text("frame_rate = 25\n" + session.read_text())
    return render(session, daw=["reaper", "aaf", "dawproject"])


def track_of(project, name, labels, origin, samples):
    """What a track's lanes play together. An AAF has lanes for each channel."""
    clips = [clip for clip in project.clips if clip.track.startswith(name)]
    channels = [[clip for clip in clips if clip.track.endswith(f".{n}")] for n in labels]
    groups = channels if any(channels) else [clips]
    return np.concatenate([play(group, origin, samples) for group in groups])


@pytest.mark.parametrize(
    ("rate", "fps", "start", "cut", "end"),
    [
        ("23.976", Fraction(24000, 1001), 172_972_800, 175_869_694, 175_957_782),
        ("25", 25, 172_800_000, 175_693_440, 175_781_760),
        ("29.97df", Fraction(30000, 1001), 172_799_827, 175_690_715, 175_780_405),
    ],
)
def test_clips_and_markers_are_on_their_samples(tmp_path, rate, fps, start, cut, end):
    scenes = scene("A", 0, 1), scene("B", "01:01:00:07", "01:01:02:03")
    top = {"frame_rate": rate, "start": "01:00:00:00", "sample_rate": RATE}
    folder = render(write_session(tmp_path, *scenes, **top), daw=list(READERS))
    for daw, reader in READERS.items():
        project = reader(folder)
        placed = {(clip.name, clip.start, clip.samples, clip.offset) for clip in project.clips}
        assert placed == {("A", start, RATE, 2 * RATE), ("B", cut, end - cut, 2 * RATE)}, daw
        assert project.markers == [("A", start), ("B", cut)], daw
        assert daw == "dawproject" or project.frame_rate == (fps, rate.endswith("df")), daw


def test_a_start_between_two_picture_frames_moves_nothing(tmp_path):
    top = {"frame_rate": "25", "start": 10.01, "sample_rate": RATE}
    folder = render(write_session(tmp_path, scene("A", 0, 1), **top), daw=list(READERS))
    for daw, reader in READERS.items():
        assert {clip.start for clip in reader(folder).clips} == {480_480}, daw


@every_format
def test_the_clips_play_as_the_stems(busy, daw):
    project = READERS[daw](busy)
    if daw == "dawproject":  # which has no shapes of fade
        for clip in project.clips:
            clip.fade_in = clip.fade_in[0], clip.name == "Hut"
            clip.fade_out = clip.fade_out[0], clip.name == "Cliff" and AWKWARD in clip.track
    for name, pattern, labels in (
        (AWKWARD, "_*", "LR"),
        ("Master", "Master.wav", ""),
        ("Hall", "Hall.wav", ("L", "R", "C", "LFE", "Ls", "Rs")),
    ):
        stem = read(only(busy / "stems", pattern))
        assert null_db(track_of(project, name, labels, HOUR, stem.shape[1]), stem) < -90


@every_format
def test_stretches_play_as_the_stem_but_for_the_shapes_of_their_fades(ridden, daw):
    project, stem = READERS[daw](ridden), read(ridden / "stems" / "Air.wav")
    played = track_of(project, "Air", "LR", 0, stem.shape[1])
    unfaded = np.ones(stem.shape[1], bool)
    for clip in project.clips:
        stop = clip.start + clip.samples
        unfaded[clip.start : clip.start + clip.fade_in[0]] = False
        unfaded[stop - clip.fade_out[0] : stop] = False
    assert unfaded.mean() > 0.2
    assert null_db(played[:, unfaded], stem[:, unfaded]) < -60
    assert null_db(played, stem) < -25


@every_format
def test_scenes_alternate_and_keep_their_names(busy, daw):
    clips = sorted(READERS[daw](busy).clips, key=lambda clip: clip.start)
    lanes = [
        (clip.name, clip.track.removeprefix(AWKWARD).removesuffix(".L"))
        for clip in clips
        if clip.track.startswith(AWKWARD) and not clip.track.endswith(".R")
    ]
    assert lanes == [(AWKWARD, " A"), ("Cliff", " B"), ("Gust", " C"), ("Hut", " A")]


def test_otio_has_no_gain_so_its_media_are_at_their_scenes_levels(busy):
    assert {clip.gain for clip in READERS["otio"](busy).clips} == {1}


def test_otio_warns_that_stretches_lose_their_gains(tmp_path):
    session = write_session(tmp_path, scene("A", 0, 1, gain_db=-6))
    with pytest.warns(GrainwalkWarning, match="only as metadata"):
        render_session(session, tmp_path, daw="otio", editable=True)


@pytest.mark.parametrize("session", ["busy", "ridden", "mixed"])
def test_a_dawproject_is_valid_by_its_schemas(request, session):
    path = only(request.getfixturevalue(session) / "dawproject", "[!.]*")
    with zipfile.ZipFile(path) as archive:
        for member, name in ("project.xml", "Project.xsd"), ("metadata.xml", "MetaData.xsd"):
            schema = etree.XMLSchema(file=str(shared(f"formats/dawproject/{name}")))
            schema.assertValid(etree.fromstring(archive.read(member)))
        assert all(".." not in name.split("/") for name in archive.namelist())


def test_gain_and_pan_stay_on_the_faders_of_reaper_and_dawproject(mixed):
    air = next(it for it in reaper_tree(mixed).findall("TRACK") if it.find("NAME")[1] == "Air A")
    assert [float(it) for it in air.find("VOLPAN")[1:3]] == pytest.approx([10 ** (-4 / 20), 0.2])
    assert float(air.find("ITEM").find("VOLPAN")[2]) == -0.4
    with zipfile.ZipFile(only(mixed / "dawproject", "[!.]*")) as archive:
        project = etree.fromstring(archive.read("project.xml"))
    fader = [
        float(project.find(f".//Track[@name='Air A']//{it}").get("value"))
        for it in ("Volume", "Pan")
    ]
    assert fader == pytest.approx([10 ** (-4 / 20), 0.6])
    assert project.find(".//Target[@expression='pan']/../RealPoint").get("value") == "0.3"


def test_an_aaf_holds_the_mix_as_clip_gain(mixed):
    for name in ("Air", "Wet"):
        stem = read(mixed / "stems" / f"{name}.wav")
        assert null_db(track_of(read_aaf(mixed), name, "LR", 0, stem.shape[1]), stem) < -60


def test_an_aaf_leads_from_one_composition_through_masters_and_mono_files_to_tapes(busy):
    with aaf2.open(str(only(busy / "aaf", "*.aaf"))) as file:
        assert len(list(file.content.compositionmobs())) == 1
        masters = [mob for mob in file.content.mastermobs() if mob.name.startswith("Hut")]
        assert sorted(mob.name for mob in masters) == ["Hut.L", "Hut.R"]
        for master in masters:
            (on_file,) = master.slots
            (on_tape,) = on_file.segment.mob.slots
            assert on_file.segment.mob.name == master.name
            assert on_file["PhysicalTrackNumber"].value == on_tape["PhysicalTrackNumber"].value == 1
            assert isinstance(on_tape.segment.mob.descriptor, aaf2.essence.TapeDescriptor)
            assert on_tape.segment.start == HOUR + 7 * RATE


def test_an_aaf_describes_a_wav_with_the_fields_that_pro_tools_writes(busy):
    with aaf2.open(str(only(busy / "aaf", "*.aaf"))) as file:
        (master,) = (mob for mob in file.content.mastermobs() if mob.name == "Hut.R")
        descriptor = master.slots[0].segment.mob.descriptor
        fields = {each.name: each.value for each in descriptor.properties()}
        assert isinstance(descriptor, aaf2.essence.WAVEDescriptor)
        assert set(fields) == {"Summary", "ContainerFormat", "Length", "SampleRate", "Locator"}
        assert fields["ContainerFormat"].name == "ContainerDef_AAF"
        assert (fields["SampleRate"], fields["Length"]) == (RATE, 8 * RATE)
        written_to = busy.resolve().parent / "first" / "aaf" / "Audio Files" / "Hut.R.wav"
        assert [each["URLString"].value for each in fields["Locator"]] == [written_to.as_uri()]
        with wave.open(io.BytesIO(bytes(fields["Summary"]))) as summary:
            assert summary.getparams()[:4] == (1, 3, RATE, 8 * RATE)


def test_an_aaf_says_which_frame_rate_it_had_to_assume(tmp_path):
    session = write_session(tmp_path, scene("A", 0, 1), sample_rate=RATE, bits=32)
    with pytest.warns(GrainwalkWarning, match="Add the picture's frame_rate"):
        render_session(session, tmp_path, daw="aaf")
    assert read_aaf(tmp_path).frame_rate == (25, False)


def test_reaper_sends_each_channel_where_the_mix_has_it(tmp_path):
    textures = {"wind": {"sources": [noise_file(tmp_path / "field.wav", 4)]}}
    names = "ambisonic", "stereo"
    tracks = [{"name": name, "channels": name, "scenes": [scene("A", 0, 1)]} for name in names]
    root = reaper_tree(
        render(write_session(tmp_path, tracks=tracks, textures=textures), daw="reaper")
    )
    *tracks, bus = root.findall("TRACK")
    assert [track.find("MAINSEND")[1] for track in tracks] == ["1", "0"]
    sent = np.zeros((4, 2))
    for _, source, _, gain, _, _, _, inverted, channel, speaker, *_ in bus.findall("AUXRECV"):
        assert source == "1"
        sent[int(speaker) - 1024, int(channel) - 1024] = float(gain) * (-1) ** int(inverted)
    wanted = mix_matrix(LAYOUTS["stereo"], LAYOUTS["ambisonic"], list, "")
    np.testing.assert_allclose(sent, wanted, atol=1e-6)


def test_reaper_pans_a_split_pair_apart(tmp_path):
    folder = render(write_session(tmp_path, scene("A", 0, 1)), daw="reaper", split_mono=True)
    tracks = reaper_tree(folder).findall("TRACK")
    assert [(t.find("NAME")[1], t.find("VOLPAN")[2]) for t in tracks] == [
        ("Air A.L", "-1"),
        ("Air A.R", "1"),
    ]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("a\n>\n<TRACK", "a > <TRACK"),
        ("\x01 雨 \u2028🌧", "雨 🌧"),
        ("{x} 100% #1", "{x} 100% #1"),
    ],
)
def test_a_name_is_only_ever_text(tmp_path, name, shown):
    top = {"frame_rate": 25, "sample_rate": RATE}
    folder = render(write_session(tmp_path, scene(name, 0, 1), **top), daw=list(READERS))
    for daw, reader in READERS.items():
        assert {clip.name.strip() for clip in reader(folder).clips} == {shown}, daw


def test_no_name_loses_its_media(tmp_path):
    scenes = [scene(name, at, at + 0.25) for at, name in enumerate(NAMES_THAT_BREAK_LINKS)]
    session = write_session(tmp_path, *scenes, frame_rate=25, sample_rate=RATE)
    folder = render(session, daw=list(READERS), handles=0)
    for daw, reader in READERS.items():
        clips = reader(folder).clips
        assert len({clip.file for clip in clips}) == len(clips) >= len(scenes), daw
        assert {media_of(clip).shape[1] for clip in clips} == {RATE // 4}, daw
