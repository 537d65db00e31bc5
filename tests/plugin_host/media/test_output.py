import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from plugin_host.base.layout import LAYOUTS
from plugin_host.media.bwf import BwfWriter
from plugin_host.media.output import Outputs, rewrite_file
from plugin_host.media.seal import RECORD_NAME, is_untouched
from plugin_host.media.temporary import temporary_beside
from synth_core.errors import GrainwalkError
from tests.recordings import RATE, noise, save

KINDS = ["a.wav", "a.png", "a.toml"]


def produce(*paths, version=0, sources=(), force=False, meanwhile=lambda: None):
    with Outputs(sources, force) as outputs:
        for path in paths:
            temporary = outputs.claim(path)
            if path.suffix == ".wav":
                with BwfWriter(temporary, sample_rate=RATE, layout=LAYOUTS["stereo"]) as writer:
                    writer.write(noise(0.01, seed=version))
            elif path.suffix == ".png":
                Image.new("L", (8, 8), version).save(temporary, "png")
            else:
                temporary.write_text(f"seed = {version}\n")
        meanwhile()


def contents(folder):
    return {
        str(path.relative_to(folder)): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def flip_a_bit(path, place):
    status, edited = path.stat(), bytearray(path.read_bytes())
    edited[place % len(edited)] ^= 1
    path.write_bytes(edited)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize("name", KINDS)
def test_our_own_output_is_replaced_silently_even_in_a_copied_folder(tmp_path, name):
    produce(tmp_path / "here" / name)
    shutil.copytree(tmp_path / "here", tmp_path / "there")
    produce(tmp_path / "there" / name, version=1)
    assert contents(tmp_path / "there")[name] != contents(tmp_path / "here")[name]


@given(name=st.sampled_from(KINDS), place=st.integers(-60, 5000))
def test_one_changed_bit_anywhere_makes_a_file_someone_elses(tmp_path_factory, name, place):
    path = tmp_path_factory.mktemp("edited") / name
    produce(path)
    flip_a_bit(path, place)
    edited = path.read_bytes()
    with pytest.raises(GrainwalkError, match=f"{name} .*edited since.*--force"):
        produce(path)
    assert path.read_bytes() == edited
    produce(path, force=True)
    assert is_untouched(path)


@pytest.mark.parametrize("text", ["", "my notes"])
@pytest.mark.parametrize("name", KINDS)
def test_a_file_that_we_did_not_write_is_refused_before_any_work(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(GrainwalkError, match="not written by grainwalk"):
        Outputs().claim(tmp_path / name)


def test_wavs_and_pictures_leave_nothing_else_in_the_folder(tmp_path):
    produce(tmp_path / "a.wav", tmp_path / "a.png", version=7)
    assert set(contents(tmp_path)) == {"a.wav", "a.png"}
    with Image.open(tmp_path / "a.png") as picture:
        picture.verify()


@pytest.mark.parametrize("damage", [b"", b"[1]", b"\xff\xfe{", b"[" * 100_000], ids=range(4))
def test_a_damaged_record_errs_on_the_safe_side(tmp_path, damage):
    produce(tmp_path / "a.toml")
    (tmp_path / RECORD_NAME).write_bytes(damage)
    with pytest.raises(GrainwalkError, match="--force"):
        produce(tmp_path / "a.toml")
    produce(tmp_path / "a.toml", force=True)
    assert is_untouched(tmp_path / "a.toml")


def test_an_output_that_was_made_read_only_needs_force(tmp_path):
    produce(tmp_path / "a.wav")
    (tmp_path / "a.wav").chmod(0o444)
    with pytest.raises(GrainwalkError, match="read-only"):
        produce(tmp_path / "a.wav")


@pytest.mark.parametrize(
    "name", ["in/a.wav", "in/../in/a.wav", "soft.wav", "hard.wav", "alias/a.wav"]
)
def test_a_source_is_never_overwritten_by_any_name_even_with_force(tmp_path, name):
    source = save(tmp_path / "in" / "a.wav", noise(0.1))
    (tmp_path / "soft.wav").symlink_to(source)
    (tmp_path / "hard.wav").hardlink_to(source)
    (tmp_path / "alias").symlink_to(source.parent)
    before = contents(tmp_path)
    with pytest.raises(GrainwalkError, match="one of the sources"):
        produce(tmp_path / name, sources=[source], force=True)
    assert contents(tmp_path) == before


def test_an_output_that_is_a_link_stays_a_link(tmp_path):
    produce(tmp_path / "real.wav")
    before = (tmp_path / "real.wav").read_bytes()
    (tmp_path / "link.wav").symlink_to("real.wav")
    produce(tmp_path / "link.wav", version=1)
    assert (tmp_path / "link.wav").is_symlink()
    assert (tmp_path / "real.wav").read_bytes() != before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("folder", "is a folder"),
        ("file/a.wav", "cannot be written"),
        ("x" * 300, "cannot be written"),
    ],
    ids=["folder", "under a file", "too long"],
)
def test_a_place_that_cannot_take_a_file_is_refused_even_with_force(tmp_path, name, cause):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(GrainwalkError, match=cause):
        Outputs(force=True).claim(tmp_path / name)


def test_two_outputs_cannot_share_a_name(tmp_path):
    with pytest.raises(GrainwalkError, match="written twice"):
        produce(tmp_path / "a.wav", tmp_path / "." / "a.wav")


def test_outputs_that_fit_singly_but_not_together_are_refused(tmp_path):
    share = shutil.disk_usage(tmp_path).free * 2 // 3
    outputs = Outputs()
    outputs.claim(tmp_path / "a.wav", share)
    with pytest.raises(GrainwalkError, match=r"b\.wav will not fit.* free"):
        outputs.claim(tmp_path / "b.wav", share)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), GrainwalkError)],
)
def test_a_fault_during_the_work_leaves_the_folder_as_it_was(tmp_path, fault, raised):
    def fail():
        raise fault

    produce(tmp_path / "a.wav")
    before = contents(tmp_path)
    with pytest.raises(raised):
        produce(tmp_path / "a.wav", tmp_path / "new/deep/b.toml", version=1, meanwhile=fail)
    assert contents(tmp_path) == before


def test_a_file_saved_by_someone_else_during_the_work_survives(tmp_path):
    path = tmp_path / "a.toml"
    with pytest.raises(GrainwalkError, match="--force"):
        produce(tmp_path / "a.wav", path, meanwhile=lambda: path.write_text("mine"))
    assert contents(tmp_path) == {"a.toml": b"mine"}


@pytest.mark.parametrize("can_link", [True, False])
def test_if_one_file_is_locked_the_others_are_put_back(tmp_path, monkeypatch, can_link):
    produce(tmp_path / "a.wav", tmp_path / "locked.wav")
    before, replace = contents(tmp_path), Path.replace

    def replace_as_windows_would(path, target):
        if "locked.wav" in (path.name, target.name):
            raise PermissionError(errno.EACCES, "In use")
        return replace(path, target)

    def link_as_exfat_would(*_):
        raise OSError(errno.EPERM, "No links")

    monkeypatch.setattr(Path, "replace", replace_as_windows_would)
    if not can_link:
        monkeypatch.setattr(Path, "hardlink_to", link_as_exfat_would)
    with pytest.raises(GrainwalkError, match=r"locked\.wav cannot be replaced"):
        produce(*(tmp_path / name for name in ("a.wav", "new.wav", "locked.wav")), version=1)
    assert contents(tmp_path) == before


def test_only_the_temporaries_of_ended_runs_are_swept(tmp_path):
    leave_one = "from plugin_host.media.temporary import *; temporary_beside(Path('a.wav')).touch()"
    subprocess.run([sys.executable, "-c", leave_one], cwd=tmp_path, check=True)
    running = temporary_beside(tmp_path / "a.wav")
    elsewhere, elsewhere_and_old = (
        tmp_path / f".grainwalk-00000000-{n}-00000000.part" for n in (1, 2)
    )
    for path in (running, elsewhere, elsewhere_and_old, tmp_path / "download.part"):
        path.touch()
    os.utime(elsewhere_and_old, (0, 0))
    assert len(contents(tmp_path)) == 5
    produce(tmp_path / "a.wav")
    assert set(contents(tmp_path)) == {"a.wav", "download.part", running.name, elsewhere.name}


def test_a_rewritten_session_stays_open_to_its_team(tmp_path):
    (session := tmp_path / "reel.toml").write_text("before")
    team = session.stat().st_gid + 1 if os.geteuid() == 0 else max(os.getgroups())
    os.chown(session, -1, team)
    session.chmod(0o660)
    rewrite_file(session, b"after")
    assert (session.stat().st_gid, session.stat().st_mode & 0o777) == (team, 0o660)
