import re
import shutil
import tempfile

import pytest

from plugin_host.live.recorder import Recorder
from plugin_host.midi.files import read_midi
from synth_core.errors import GrainwalkError
from tests.plugin_host.live.playing import note


def save(recorder, *numbers):
    return recorder.save([[(0, note(number))] for number in numbers], 48_000, 0)


def notes_by_file(folder):
    return {path.name: read_midi(path)[0][1].note for path in folder.glob("*.mid")}


def test_the_newest_take_gets_the_name_and_the_others_are_numbered(tmp_path):
    assert save(Recorder(tmp_path / "take.mid", [], force=False), 36) == []
    earlier = save(Recorder(tmp_path / "take.mid", [], force=False), 37, 38)
    assert [path.name for path in earlier] == ["take-1.mid", "take-2.mid"]
    assert notes_by_file(tmp_path) == {"take-1.mid": 36, "take-2.mid": 37, "take.mid": 38}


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
