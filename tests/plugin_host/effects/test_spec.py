import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.effects import built_in
from plugin_host.effects.spec import build_effect, parse_effect, plugin_files
from synth_core.errors import GrainwalkError
from tests.chain_support import RATE, noise


def test_a_type_is_built_afresh_with_its_parameters_in_any_letter_case():
    spec = parse_effect({"Type": "ladderfilter", "mode": "hpf24", "cutoff_hz": 300}, Path())
    built = build_effect(pickle.loads(pickle.dumps(spec)))
    assert (built.mode, built.cutoff_hz) == (pedalboard.LadderFilter.Mode.HPF24, 300)
    assert build_effect(spec) is not build_effect(spec)


def test_an_impulse_response_is_found_beside_the_session(tmp_path):
    soundfile.write(tmp_path / "hall.wav", noise(1, 500)[0], RATE)
    spec = parse_effect({"type": "Convolution", "impulse_response_filename": "hall.wav"}, tmp_path)
    assert spec.files == (tmp_path / "hall.wav",)
    dry = noise(2, 2000)
    expected = pedalboard.Convolution(str(tmp_path / "hall.wav"))(dry, RATE)
    np.testing.assert_allclose(
        built_in.duplicate(build_effect(spec))(dry, RATE), expected, atol=1e-6
    )


def test_plugins_are_listed_once_each_without_being_loaded(tmp_path):
    (tmp_path / "Broken.vst3").write_text("not code")
    tables = [{"plugin": "Broken.vst3"}, {"type": "Gain"}, {"plugin": "./Broken.vst3", "mix": 1}]
    specs = [parse_effect(table, tmp_path) for table in tables]
    assert plugin_files(specs) == [(tmp_path / "Broken.vst3").resolve()]
    with pytest.raises(GrainwalkError, match=r"Broken\.vst3 does not load"):
        build_effect(specs[0])


@pytest.mark.parametrize(
    "name", ["VST3Plugin", "load_plugin", "_klass", "ExternalPlugin", "Pedalboard", "io", "os"]
)
def test_a_type_can_name_nothing_that_runs_other_code(name):
    with pytest.raises(GrainwalkError, match="there is no effect"):
        parse_effect({"type": name}, Path())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Reverb", "An effect is a table"),
        ({"typ": "Reverb"}, "either 'type' or 'plugin'.*typ"),
        ({"type": "Revreb"}, "Did you mean 'Reverb'"),
        ({"type": "Reverb", "roomsize": 1}, "no parameter 'roomsize'. Did you mean 'room_size'"),
        ({"type": "Reverb", "room_size": 7}, "room_size = 7.*between 0.0 and 1.0"),
        ({"type": "Gain", "gain_db": float("nan")}, "gain_db is nan; make it a number"),
        ({"type": "LadderFilter", "mode": "LPF"}, "mode cannot be 'LPF'"),
        ({"type": "Convolution"}, "needs a sound file"),
        ({"type": "Convolution", "impulse_response_filename": "no.wav"}, r"no\.wav"),
        ({"type": "Convolution", "impulse_response_filename": __file__}, r"test_spec\.py"),
        ({"plugin": "Nothing.vst3"}, r"no VST3 or Audio Unit at Nothing\.vst3"),
        ({"plugin": __file__}, "no VST3 or Audio Unit"),
    ],
)
def test_a_mistake_is_named_with_its_cure(table, message):
    with pytest.raises(GrainwalkError, match=message):
        parse_effect(table, Path())


KEYS = sorted({key for name in built_in.type_names() for key in built_in.setting_names(name)})
VALUES = st.floats() | st.integers() | st.booleans() | st.text() | st.lists(st.integers())


@given(
    st.sampled_from(["type", "plugin"]),
    st.sampled_from(built_in.type_names()) | VALUES,
    st.dictionaries(st.sampled_from([*KEYS, "preset", "parameters"]), VALUES, max_size=2),
)
def test_any_table_gives_an_effect_or_our_own_error(kind, name, settings):
    with suppress(GrainwalkError):
        assert build_effect(parse_effect({kind: name, **settings}, Path())).is_effect
