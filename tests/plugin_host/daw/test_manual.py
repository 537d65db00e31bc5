import re
import shlex

from tests.support import ROOT, grainwalk


def test_the_manuals_commands_write_the_projects_that_they_name(tmp_path):
    page = (ROOT / "docs/daw.md").read_text(encoding="utf-8")
    for line in "".join(re.findall(r"```sh\n([^`]+)```", page)).splitlines():
        grainwalk(*shlex.split(line)[1:], cwd=tmp_path)
    for pattern in "reel1/ardour/*.ardour", "for-pro-tools/aaf/*.aaf", "joins/reaper/*.rpp":
        assert len(list(tmp_path.glob(pattern))) == 1
    assert list(tmp_path.glob("for-pro-tools/stems/*.L.wav"))
