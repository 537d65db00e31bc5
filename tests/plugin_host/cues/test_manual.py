import re
import shlex

from tests.support import ROOT, grainwalk


def test_the_manuals_example_runs_and_prints_what_it_shows(tmp_path):
    page = (ROOT / "docs/spotting.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"Save this as `(.+)`:\n\n```csv\n([^`]+)```", page):
        (tmp_path / name).write_text(text, encoding="utf-8")
    commands = "".join(re.findall(r"```sh\n([^`]+)```", page)).splitlines()
    printed = [grainwalk(*shlex.split(line)[1:], cwd=tmp_path).stdout for line in commands]
    assert (tmp_path / "reel1/mix.wav").exists()
    assert [printed[-1]] == re.findall(r"```text\n([^`]+)```", page)
