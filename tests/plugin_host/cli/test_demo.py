import matplotlib.image
import numpy as np
import soundfile

from tests.support import grainwalk


def test_the_demo_needs_no_files_runs_twice_and_keeps_an_edited_session(tmp_path):
    grainwalk("demo", cwd=tmp_path)
    folder = tmp_path / "grainwalk-demo"
    mix, rate = soundfile.read(folder / "mix.wav")
    seconds = mix[: 76 * rate].reshape(76, -1).std(axis=1)
    assert seconds.min() > 1e-4
    assert np.abs(mix).max() < 0.9
    wind = soundfile.read(folder / "stems" / "Weather.wav")[0]
    assert wind[26 * rate : 32 * rate].std() > 4 * wind[2 * rate : 6 * rate].std()
    assert matplotlib.image.imread(folder / "timeline.png").std() > 0.1

    assert grainwalk("demo", folder).stderr == ""
    assert np.array_equal(soundfile.read(folder / "mix.wav")[0], mix)

    (folder / "demo.toml").write_text("# mine")
    assert "--force" in grainwalk("demo", folder, expect=1).stderr
    assert (folder / "demo.toml").read_text() == "# mine"
