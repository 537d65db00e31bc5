"""AAFs made here with pyaaf2, and one from Media Composer."""

import gc
import io
from fractions import Fraction

import aaf2
import pytest

from plugin_host.base.timecode import format_time
from plugin_host.cues.model import Footage
from plugin_host.cues.read import read_cues
from plugin_host.jobs.spot.scenes import choose_tracks, scene_cues
from synth_core.errors import GrainwalkError
from tests.support import shared

HOUR = 3600
FPS = 25


class Turnover:
    """A composition from 01:00:00:00, whose clips begin at 10:00:00:00 on their tapes."""

    def __init__(self, file):
        self.file, self.create = file, file.create
        self.composition = self._mob(self.create.CompositionMob("Reel 1"))
        self.composition.usage = "Usage_TopLevel"
        self._timecode(self.composition, HOUR)

    def _mob(self, mob):
        self.file.content.mobs.append(mob)
        return mob

    def _timecode(self, mob, start_s):
        timecode = self.create.Timecode(FPS, False, 10**6)
        timecode.start = start_s * FPS
        mob.create_timeline_slot(FPS, 100).segment = timecode

    def clip(self, name, start, length, kind="picture"):
        tape, master = self.create.SourceMob(f"{name} tape"), self.create.MasterMob(name)
        tape.descriptor = self.create.TapeDescriptor()
        self._timecode(tape, 10 * HOUR)
        tape.create_timeline_slot(FPS, 1).segment = self.create.SourceClip(0, 9999, media_kind=kind)
        master.create_timeline_slot(FPS, 1).segment = self._mob(tape).create_source_clip(1, 25, 999)
        return self._mob(master).create_source_clip(1, start, length)

    def effect(self, name, length, inputs=(), time_warp=False):
        operation = self.create.OperationDef(aaf2.auid.AUID(int=len(name)), name)
        operation.media_kind, operation["NumberInputs"].value = "picture", len(inputs)
        operation["IsTimeWarp"].value = time_warp
        self.file.dictionary.register_def(operation)
        group = self.create.OperationGroup(operation, length)
        group.segments.extend(inputs)
        return group

    def dissolve(self, length, cut_point):
        transition = self.create.Transition("picture", length)
        transition["OperationGroup"].value = self.effect("Dissolve", length)
        transition.cutpoint = cut_point
        return transition

    def track(self, parts, kind="picture", name=""):
        slot = self.composition.create_empty_sequence_slot(FPS, media_kind=kind)
        slot.name = name
        slot.segment.components.extend(parts)
        slot.segment.length = sum(part.length for part in parts)

    def marker(self, comment, position):
        marker = self.create.DescriptiveMarker()
        marker["Position"].value, marker["Comment"].value = position, comment
        slot = self.create.EventMobSlot()
        slot["EditRate"].value, slot.slot_id = FPS, 1000
        slot.segment = self.create.Sequence("DescriptiveMetadata")
        slot.segment.components.append(marker)
        self.composition.slots.append(slot)


@pytest.fixture(scope="module")
def turnover(tmp_path_factory):
    path = tmp_path_factory.mktemp("aaf") / "reel.aaf"
    with aaf2.open(str(path), "w") as file:
        cut = Turnover(file)
        cut.track(
            [
                cut.clip("Cliff", 50, 275),
                cut.dissolve(50, 25),
                cut.clip("Café", 0, 275),
                cut.create.Filler("picture", 50),
                cut.clip("Black Video", 0, 50),
                cut.effect("Motion Control", 100, [cut.clip("Hut", 0, 50)], time_warp=True),
            ]
        )
        for channel in "LR":
            parts = [("Fade ", 25), (f"Wind.{channel}", 75), ("Fade ", 50), (f"Rain.{channel}", 50)]
            cut.track([cut.clip(name, 0, length, "sound") for name, length in parts], "sound", "BG")
        cut.marker("Gulls", 50)
    return path


def scenes(path, markers=False, tracks=()):
    found = read_cues(path)
    cues = scene_cues(found, choose_tracks(found, markers, tracks))
    return [(cue.name, cue.start - HOUR, cue.end - HOUR) for cue in cues]


def test_the_picture_changes_at_the_cut_under_a_dissolve_and_black_is_no_scene(turnover):
    assert scenes(turnover) == [("Cliff", 0, 10), ("Café", 10, 20), ("Hut", 24, 28)]


def test_a_clip_is_followed_to_its_tape(turnover):
    assert [cue.footage for cue in read_cues(turnover).cues if cue.track == "V1"] == [
        Footage("Cliff tape", "Cliff", 10 * HOUR + 3),
        Footage("Café tape", "Café", 10 * HOUR + 2),
        Footage("Hut tape", "Hut", 10 * HOUR + 1, Fraction(1, 2)),
    ]


def test_markers_give_scenes_on_request(turnover):
    assert scenes(turnover, markers=True) == [("Gulls", 2, 28)]


@pytest.mark.parametrize("name", ["bg", "A1"])
def test_a_sound_track_gives_each_clip_once_with_its_fades(turnover, name):
    assert scenes(turnover, tracks=[name]) == [("Wind", 0, 5), ("Rain", 5, 8)]


@pytest.mark.parametrize("kept", [4, 600, 5000, 100_000])
def test_a_file_cut_short_is_refused_and_closed(turnover, tmp_path, kept):
    (path := tmp_path / "short.aaf").write_bytes(turnover.read_bytes()[:kept])
    with pytest.raises(GrainwalkError, match=r"damaged AAF.*Export it again") as _holds_the_reader:
        read_cues(path)
    files = [it for it in gc.get_objects() if type(it) is io.BufferedReader and not it.closed]
    assert str(path) not in [file.name for file in files]


def test_a_real_turnover_from_media_composer():
    found = read_cues(shared("cases/real/avid-simple.aaf"))
    picture = [cue for cue in found.cues if cue.track in found.scene_tracks]
    assert (found.rate.name, picture[1].name) == ("24", "t-hawk (loop)-HD.mp4")
    assert [format_time(cue.end, found.rate) for cue in picture] == [
        "01:00:30:00", "01:00:50:00", "01:01:20:02", "01:01:46:18", "01:02:16:18",
    ]  # fmt: skip
