import errno
import fcntl
import os
import sys
from pathlib import Path

import pytest

from plugin_host.media import output
from plugin_host.media.output import Outputs, create_file
from plugin_host.session.edit import save_session
from synth_core.errors import GrainwalkError


@pytest.fixture
def events(monkeypatch):
    """Each flush, with the file's size by then, and each rename, by the file's inode."""
    seen, fsync, replace = [], os.fsync, Path.replace

    def watched_fsync(descriptor):
        status = os.fstat(descriptor)
        seen.append(("flush", status.st_ino, status.st_size))
        fsync(descriptor)

    def watched_replace(path, target):
        seen.append(("rename", path.stat().st_ino, path.stat().st_size))
        return replace(path, target)

    monkeypatch.setattr(os, "fsync", watched_fsync)
    monkeypatch.setattr(Path, "replace", watched_replace)
    return seen


def event(kind, path):
    return kind, path.stat().st_ino, path.stat().st_size


def produce(*paths, content=b"new take"):
    with Outputs() as outputs:
        for path in paths:
            outputs.claim(path).write_bytes(content)


def test_an_output_is_on_the_drive_before_it_takes_its_name(tmp_path, events):
    path = tmp_path / "take.mid"
    produce(path)
    assert events == [event("flush", path), event("rename", path), event("flush", tmp_path)]


def test_a_long_file_is_waited_for_only_if_it_replaces_one(tmp_path, events, monkeypatch):
    monkeypatch.setattr(output, "_ALWAYS_FLUSHED_BYTES", 4)
    path = tmp_path / "bed.wav"
    produce(path)
    assert events == [event("rename", path)]
    produce(path)
    assert events[1:3] == [event("flush", path), event("rename", path)]


def test_a_session_and_its_backup_are_on_the_drive_before_the_old_one_goes(tmp_path, events):
    path = tmp_path / "reel.toml"
    create_file(path, b"old\r\n")
    assert event("flush", path) in events
    backup = save_session(path, "newer\n")
    assert (path.read_bytes(), backup.read_bytes()) == (b"newer\r\n", b"old\r\n")
    before = events[: events.index(event("rename", path))]
    assert {event("flush", path), event("flush", backup)} <= set(before)


def test_macos_empties_the_drives_cache_once_between_flushes_and_renames(
    tmp_path, events, monkeypatch
):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: events.append((command,)))
    produce(tmp_path / "a.mid", tmp_path / "b.mid")
    assert [each[0] for each in events[:5]] == ["flush", "flush", 51, "rename", "rename"]


def refusal(code):
    def refuse(_):
        raise OSError(code, os.strerror(code))

    return refuse


def test_a_drive_that_proves_full_at_the_flush_costs_nothing(tmp_path, monkeypatch):
    produce(tmp_path / "take.mid", content=b"old")
    (tmp_path / "reel.toml").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(os, "fsync", refusal(errno.ENOSPC))
    with pytest.raises(GrainwalkError, match="disk is full"):
        produce(tmp_path / "take.mid")
    with pytest.raises(OSError, match="No space"):
        save_session(tmp_path / "reel.toml", "new")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_drive_that_cannot_flush_is_still_written_to(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", refusal(errno.EINVAL))
    produce(tmp_path / "take.mid")
    assert (tmp_path / "take.mid").read_bytes() == b"new take"
