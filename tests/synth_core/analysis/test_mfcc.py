import librosa
import numpy as np

from synth_core.analysis.mfcc import mfccs
from tests.synth_core.methods.listening import RATE, weather


def coefficients(*channels):
    return next(mfccs([np.array(channels, np.float32)], RATE, 16, window=320, hop=160))


def test_one_channel_gives_librosas_own_coefficients():
    sound = weather(1).astype(np.float32)
    wanted = librosa.feature.mfcc(
        y=sound, sr=RATE, n_mfcc=16, n_fft=320, hop_length=160, n_mels=40, center=False
    )
    np.testing.assert_allclose(coefficients(sound), wanted.T, atol=1e-3)


def test_a_pair_that_is_out_of_phase_does_not_cancel():
    sound = weather(1)
    np.testing.assert_allclose(coefficients(sound, -sound), coefficients(sound), atol=1e-3)


def test_a_very_quiet_recording_differs_only_in_the_zeroth():
    quiet, loud = coefficients(weather(1) / 3000), coefficients(weather(1))
    np.testing.assert_allclose(quiet[:, 1:], loud[:, 1:], atol=0.01)
