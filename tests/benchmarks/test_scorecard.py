import csv
import hashlib
import sys

import pytest

from benchmarks import methods, scorecard
from benchmarks.recordings import PUBLIC, public_class
from tests.recordings import noise, save
from tests.support import shared

RATE = 16_000
BRIEF = "--excerpt", "6", "--seconds", "24"
PYTHON = f'"{sys.executable}"'
COPY = PYTHON + ' -c "import shutil, sys; shutil.copy(*sys.argv[1:])" {source} {output}'


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "my {own}" / "rain.flac", noise(10, 1, RATE), RATE)
    save(tmp_path / "my {own}" / "blip.wav", noise(2, 1, RATE), RATE)
    (tmp_path / "my {own}" / "notes.txt").write_text("Not audio")
    return tmp_path / "my {own}"


def rows_of(printed):
    heading, *lines = (line.split() for line in printed.splitlines())
    table = (line for line in lines if len(line) == len(heading) + 1 and line[1][0].isdigit())
    return {name: dict(zip(heading, map(float, values), strict=True)) for name, *values in table}


def test_any_folder_is_scored_and_what_is_too_short_is_named(folder, capsys):
    assert scorecard.main([str(folder), "--method", "loop", *BRIEF]) == 0
    printed, complaints = capsys.readouterr()
    rows = rows_of(printed)
    assert list(rows) == ["rain.flac", "mean"]
    assert rows["mean"]["rerun"] == pytest.approx(18, abs=1)
    assert "blip.wav lasts under 8 s" in complaints


def test_events_are_measured_in_place_of_joins(folder, capsys):
    assert scorecard.main([str(folder), "--events", "0", *BRIEF]) == 0
    assert rows_of(capsys.readouterr().out)["mean"]["known"] == 0


def test_another_command_is_held_to_the_limits(folder, capsys):
    assert scorecard.main([str(folder), "--run", COPY, "--excerpt", "6", "--seconds", "6"]) == 0
    looping = (
        f"{PYTHON} -m plugin_host extend {{source}} -d {{seconds}} -o {{output}} --method loop"
    )
    assert scorecard.main([str(folder), "--run", looping, *BRIEF]) == 1
    assert "worst rerun" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--only", "wind"], "no recording with 'wind' in its name"),
        (["--run", "true"], "needs {source} and {output}"),
        (["--run", "'{source} {output}"], "Check its quotes"),
        (["--run", "no-such-tool {source} {output}"], "no-such-tool cannot be run"),
        (["--run", PYTHON + " -c 'exit(3)' {source} {output}"], "rain.flac: .* status 3"),
        (["--run", PYTHON + " -c pass {source} {output}"], "wrote no audio"),
        (["--run", COPY], "wrote 6 s, not 180"),
    ],
)
def test_bad_input_gets_one_message(folder, flags, message):
    with pytest.raises(SystemExit, match=message):
        scorecard.main([str(folder), *flags])


def test_a_missing_folder_points_to_the_public_recordings(tmp_path):
    with pytest.raises(SystemExit, match=r"does not exist.*recordings\.csv"):
        scorecard.main([str(tmp_path / "none")])


def test_the_methods_are_compared_on_recordings_of_no_class(folder, capsys, monkeypatch):
    monkeypatch.setattr(methods, "OUTPUT_S", 12)
    monkeypatch.setattr(sys, "argv", ["methods", "loop", "--recordings", str(folder)])
    methods.main()
    printed = capsys.readouterr().out
    assert "| all (1) | joins |" in printed
    assert printed.count("| joins |") == 1


def test_every_reference_recording_is_listed_with_its_credit():
    with PUBLIC.open(encoding="utf-8") as file:
        listed = {(row["folder"], row["file"]): row for row in csv.DictReader(file)}
    for folder in ("recordings", "more-recordings", "speech"):
        with shared(f"{folder}/index.csv").open(encoding="utf-8") as file:
            for theirs in csv.DictReader(file):
                ours, path = listed.pop((folder, theirs["file"])), shared(folder) / theirs["file"]
                assert ours["author"].startswith(theirs["author"])
                assert ours["licence"] == theirs["licence"]
                assert ours["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
                assert public_class(path) == theirs["class_model_labelled"]
    assert listed == {}
