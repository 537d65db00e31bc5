import pytest
import soundfile
from numpy.testing import assert_array_equal
from wavinfo import WavInfoReader

from plugin_host.cli.main import main
from plugin_host.engine.store import TextureStore
from tests.plugin_host.session.building import CHORUS, RATE, scene, write_session

TRACKS = [
    {
        "name": "Air",
        "effects": [CHORUS],
        "scenes": [scene("A", 0, 6), scene("B", 4, 9, texture="rain", morph=True)],
    },
    {"name": "Hum", "channels": "mono", "scenes": [scene("C", 1, 3, texture="room")]},
]


def render(session, name, *flags):
    assert main(["render", str(session), "-o", str(session.parent / name), "--dither", *flags]) == 0
    return session.parent / name


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    top = {"frame_rate": "25", "start": "01:00:00:00", "bits": 16}
    path = write_session(tmp_path_factory.mktemp("excerpts"), tracks=TRACKS, **top)
    render(path, "whole")
    return path


@pytest.mark.parametrize(
    ("flags", "start_s", "stop_s", "files"),
    [
        ("--range 5-7.5", 5, 7.5, ["stems/Air.wav", "stems/Hum.wav", "mix.wav"]),
        ("--range 01:00:08:00-01:00:30:00", 8, 9, ["stems/Air.wav", "stems/Hum.wav", "mix.wav"]),
        ("--scene c", 1, 3, ["stems/Air.wav", "stems/Hum.wav", "mix.wav"]),
        ("--track Hum", 0, 9, ["stems/Hum.wav"]),
        ("--scene B --track Air", 4, 9, ["stems/Air.wav"]),
    ],
)
def test_an_excerpt_has_the_samples_of_the_whole_at_their_place(
    session, tmp_path, flags, start_s, stop_s, files
):
    folder = render(session, tmp_path.name, *flags.split())
    assert {f"stems/{it.name}" for it in folder.glob("stems/*.wav")} == set(files) - {"mix.wav"}
    for name in files:
        whole, part = (soundfile.read(it / name)[0] for it in (session.parent / "whole", folder))
        assert_array_equal(part, whole[round(start_s * RATE) : round(stop_s * RATE)])
        assert WavInfoReader(folder / name).bext.time_reference == (3600 + start_s) * RATE


def test_a_muted_track_alone_is_said_to_be_silent(tmp_path, capsys):
    render(
        write_session(tmp_path, tracks=[TRACKS[0], TRACKS[1] | {"mute": True}]),
        "out",
        "--track=Hum",
    )
    assert "'Hum' is muted" in capsys.readouterr().err


def test_it_loads_only_what_it_plays(session, monkeypatch):
    asked, load = set(), TextureStore.load
    monkeypatch.setattr(
        TextureStore,
        "load",
        lambda it, spec, *rest: asked.add(spec.sources) or load(it, spec, *rest),
    )
    render(session, "hum", "--track", "Hum")
    assert asked == {("demo:room",)}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--range 20-30", "from 01:00:00:00 to 01:00:09:00"),
        ("--scene D", "no scene 'D'"),
        ("--track Aire", "Did you mean 'Air'"),
        ("--scene A --range 1-2", "Leave one out"),
        ("--scene A --daw reaper", "of the whole session"),
        ("--scene A", "holds a whole render"),
    ],
)
def test_what_cannot_be_excerpted_is_refused(session, capsys, flags, message):
    assert main(["render", str(session), "-o", str(session.parent / "whole"), *flags.split()]) == 1
    assert message in capsys.readouterr().err
