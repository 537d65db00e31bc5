import shutil
import sysconfig
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pedalboard import load_plugin

from plugin_host.effects import external
from plugin_host.effects.rack import EffectRack
from plugin_host.effects.spec import build_effect, parse_effect
from synth_core.errors import GrainwalkError
from tests.chain_support import (
    RAGGED,
    RATE,
    first_difference,
    level_db,
    noise,
    read_in_blocks,
    source_of,
    vst3,
)


def rack(plugin, audio):
    return EffectRack([plugin], RATE, len(audio), source_of(audio))


def loaded(name, **parameters):
    """A plugin as a user loads it, so that the rack is not told its file."""
    external.load(vst3(name), None, None, {})  # first, to keep this process's arithmetic
    return load_plugin(str(vst3(name)), parameters)


@pytest.mark.parametrize(
    ("name", "channels"), [("ZamCompX2", 1), ("ZamCompX2", 2), ("ZamCompX2", 6), ("ZamComp", 2)]
)
def test_a_compressor_reaches_every_channel_with_the_same_bits_in_any_blocks(name, channels):
    dry, plugin = noise(channels, 20_000), loaded(name, threshold_db=-50)
    wet = rack(plugin, dry).read(20_000)
    assert np.array_equal(read_in_blocks(rack(plugin, dry), 20_000, RAGGED), wet)
    assert all(-45 < level_db(channel[10_000:]) < -32 for channel in wet)  # from -20 dB


def test_a_stream_matches_one_whole_call_to_the_plugin():
    dry, plugin = noise(2, 20_000), loaded("ZamCompX2", threshold_db=-40, ratio=8)
    np.testing.assert_allclose(rack(plugin, dry).read(20_000), plugin(dry, RATE), atol=1e-6)


@pytest.mark.parametrize("channels", [1, 2, 6])
def test_a_lookahead_limiter_is_not_late(channels):
    dry, plugin = noise(channels, 12_000, level=0.02), loaded("ZaMaximX2")
    wet = read_in_blocks(rack(plugin, dry), 12_000, RAGGED)
    assert np.array_equal(rack(plugin, dry).read(12_000), wet)
    assert all(np.corrcoef(one, other)[0, 1] > 0.99 for one, other in zip(dry, wet, strict=True))


def test_a_parameter_glides_from_its_own_sample_and_leaves_the_callers_plugin_alone():
    dry, plugin = noise(2, 20_000), loaded("ZamCompX2")

    def ridden():
        wet = rack(plugin, dry)
        slot = wet.find("zamcompx2")
        slot.glide(5003, "makeup_db", slot.setting_for("makeup_db", 12))
        return wet

    wet = ridden().read(20_000)
    assert np.array_equal(read_in_blocks(ridden(), 20_000, RAGGED), wet)
    assert first_difference(wet, rack(plugin, dry).read(20_000)) == 5003
    assert level_db(wet[:, 10_000:]) - level_db(dry[:, 10_000:]) == pytest.approx(12, abs=0.1)
    assert plugin.makeup_db == 0


@pytest.mark.parametrize("form", ["preset_data", "raw_state"])
def test_a_preset_loads_and_parameters_override_it(tmp_path, form):
    saved, dry = loaded("ZamCompX2", threshold_db=-40, ratio=8), noise(2, 9000)
    saved(dry, RATE)
    (tmp_path / "squash.vstpreset").write_bytes(getattr(saved, form))
    table = {"plugin": "ZamCompX2.vst3", "preset": "squash.vstpreset", "ratio": 2}
    plugin = build_effect(parse_effect(table, tmp_path))
    expected = loaded("ZamCompX2", threshold_db=-40, ratio=2)(dry, RATE)
    np.testing.assert_allclose(rack(plugin, dry).read(9000), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"treshold_db": -3}, "no parameter 'treshold_db'. Did you mean 'threshold_db'"),
        ({"threshold_db": 10}, "threshold_db cannot be 10.*-80 to 0"),
        ({"parameters": {"current_program": "Zeero"}}, "Did you mean 'Zero'"),
        ({"preset": "junk"}, "junk is not a preset for ZamCompX2"),
        ({"preset": "cut"}, "cut is not a preset for ZamCompX2"),
        ({"preset": "other"}, "other is not a preset for ZamCompX2"),
    ],
)
def test_a_wrong_setting_is_refused_with_the_cure(tmp_path, settings, message):
    (tmp_path / "junk").write_text("not a preset")
    (tmp_path / "cut").write_bytes(b"VC2!\x1d\x01\x00\x00<?xml")
    (tmp_path / "other").write_bytes(loaded("ZamComp").preset_data)
    with pytest.raises(GrainwalkError, match=message):
        build_effect(parse_effect({"plugin": str(vst3("ZamCompX2")), **settings}, tmp_path))


def test_a_plugin_from_an_unknown_place_plays_stereo_and_says_how_to_play_5_1(tmp_path):
    path = shutil.copytree(vst3("ZamCompX2"), tmp_path / "Mine.vst3")
    for binary in path.rglob("*.so"):
        binary.rename(binary.with_stem("Mine"))
    named = build_effect(parse_effect({"plugin": "Mine.vst3", "threshold_db": -50}, tmp_path))
    plugin = load_plugin(str(path), {"threshold_db": -50})
    assert level_db(rack(plugin, noise(2, 9000)).read(9000)) < -28
    with pytest.raises(GrainwalkError, match=r'ZamCompX2 takes fewer channels.*"plugin"'):
        rack(plugin, noise(6, 10))
    assert level_db(rack(named, noise(6, 9000)).read(9000)) < -28


@pytest.mark.parametrize(
    ("system", "named", "loaded_from"),
    [
        ("win-amd64", "Q.vst3", "Q.vst3/Contents/x86_64-win/Q.vst3"),
        ("win-arm64", "Q.vst3", "Q.vst3/Contents/arm64-win/Q.vst3"),
        ("win-amd64", "Renamed.vst3", "Renamed.vst3/Contents/x86_64-win/Q.vst3"),
        ("win-amd64", "Flat.vst3", "Flat.vst3"),
        ("win-amd64", "Q.vst3/Contents/x86_64-win/Q.vst3", "Q.vst3/Contents/x86_64-win/Q.vst3"),
        ("macosx-14.0-arm64", "Q.vst3", "Q.vst3"),
        ("macosx-14.0-arm64", "Q.vst3\\Contents\\x86_64-win\\Q.vst3", "Q.vst3"),
    ],
)
def test_each_system_is_given_the_part_of_a_vst3_that_it_loads(
    tmp_path, monkeypatch, system, named, loaded_from
):
    for folder in ("Q.vst3", "Renamed.vst3"):
        for build in ("arm64-win", "x86-win", "x86_64-win"):
            (tmp_path / folder / "Contents" / build).mkdir(parents=True)
            (tmp_path / folder / "Contents" / build / "Q.vst3").touch()
    (tmp_path / "Flat.vst3").touch()
    asked, real = [], loaded("ZamCompX2")
    monkeypatch.setattr(sysconfig, "get_platform", lambda: system)
    monkeypatch.setattr("pedalboard.load_plugin", lambda path, **_: asked.append(path) or real)
    external.duplicate(build_effect(parse_effect({"plugin": named}, tmp_path)))
    assert asked == [str(tmp_path / loaded_from)] * 2


@pytest.mark.parametrize(
    ("table", "found"),
    [
        ({"plugin": "pro-q 3"}, "VST3/Pro-Q 3.vst3"),
        ({"plugin": "Pro-Q 3.component"}, "Components/Pro-Q 3.component"),
        ({"plugin": "Pro-Q 3", "preset": "air.aupreset"}, "Components/Pro-Q 3.component"),
        ({"plugin": "Only"}, "Components/Only.component"),
    ],
)
def test_a_bare_name_prefers_the_vst3(tmp_path, monkeypatch, table, found):
    on_a_mac = ["Components/Only.component", "Components/Pro-Q 3.component", "VST3/Pro-Q 3.vst3"]
    monkeypatch.setattr(external, "installed_plugins", lambda: [tmp_path / n for n in on_a_mac])
    (tmp_path / "air.aupreset").touch()
    assert parse_effect(table, tmp_path).plugin == tmp_path / found


def test_a_rack_made_on_the_main_thread_is_read_on_another():
    dry, plugin = noise(6, 9000), loaded("ZamCompX2", threshold_db=-50)
    with ThreadPoolExecutor() as pool:
        wet = pool.submit(rack(plugin, dry).read, 9000).result()
    assert np.array_equal(wet, rack(plugin, dry).read(9000))


def test_loading_a_plugin_leaves_tiny_numbers_alone():
    external.load(vst3("ZamGateX2"), None, None, {})
    assert np.float64(1e-308) / 100 > 0
