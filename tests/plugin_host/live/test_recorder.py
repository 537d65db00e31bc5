import re
import shutil
import tempfile
import time
from types import SimpleNamespace

import pytest

from plugin_host.live.recorder import Recorder
from plugin_host.midi.files import read_midi
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.live.playing import note, notes_in, wait_for_notes
from tests.support import shared_folder_mode


def save(recorder, *numbers):
    return recorder.save([[(0, note(number))] for number in numbers], 48_000, 0)


def notes_by_file(folder):
    return {path.name: read_midi(path)[0][1].note for path in folder.glob("*.mid")}


def test_the_newest_take_gets_the_name_and_the_others_are_numbered(tmp_path):
    assert save(Recorder(tmp_path / "take.mid", [], force=False), 36) == []
    earlier = save(Recorder(tmp_path / "take.mid", [], force=False), 37, 38)
    assert [path.name for path in earlier] == ["take-1.mid", "take-2.mid"]
    assert notes_by_file(tmp_path) == {"take-1.mid": 36, "take-2.mid": 37, "take.mid": 38}


def playing(backing=()):
    """What the audio thread shows of itself."""
    performance = SimpleNamespace(take=[], earlier_takes=[])
    source = SimpleNamespace(backing=backing, sample_rate=48_000)
    return performance, SimpleNamespace(performance=performance, source=source)


@pytest.mark.parametrize("force", [False, True])
def test_the_file_keeps_up_with_the_playing_and_with_a_punch_in(tmp_path, force):
    path, backing = tmp_path / "take.mid", [(0, note(35)), (96_000, note(40))]
    save(Recorder(path, [], force=False), 30)
    recorder, (performance, callback) = Recorder(path, [], force), playing(backing)
    with recorder.saving(callback):
        performance.take.append((0, note(36)))
        wait_for_notes(path, [35, 36, 40])
        performance.take.append((100, note(37)))
        wait_for_notes(path, [35, 36, 37, 40])
        performance.earlier_takes.append(performance.take)
        performance.take = [(0, note(36)), (50, note(38))]
        wait_for_notes(path, [35, 36, 38, 40])
    if_killed = read_midi(path), sorted(tmp_path.glob("take-*"))
    takes = [[*backing, *take] for take in (*performance.earlier_takes, performance.take)]
    earlier = recorder.save(takes, 48_000, 0)
    assert [notes_in(each) for each in earlier] == [[30], [35, 36, 37, 40]][force:]
    assert (read_midi(path), earlier) == if_killed


def test_a_disk_that_is_away_for_a_while_costs_a_warning_and_no_message(tmp_path, recwarn):
    recorder = Recorder(tmp_path / "disk/take.mid", [], force=False)
    performance, callback = playing()
    shutil.rmtree(tmp_path / "disk", ignore_errors=True)
    (tmp_path / "disk").write_text("now a file")
    performance.take.append((0, note(36)))
    with recorder.saving(callback):
        give_up_at = time.monotonic() + 30
        while not recwarn and time.monotonic() < give_up_at:
            time.sleep(0.02)
        (tmp_path / "disk").unlink()
        wait_for_notes(recorder.path, [36])
    assert "not being saved" in str(recwarn.pop(GrainwalkWarning).message)


def test_someone_elses_file_is_replaced_only_by_force(tmp_path):
    (tmp_path / "take.mid").write_bytes(b"from the DAW")
    with pytest.raises(GrainwalkError, match="--force"):
        Recorder(tmp_path / "take.mid", [], force=False)
    save(Recorder(tmp_path / "take.mid", [], force=True), 36)
    assert notes_by_file(tmp_path) == {"take.mid": 36}


def test_a_take_whose_folder_has_gone_is_saved_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    recorder = Recorder(tmp_path / "disk/take.mid", [], force=False)
    shutil.rmtree(tmp_path / "disk", ignore_errors=True)
    (tmp_path / "disk").write_text("now a file")
    with pytest.raises(GrainwalkError, match="saved as") as failure:
        save(recorder, 36, 37)
    refuge = tmp_path / re.search(r"saved as (.+) instead", str(failure.value))[1]
    assert notes_by_file(refuge.parent) == {"take-1.mid": 36, "take.mid": 37}
    assert refuge.parent.stat().st_mode == shared_folder_mode(tmp_path)
