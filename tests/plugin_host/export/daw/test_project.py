"""What holds for every format: handles, media, split-mono sets, and nobody's work lost."""

from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile
import wavinfo

from plugin_host import GrainwalkError, GrainwalkWarning, render_session
from plugin_host.base.layout import LAYOUTS
from plugin_host.export.daw import reaper, stretches
from plugin_host.export.daw.formats import FORMATS
from plugin_host.media.channel_files import ChannelWriter
from plugin_host.media.textures import TextureSpec, probe
from tests.plugin_host.export.daw.projects import RATE, noise_file, null_db, read, render
from tests.plugin_host.export.daw.readers import media_of, play, read_reaper, reaper_tree
from tests.plugin_host.session.building import CHORUS, REVERB, level_db, scene, write_session
from tests.support import grainwalk


def session_of(folder, *scenes, **keys):
    scenes = scenes or [scene("A", 0, 1)]
    return write_session(folder, *scenes, **{"sample_rate": RATE, "frame_rate": 25, **keys})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("start", [0, 10])
def test_handles_of_any_length_surround_the_same_scene(tmp_path, start):
    session = session_of(tmp_path, scene("A", start, start + 2, effects=[CHORUS, REVERB]))
    insides = []
    for handles, samples in (0, 0), (None, 2 * RATE), ("5s", 5 * RATE), ("00:00:00:01", 1920):
        render_session(session, tmp_path, daw="reaper", handles=handles)
        (clip,) = read_reaper(tmp_path).clips
        media = media_of(clip)
        assert (clip.start, clip.offset, media.shape[1]) == (
            start * RATE,
            samples,
            2 * (samples + RATE),
        )
        insides.append(media[:, samples : samples + 2 * RATE])
        for handle in (media[:, :samples], media[:, -samples:]) if samples else ():
            assert level_db(handle) > level_db(insides[0]) - 20
    assert all(np.array_equal(inside, insides[0]) for inside in insides)


@pytest.mark.parametrize(("start", "stamp_s"), [("01:00:00:00", 3598), ("00:00:00:00", 86_398)])
def test_media_are_stamped_with_the_start_of_their_handle(tmp_path, start, stamp_s):
    render_session(session_of(tmp_path, start=start), tmp_path, daw="reaper")
    info = wavinfo.WavInfoReader(tmp_path / "reaper" / "Media" / "A.wav")
    assert info.bext.time_reference == stamp_s * RATE


@pytest.mark.parametrize("editable", [False, True])
def test_a_scene_that_fits_only_after_its_gain_is_not_clipped(tmp_path, editable):
    textures = {"wind": {"sources": [noise_file(tmp_path / "hot.wav", 2, level=0.7)]}}
    session = session_of(tmp_path, scene("A", 0, 1, gain_db=-20), textures=textures)
    folder = render(session, daw="reaper", editable=editable)
    middle = slice(RATE // 100, RATE // 10)
    played = play(read_reaper(folder).clips, 0, RATE)
    assert null_db(played[:, middle], read(folder / "mix.wav")[:, middle]) < -90


def test_stretches_share_one_whole_copy_of_their_recording(tmp_path):
    source = noise_file(tmp_path / "rain.wav", 2)
    textures = {"wind": {"sources": [source]}, "again": {"sources": [source], "method": "random"}}
    scenes = scene("A", 0, 20), scene("B", 20, 25, texture="again")
    folder = render(session_of(tmp_path, *scenes, textures=textures), daw="reaper", editable=True)
    clips = read_reaper(folder).clips
    assert len(clips) > 5
    assert [clips[0].file] == list((folder / "reaper" / "Media").iterdir())
    assert clips[0].file.name == "rain.wav"
    assert null_db(read(clips[0].file), read(source)) < -40  # any offset from zero is removed
    in_order = sorted(clips, key=lambda clip: clip.start)
    for before, after in pairwise(in_order[:3]):
        assert before.fade_out[0] == after.fade_in[0] == before.start + before.samples - after.start
        assert after.fade_in[0] > 0


def test_a_dry_track_says_which_effects_it_lacks(tmp_path):
    dry = render_session(session_of(tmp_path), tmp_path / "dry")[-1]
    session = session_of(tmp_path, track={"effects": [REVERB]})
    with pytest.warns(GrainwalkWarning, match="'Air' is dry.*Reverb"):
        render_session(session, tmp_path, daw="reaper", editable=True)
    assert "Reverb" in reaper_tree(tmp_path).find("TRACK/ITEM/NOTES")[0]
    assert null_db(play(read_reaper(tmp_path).clips, 0, RATE), read(dry)) < -25


def test_too_many_stretches_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "MAX_STRETCHES", 3)
    session = session_of(tmp_path, scene("A", 0, 120))
    with pytest.raises(GrainwalkError, match="more than 3 clips"):
        render_session(session, tmp_path / "out", daw="dawproject", editable=True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("layout", "labels"),
    [
        ("stereo", "L R"),
        ("5.1", "L R C LFE Ls Rs"),
        ("7.1", "L R C LFE Lsr Rsr Lss Rss"),
        ("7.1.2", "L R C LFE Lsr Rsr Lss Rss Lts Rts"),
        ("ambisonic", "ACN0 ACN1 ACN2 ACN3"),
        (3, "A1 A2 A3"),
    ],
)
def test_split_mono_files_hold_the_channels_in_order(tmp_path, layout, labels):
    labels = labels.split()
    textures = {"wind": {"sources": [noise_file(tmp_path / "in.wav", len(labels))]}}
    session = session_of(tmp_path, track={"channels": layout}, textures=textures, start=3600)
    whole, split = tmp_path / "whole", tmp_path / "split"
    render_session(session, whole, daw="otio")
    render_session(session, split, daw="otio", split_mono=True)
    for name in "stems/Air", "mix", "otio/media/A":
        parts = [read(split / f"{name}.{label}.wav") for label in labels]
        assert np.array_equal(np.concatenate(parts), read(whole / f"{name}.wav"))
    assert np.array_equal(read(split / "mix.wav"), read(whole / "mix.wav"))
    stems = list((split / "stems").iterdir())
    assert [wavinfo.WavInfoReader(path).bext.time_reference for path in stems] == [
        3600 * RATE
    ] * len(labels)
    as_a_source = probe(TextureSpec((str(split / "stems"),))).layout
    assert as_a_source == LAYOUTS[layout] if layout in LAYOUTS else as_a_source.channels == layout


def test_the_files_of_a_set_do_not_share_their_dither(tmp_path):
    paths = [tmp_path / "L.wav", tmp_path / "R.wav"]
    with ExitStack() as files:
        writer = ChannelWriter(
            paths, LAYOUTS["stereo"], files, sample_rate=RATE, bits=16, dither=True
        )
        writer.write(np.zeros((2, RATE), np.float32))
    assert abs(np.corrcoef(*map(read, paths))[0, 1]) < 0.05


def test_a_clip_holds_what_a_real_plugin_made_of_its_scene(tmp_path):
    plugin = Path("/usr/lib/vst3/ZamCompX2.vst3")
    if not plugin.exists():
        pytest.skip("ZamCompX2 (zam-plugins) is not installed")
    squeeze = {"effects": [{"plugin": str(plugin), "threshold_db": -50, "makeup_db": 6}]}
    folder = render(session_of(tmp_path, scene("A", 0, 2), track=squeeze), daw="reaper")
    assert null_db(play(read_reaper(folder).clips, 0, 2 * RATE), read(folder / "mix.wav")) < -90


def test_a_mono_track_stays_one_file(tmp_path):
    session = session_of(tmp_path, track={"channels": "mono"})
    paths = render_session(session, tmp_path, split_mono=True)
    assert paths == [tmp_path / "stems" / "Air.wav", tmp_path / "mix.wav"]


def test_files_of_the_other_kind_are_set_aside(tmp_path):
    session = session_of(tmp_path)
    render_session(session, tmp_path, split_mono=True)
    with pytest.warns(GrainwalkWarning, match="is of an earlier render"):
        render_session(session, tmp_path)
    assert {path.name for path in tmp_path.glob("old-stems/*")} == {
        *("Air.L.wav", "Air.R.wav", "mix.L.wav", "mix.R.wav")
    }


def test_scenes_whose_names_would_be_one_file_get_a_file_each(tmp_path):
    tracks = [
        {"name": "Wide", "scenes": [scene("Hut", 0, 1), scene("hut", 1, 2)]},
        {"name": "Narrow", "channels": "mono", "scenes": [scene("HUT.L", 0, 1)]},
    ]
    render_session(session_of(tmp_path, tracks=tracks), tmp_path, daw="reaper", split_mono=True)
    assert len({clip.file.name.casefold() for clip in read_reaper(tmp_path).clips}) == 5


@pytest.mark.parametrize("daw", FORMATS)
def test_a_project_that_was_saved_over_needs_force(tmp_path, daw):
    session, out = session_of(tmp_path), tmp_path / "out"
    render_session(session, out, daw=daw)
    project = render_session(session, out, daw=daw)[-1]
    project.write_bytes(project.read_bytes() + b"\n")
    before = contents(out)
    with pytest.raises(GrainwalkError, match=r"edited since.*--force"):
        render_session(session, out, daw=daw)
    assert contents(out) == before
    render_session(session, out, daw=daw, force=True)
    assert project.read_bytes() != before[project]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_a_fault_in_the_last_project_leaves_everything_as_it_was(tmp_path, monkeypatch, fault):
    out, daws = tmp_path / "out", ["dawproject", "aaf", "reaper"]
    render_session(session_of(tmp_path), out, daw=daws)
    before = contents(out)

    def fail(timeline, path):
        path.write_text("<REAPER_PRO")
        raise fault

    monkeypatch.setattr(reaper, "write", fail)
    with pytest.raises(fault):
        render_session(session_of(tmp_path, scene("B", 0, 2)), out, daw=daws)
    assert contents(out) == before


def test_a_recording_in_the_media_folder_is_not_replaced_by_its_copy(tmp_path):
    (media := tmp_path / "reaper" / "Media").mkdir(parents=True)
    session = session_of(tmp_path, textures={"wind": {"sources": [noise_file(media / "a.wav", 1)]}})
    with pytest.raises(GrainwalkError, match="one of the sources"):
        render_session(session, tmp_path, daw="reaper", editable=True, force=True)
    assert soundfile.info(media / "a.wav").subtype == "FLOAT"


def test_the_command_lists_what_it_wrote(tmp_path):
    flags = "--daw", "REAPER", "--daw", "aaf,reaper", "--split-mono", "--handles", "500ms"
    session = session_of(tmp_path, name="Reel 1")
    done = grainwalk("render", session, "-o", "out", "--plot", "t.png", *flags, cwd=tmp_path)
    assert [line.strip() for line in done.stdout.replace("\\", "/").splitlines()[1:]] == [
        "out/stems/Air.L.wav, .R.wav (stereo)",
        "out/mix.L.wav, .R.wav (stereo)",
        "out/mix.wav (stereo)",
        "out/reaper/Reel 1.rpp",
        "out/aaf/Reel 1.aaf",
        "t.png",
    ]
    assert read_reaper(tmp_path / "out").clips[0].offset == RATE // 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"daw": "Pro Tools"}, "use 'aaf'"),
        ({"daw": "reapr"}, "Did you mean 'reaper'"),
        ({"editable": True}, "--editable shapes a DAW project"),
        ({"handles": 1}, "--handles shapes a DAW project"),
        ({"daw": "aaf", "handles": 61}, "from 0 to 60 s"),
        ({"daw": "aaf", "handles": "-1"}, "--handles: '-1' is negative"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_before_any_work(tmp_path, options, message):
    with pytest.raises(GrainwalkError, match=message):
        render_session(session_of(tmp_path), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
