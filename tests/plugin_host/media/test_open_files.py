import resource
import subprocess

import numpy as np

from plugin_host.media.seal import is_untouched
from tests.recordings import load, noise, save
from tests.support import COMMAND

TRACK = '[[tracks]]\nname = "T{}"\nchannels = 16\nscenes = [{{ name = "{}", end = 0.5 }}]\n'


def limit_as_macos_does():
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))


def test_more_files_are_written_at_once_than_macos_lets_be_open(tmp_path):
    save(tmp_path / "in.wav", noise(1, 16, 8000) / 10, 8000)
    tracks = "".join(TRACK.format(n, n) for n in range(18))
    session = f'sample_rate = 8000\n[textures.a]\nsources = ["in.wav"]\n{tracks}'
    (tmp_path / "s.toml").write_text(session)
    command = [*COMMAND, "render", "s.toml", "-o", "out", "--split-mono"]
    subprocess.run(command, cwd=tmp_path, check=True, preexec_fn=limit_as_macos_does)
    stems = list((tmp_path / "out/stems").iterdir())
    assert len(stems) == 18 * 16
    assert all(map(is_untouched, stems))
    summed = sum(load(path) for path in stems if path.name.endswith(".A16.wav"))
    assert np.abs(summed).max() > 0.01
    np.testing.assert_allclose(summed, load(tmp_path / "out/mix.wav")[15:], atol=1e-5)
