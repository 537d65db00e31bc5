import numpy as np
import pytest

from plugin_host.live.tape import Tape
from synth_core.errors import GrainwalkWarning
from tests.plugin_host.live.playing import BLOCK, CAMP, Player, cc, find, note, session_source
from tests.plugin_host.session.building import RATE, REVERB, during, level_db, play, scene
from tests.timecode_sender import frames_a_second, full_frame, quarter_frames

SCENES = scene("Moor", 0, 20), scene("Hut", 20, 40, continues=True, gain_db=-3)
AT_25 = {"frame_rate": "25", "start": "01:00:00:00"}
HOUR = 90_000


def rolling(at_s, frame, seconds, fps="25", speed=1.0):
    return [(at_s + at / speed, data) for at, data in quarter_frames(frame, fps, seconds)]


class OffBeat(Player):
    """The script's time zero is in the middle of a block, as it is on average."""

    def __init__(self, source, script, **options):
        super().__init__(source, [(at + BLOCK / RATE / 2, it) for at, it in script], **options)

    def play(self, seconds):
        return super().play(seconds + BLOCK / RATE)[:, BLOCK // 2 : -BLOCK // 2]


def follower_of(script, keys=AT_25, **options):
    source = session_source(*SCENES, endless=False, **keys)
    return OffBeat(source, script, follow_timecode=True, **options)


def place_s(played, at_s, rendered):
    """Where in the render the very samples played at that time are."""
    return find(during(played, at_s, at_s + 0.02), rendered) / RATE


@pytest.mark.parametrize(
    ("session_fps", "sent_fps", "hour"),
    [
        ("23.976", "23.976", 86_400),
        ("24", "24", 86_400),
        ("25", "25", 90_000),
        ("29.97df", "29.97df", 107_892),
        ("29.97", "29.97", 108_000),
        ("30", "30", 108_000),
        ("50", "25", 90_000),
        ("59.94", "29.97", 108_000),
    ],
)
@pytest.mark.filterwarnings("error")
def test_it_plays_the_renders_samples_in_step_at_every_rate(session_fps, sent_fps, hour):
    keys = {"frame_rate": session_fps, "start": "01:00:00:00"}
    played = follower_of(rolling(0.5, hour + 240, 2, sent_fps), keys).play(2.5)
    assert not during(played, 0, 0.5).any()
    start_s = find(during(played, 0.8, 2.4), play(*SCENES, **keys)) / RATE
    assert start_s == pytest.approx(240 / frames_a_second(sent_fps) + 0.3, abs=0.011)


def test_after_a_pre_roll_the_session_is_heard_from_its_first_sample():
    played = follower_of(rolling(0, HOUR - 25, 3)).play(2.5)
    assert not during(played, 0, 1).any()
    np.testing.assert_array_equal(during(played, 1, 2.5), during(play(*SCENES, **AT_25), 0, 1.5))


def test_a_session_may_run_through_midnight():
    keys = {"frame_rate": "25", "start": "23:59:59:00"}
    played = follower_of(rolling(0, 24 * HOUR - 50, 4), keys).play(3.5)
    np.testing.assert_array_equal(during(played, 1, 3.5), during(play(*SCENES, **keys), 0, 2.5))


def test_the_devices_latency_is_made_up_for():
    player = follower_of(rolling(0, HOUR + 100, 2))
    player.callback.follower.latency_samples = RATE // 20
    assert place_s(player.play(2), 1, play(*SCENES, **AT_25)) == pytest.approx(5.05, abs=0.002)


def test_it_stops_with_the_sender_and_goes_on_without_a_locate():
    player = follower_of(rolling(0, HOUR, 1.6) + rolling(3, HOUR + 40, 2))
    played = player.play(4.5)
    assert not during(played, 1.85, 3).any()
    assert place_s(played, 3.5, play(*SCENES, **AT_25)) == pytest.approx(2.1, abs=0.002)
    assert player.cues == 0


def test_a_locate_while_stopped_is_prepared_for_so_that_the_start_is_prompt():
    script = [(0, full_frame(HOUR + 750, "25")), *rolling(1, HOUR + 750, 1)]
    played = follower_of(script, cue_blocks=50).play(2)
    assert not during(played, 0, 1).any()
    assert place_s(played, 1.02, play(*SCENES, **AT_25)) == pytest.approx(30.02, abs=0.002)


@pytest.mark.parametrize("announced", [True, False])
def test_a_jump_while_rolling_is_chased_between_two_fades(announced):
    script = rolling(0, HOUR + 750, 1.6) + [(1.6, full_frame(HOUR + 100, "25"))] * announced
    played = follower_of(script + rolling(1.6, HOUR + 100, 2), cue_blocks=30).play(3.5)
    rendered = play(*SCENES, **AT_25)
    assert place_s(played, 1.5, rendered) == pytest.approx(31.5, abs=0.002)
    assert place_s(played, 2.5, rendered) == pytest.approx(4.9, abs=0.002)
    edges = np.flatnonzero(np.diff(played.any(axis=0)))
    assert len(edges) == 3
    for edge in edges:
        assert np.abs(played[:, edge - 4 : edge + 5]).max() < 0.01 * np.abs(played).max()


@pytest.mark.parametrize("speed", [0.996, 1.004])
def test_drift_is_kept_within_half_a_frame_with_no_gap(speed):
    player = follower_of(rolling(0, HOUR, 31, speed=speed))
    played, rendered = player.play(30), play(*SCENES, **AT_25)
    starts = {at: find(during(played, at, at + 0.01), rendered) for at in range(1, 30)}
    errors_s = [start / RATE - at * speed for at, start in starts.items() if start]
    assert len(errors_s) >= 27
    assert np.abs(errors_s).max() < 0.02
    assert played[:, RATE:].any(axis=0).all()


@pytest.mark.parametrize("samples", [-2000, -300, 300, 2000])
def test_a_slip_leaves_hum_unbroken_and_reads_little_at_a_time(samples):
    hum, reads = np.sin(2 * np.pi * 50 / RATE * np.arange(RATE, dtype=np.float32))[None], []

    def source(count):
        reads.append(count)
        return hum[:, sum(reads) - count : sum(reads)]

    tape = Tape(source, 1, RATE)
    blocks = [tape.read(100) for _ in range(40)]
    for _ in range(40):
        if tape.sample == 100 * len(blocks):
            tape.slip(samples, 100)
        blocks.append(tape.read(100))
    assert abs(tape.sample - 8000 - samples) <= RATE // 100
    assert max(reads) <= 200
    assert level_db(np.hstack(blocks) - hum[:, :8000]) < -35


def test_another_frame_rate_is_pointed_out():
    with pytest.warns(GrainwalkWarning, match="timecode is at 30 fps and the session at 25"):
        follower_of(rolling(0, 108_000, 1, "30")).play(0.5)


def test_going_back_punches_in_and_every_take_renders_as_it_was_heard(tmp_path):
    keys = AT_25 | {"track": {"effects": [REVERB]}}
    script = [*rolling(0, HOUR, 6), (1, note(37)), (4, cc(7, 80)), (5, note(38))]
    script += [*rolling(7, HOUR, 1), *rolling(9, HOUR + 76, 4), (11, note(65))]
    player = follower_of(script, keys, cue_blocks=20)
    played, performance = player.play(13), player.callback.performance

    (first,) = performance.earlier_takes
    assert [data for _, data in first] == [note(37), cc(7, 80), note(38)]
    assert [data for _, data in performance.take] == [note(37), cc(7, 80), note(65)]
    for take, (start_s, stop_s), wanted_s in ((first, (0.5, 5.9), 0.5), (None, (9.6, 13), 3.64)):
        rendered = play(*SCENES, ride=player.save(tmp_path / "take.mid", take), **keys)
        start = find(during(played, start_s, stop_s), rendered)
        assert start / RATE == pytest.approx(wanted_s, abs=0.002)


def test_listening_again_changes_no_take():
    script = [*rolling(0, HOUR, 2), (1, cc(1, 5)), (1.5, note(37)), *rolling(3, HOUR, 2)]
    player = follower_of(script)
    player.play(5)
    assert [data for _, data in player.callback.performance.take] == [cc(1, 5), note(37)]
    assert (player.cues, player.callback.performance.earlier_takes) == (1, [])


def test_what_is_played_while_stopped_acts_as_the_timeline_rolls():
    script = [(0, cc(1, 5)), (0.1, note(37)), (0.2, cc(1, 99)), *rolling(1, HOUR + 250, 1)]
    player = follower_of(script)
    player.play(2)
    samples, messages = zip(*player.callback.performance.take, strict=True)
    assert messages == (note(37), cc(1, 99))
    assert samples[0] == samples[1] == pytest.approx(10.1 * RATE, abs=0.05 * RATE)


@pytest.mark.filterwarnings("ignore:.*plays no scene")  # the hut has no layer to fire an event
@pytest.mark.parametrize("back_to_s", [1, 4, 6])
def test_a_punch_in_among_events_a_morph_and_a_change_of_location_renders_as_heard(
    tmp_path, back_to_s
):
    first = [(0.5, cc(3, 100)), (1.5, note(48)), (2.5, cc(2, 60)), (5, note(50))]
    second = [(9, note(48)), (9.2, cc(2, 10)), (9.5, note(50))]
    script = [*rolling(0, HOUR, 7), *first, *rolling(8, HOUR + 25 * back_to_s, 4), *second]
    player = OffBeat(session_source(endless=False, **CAMP, **AT_25), script, follow_timecode=True)
    played = player.play(11.5)
    rendered = play(**CAMP, **AT_25, ride=player.save(tmp_path / "take.mid"))
    assert find(during(played, 8.4, 11.4), rendered) / RATE == pytest.approx(
        back_to_s + 0.4, abs=0.011
    )
