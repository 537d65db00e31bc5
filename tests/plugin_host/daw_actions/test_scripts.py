"""Where the scripts are installed."""

import pytest

from plugin_host.cli.main import main


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    return tmp_path / "Library"


@pytest.mark.parametrize(
    ("daw", "folders"),
    [
        ("ardour", {"Preferences/Ardour7/scripts", "Preferences/Ardour8/scripts"}),
        ("reaper", {"Application Support/REAPER/Scripts"}),
    ],
)
def test_they_go_to_each_version_that_can_run_them(settings, daw, folders):
    for version in 6, 7, 8:
        (settings / f"Preferences/Ardour{version}").mkdir(parents=True)
    (settings / "Application Support/REAPER").mkdir(parents=True)
    assert main(["install", daw]) == main(["install", daw]) == 0
    files = [path for path in settings.rglob("*") if path.is_file()]
    assert {path.parent.relative_to(settings).as_posix() for path in files} == folders
    assert len(files) == 2 * len(folders)


@pytest.mark.parametrize("daw", ["ardour", "reaper"])
def test_a_daw_that_is_not_there_or_a_bad_folder_is_refused(settings, daw, capsys):
    assert main(["install", daw]) == 1
    assert "Start it once" in capsys.readouterr().err
    settings.touch()
    assert main(["install", daw, "--to", str(settings)]) == 1
    assert "cannot be written" in capsys.readouterr().err
