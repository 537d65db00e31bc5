import pytest

from plugin_host.cli.main import main
from plugin_host.vst3.bundle import install
from tests.support import program
from tests.vst3_host import state_in


@pytest.fixture(scope="module", autouse=True)
def home(tmp_path_factory):
    """The log, the plugins that were shown, and new sessions all stay out of the real one."""
    folder = tmp_path_factory.mktemp("home é")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        for name in ("CONFIG_HOME", "STATE_HOME", "DOCUMENTS_DIR"):
            patch.delenv(f"XDG_{name}", raising=False)
        patch.setenv("BROWSER", "true")
        yield folder


@pytest.fixture(scope="module")
def bundle(home):
    program("cc")
    return install(home / ".vst3")


@pytest.fixture
def preset(tmp_path, capsys):
    """Runs `grainwalk preset` into a.vstpreset, and gives the state."""

    def write(*arguments):
        assert main(["preset", *map(str, arguments), "-o", str(tmp_path / "a.vstpreset")]) == 0
        return state_in(tmp_path / "a.vstpreset")

    return write
