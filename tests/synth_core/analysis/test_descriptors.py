"""The six descriptors, on signals with known answers and against librosa."""

import numpy as np
import pytest

from synth_core.analysis.hops import HOP_S, Analysis, analyse, hop_samples
from synth_core.analysis.names import DESCRIPTORS
from tests.synth_core.sounds import RATE, field_recording, hiss, hum

RATES = [8000, 22_050, 44_100, 48_000, 96_000, 192_000]


def typical(audio, rate=RATE):
    return dict(zip(DESCRIPTORS, np.median(analyse(audio, rate).descriptors, axis=0), strict=True))


def sine(hertz, peak=0.5, rate=RATE):
    return (peak * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)).astype(np.float32)[None]


@pytest.mark.parametrize("rate", RATES)
def test_a_sine_has_its_own_level_pitch_and_centroid_at_any_rate(rate):
    found = typical(sine(1000, rate=rate), rate)
    assert hop_samples(rate) / rate == pytest.approx(HOP_S, abs=0.0003)
    assert found["loudness"] == pytest.approx(-9.03, abs=0.05)
    assert found["pitch"] == pytest.approx(1000, rel=0.005)
    assert found["centroid"] == pytest.approx(1000, rel=0.01)
    assert found["noisiness"] < 0.01
    assert found["spread"] < 100


@pytest.mark.parametrize("hertz", [59.93, 110, 440, 1500, 3000])
def test_pitch_is_the_fundamental_of_a_harmonic_tone(hertz):
    assert typical(hum(1, hertz, harmonics=3)[None])["pitch"] == pytest.approx(hertz, rel=0.01)


def test_white_noise_is_flat_and_noisy():
    found = typical(hiss(3, -20))
    assert found["loudness"] == pytest.approx(-20, abs=0.1)
    assert found["centroid"] == pytest.approx(RATE / 4, rel=0.01)
    assert found["spread"] == pytest.approx(RATE / 2 / np.sqrt(12), rel=0.01)
    assert found["slope"] == pytest.approx(0, abs=0.2)
    assert found["noisiness"] > 0.85


@pytest.mark.parametrize("db_per_octave", [-6.02, -3.01, 3.01])
def test_slope_is_the_tilt_of_coloured_noise(db_per_octave):
    spectrum = np.fft.rfft(hiss(4, -20))
    hertz = np.maximum(np.fft.rfftfreq(4 * RATE, 1 / RATE), 40)
    audio = np.fft.irfft(spectrum * (hertz / 1000) ** (db_per_octave / 6.02)).astype(np.float32)
    assert typical(audio)["slope"] == pytest.approx(db_per_octave, abs=0.25)


def test_a_tone_with_as_much_noise_is_half_noisy():
    noise = hiss(1, -9.03, channels=1, rate=24_000)
    assert typical(sine(400, rate=24_000) + noise, 24_000)["noisiness"] == pytest.approx(
        0.5, abs=0.07
    )


def test_an_out_of_phase_pair_measures_as_one_channel_does():
    one = hiss(1, channels=1)
    pair = np.concatenate([one, -one])
    assert typical(pair) == pytest.approx(typical(one), rel=1e-3)


def test_a_dc_offset_changes_nothing():
    assert typical(hiss(1) + np.float32(0.2)) == pytest.approx(typical(hiss(1)), rel=0.01, abs=0.01)


def test_silence_has_finite_descriptors():
    analysis = analyse(np.zeros((2, RATE), np.float32), RATE)
    assert np.isfinite(analysis.descriptors).all()
    assert analysis.dropouts.all()


def test_an_analysis_survives_being_stored_as_arrays():
    analysis = analyse(hiss(1), RATE)
    assert np.array_equal(Analysis.from_arrays(analysis.to_arrays()).bands, analysis.bands)


@pytest.mark.parametrize("name", ["waves-pebble.ogg", "fire-crackle.ogg"])
def test_librosa_agrees_hop_by_hop_on_a_real_recording(name):
    import librosa

    audio = field_recording(name).recordings[0].audio[:1, RATE : 6 * RATE]
    audio = audio - audio.mean()
    ours = dict(zip(DESCRIPTORS, analyse(audio, RATE).descriptors.T, strict=True))
    hop = hop_samples(RATE)
    framing = {"y": audio[0], "hop_length": hop, "center": False}
    rms = librosa.feature.rms(frame_length=hop, **framing)[0]
    centroid = librosa.feature.spectral_centroid(sr=RATE, n_fft=hop, **framing)[0]
    spread = librosa.feature.spectral_bandwidth(sr=RATE, n_fft=hop, **framing)[0]
    assert ours["loudness"] == pytest.approx(20 * np.log10(rms), abs=0.01)
    # Our windows are padded to a faster length, so the bins fall at slightly other frequencies.
    assert np.median(np.abs(ours["centroid"] / centroid - 1)) < 0.01
    assert np.median(np.abs(ours["spread"] / spread - 1)) < 0.01


def test_librosa_agrees_on_the_pitch_of_a_glide():
    import librosa

    hertz = np.geomspace(150, 600, 2 * RATE)
    audio = np.sin(2 * np.pi * np.cumsum(hertz) / RATE).astype(np.float32)
    hop = hop_samples(RATE)
    theirs = librosa.yin(audio[hop // 2 :], fmin=100, fmax=1000, sr=RATE, hop_length=hop)
    ours = analyse(audio[None], RATE).descriptors[:, DESCRIPTORS.index("pitch")]
    assert ours[2:80] == pytest.approx(theirs[2:80], rel=0.02)
