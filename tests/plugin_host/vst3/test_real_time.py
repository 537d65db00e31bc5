"""Against the clock. A busy machine drops blocks, so these count and take medians."""

from contextlib import ExitStack

import numpy as np
import pytest

from tests.vst3_host import Instance, engines
from tests.vst3_support import (
    MESSAGES,
    RATE,
    SESSION,
    eventually,
    level_db,
    rendered,
    with_a_plugin,
    written,
)

pytestmark = pytest.mark.realtime
HOUR = 3600 * RATE


def share_equal(ours, theirs):
    return np.mean(np.abs(ours - theirs).max(axis=0) < 1e-6)


def ready(bundle, state, block=512):
    plugin = Instance(bundle, state).activate(block=block, offline=False)
    plugin.await_status("Playing")
    return plugin


@pytest.mark.parametrize(
    ("block", "latency", "has_plugin"), [(256, 1536, False), (2048, 2560, True)]
)
def test_what_is_heard_is_what_is_bounced(bundle, preset, tmp_path, block, latency, has_plugin):
    text = with_a_plugin('type = "Reverb", wet_level = 0.1') if has_plugin else SESSION
    session = written(tmp_path, text)
    expected, plain = rendered(session, MESSAGES), rendered(session)
    assert share_equal(plain, expected) < 0.1
    with ready(bundle, preset(session), block) as plugin:
        assert plugin.latency == latency
        late = np.s_[:, 3 * RATE :]  # plugins are slow to copy, so the start may be missed
        eventually(
            lambda: share_equal(plugin.bounce(5 * RATE, 0, MESSAGES)[late], expected[late]) > 0.5
        )


def test_a_locate_sounds_at_once_on_its_targets_and_then_joins_the_true_walk(bundle, preset):
    state = preset("demo:wind", "demo:rain")
    with ready(bundle, state) as plugin, Instance(bundle, state) as other:
        (engine,), waits_s, levels = engines(), [], {}
        for rank in (5, 95):  # each throws away all that has been walked ahead
            for start in (119 * 60 * RATE, 31 * 60 * RATE, 75 * 60 * RATE):
                plugin.stop([(0, "Loudness", rank)])
                by_clock_s, on_core_s = plugin.time_to_sound_s(engine, start)
                waits_s.append(on_core_s + plugin.latency / RATE)
                played = (round(by_clock_s * RATE) // plugin.block + 1) * plugin.block
                levels.setdefault(rank, []).append(level_db(plugin.play(RATE, start + played)))
        assert np.median(waits_s) < 0.25
        assert np.median(levels[95]) > np.median(levels[5]) + 3

        start, seconds = 5 * 60 * RATE, 100
        other.turn("Loudness", 94)
        expected = other.activate(block=RATE).bounce(seconds * RATE, start)
        plugin.play(512, rolls=False, events=[(0, "Loudness", 94)])
        for at in range(0, (seconds - 1) * RATE, RATE):
            heard = plugin.play(RATE, start + at)[:, plugin.latency :]
            if share_equal(heard, expected[:, at:][:, : heard.shape[1]]) > 0.5:
                break
        else:
            pytest.fail("the stand-in never gave way")


def test_stopping_and_locating_do_not_click(bundle, preset):
    with ready(bundle, preset("demo:room")) as plugin:
        eventually(lambda: plugin.play(RATE // 2)[:, -512:].any())
        going = plugin.play(RATE, RATE // 2)
        moves = [plugin.play(RATE // 4, HOUR), plugin.play(RATE // 4, HOUR, rolls=False)]
        moves += [plugin.play(RATE // 4, 9 * RATE)]
    assert not moves[1][:, -RATE // 8 :].any()
    assert np.abs(np.diff(np.hstack([going, *moves]))).max() < 1.5 * np.abs(np.diff(going)).max()


def test_eight_instances_play_at_once_each_its_own_take(bundle, preset):
    state = preset("demo:wind")
    with ExitStack() as stack:
        plugins = [stack.enter_context(Instance(bundle, state)) for _ in range(8)]
        for take, plugin in enumerate(plugins, 1):
            plugin.turn("Take", take)
            plugin.activate(block=1024, offline=False)
        positions = iter(range(0, HOUR, 1024))

        def all_sound_and_differ():
            """Two takes of one recording may share a stretch, but they part at its end."""
            blocks = [
                [it.play(1024, at) for it in plugins]
                for at in np.fromiter(positions, int, 50).tolist()
            ]
            sounding = [each for each in blocks if all(block.all() for block in each)]
            return len(sounding) > 25 and len({block.tobytes() for block in sounding[-1]}) == 8

        eventually(all_sound_and_differ, limit_s=300)
        assert len(engines()) == 8
    assert not engines()
