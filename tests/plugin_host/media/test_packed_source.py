"""Copying a recording's encoded bytes gives the file that encoding every sample would."""

import numpy as np
import pytest
import soundfile

from plugin_host.media.packed_source import PackedSources
from plugin_host.media.textures import TextureSpec, load_texture
from synth_core import Voice
from tests.support import grainwalk
from tests.synth_core.sounds import RATE, hiss


def test_only_a_slice_of_a_recording_is_found():
    audio = hiss(1)
    packed = PackedSources([audio], RATE, 32)
    assert np.array_equal(packed.bytes_of(audio[:, 100:200]).view("<f4"), audio[:, 100:200].T)
    assert packed.bytes_of(audio[:, 100:200].copy()) is None
    assert packed.bytes_of(audio[:, 100:200:2]) is None


def test_a_recording_that_clips_is_left_to_the_writer_to_report():
    audio = hiss(1, 0)
    assert PackedSources([audio], RATE, 24).bytes_of(audio[:, :100]) is None


@pytest.mark.parametrize(("bits", "channels"), [(16, 1), (24, 2), (32, 3)])
def test_a_long_render_holds_the_samples_of_the_voice(tmp_path, bits, channels):
    soundfile.write(tmp_path / "in.wav", hiss(4, -20, channels).T, RATE, "PCM_24")
    grainwalk(
        "extend", "in.wav", "-d", 40, "-o", "out.wav", "--bits", bits, "--seed", 1, cwd=tmp_path
    )
    wanted = Voice(load_texture(TextureSpec(("in.wav",), tmp_path)), seed=1).render(40 * RATE)
    written = soundfile.read(tmp_path / "out.wav", dtype="float32", always_2d=True)[0].T
    assert np.abs(written - wanted)[:, 480:-480].max() <= 2.0**-bits
