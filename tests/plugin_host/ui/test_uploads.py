import os
from types import SimpleNamespace

from plugin_host.media.temporary import temporary_beside
from plugin_host.ui.uploads import Uploads
from tests.recordings import noise, save
from tests.support import shared_folder_mode


def drop(folder, meanwhile=lambda: None):
    save(folder.parent / "sea.wav", noise(1))

    def pieces(*_):
        meanwhile()
        yield (folder.parent / "sea.wav").read_bytes()

    query = SimpleNamespace(text=lambda _: "sea.wav")
    Uploads(folder).receive(SimpleNamespace(query=query, pieces=pieces, unread_bytes=0))


def test_a_recording_is_never_in_a_private_folder(tmp_path):
    """On Windows it takes the rights of the folder that it is made in, and keeps them."""
    (show := tmp_path / "show").mkdir()
    modes = []
    drop(show, lambda: modes.extend(each.parent.stat().st_mode for each in show.rglob("sea.wav")))
    (kept,) = show.rglob("sea.wav")
    assert [*modes, kept.parent.stat().st_mode] == [shared_folder_mode(tmp_path)] * 2


def test_what_a_killed_upload_left_is_swept_by_a_later_one(tmp_path):
    (left := temporary_beside(tmp_path / "show" / "x")).mkdir(parents=True)
    (left / "half.wav").touch()
    os.utime(left, (0, 0))
    drop(tmp_path / "show")
    assert [each.name for each in left.parent.iterdir()] == ["dropped-recordings"]
