"""Render before and after a random re-cut, and compare the samples under each source frame.

What to expect is worked out here frame by frame, with none of the code that conforms.
"""

import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from tests.plugin_host.jobs.conform.cutting import (
    FPS,
    SESSION,
    Shot,
    recut,
    stems,
    timecode,
    write_session,
)
from tests.plugin_host.session.building import CHORUS, RATE, cc, write_midi

FRAME = RATE // FPS
STORIES = ("11", "12", "13")
OVERHANG = 5  # frames
# Frames at each end of a piece that hold a fade, or the glide of a MIDI fader.
MARGIN = 2

pytestmark = pytest.mark.filterwarnings("ignore:.*(without a crossfade|sound alike)")


def first_cut(rng):
    """Times here are frames. Each story scene goes back and forth between two takes."""
    shots = []
    for story in STORIES:
        for number in range(rng.randint(1, 3)):
            name, start = f"{story}{'AB'[number % 2]}-1", 200 * (number + 1)
            shots.append(Shot(name, start, start + rng.randint(30, 50), f"R{name}"))
    return shots


def edited(rng, shots):
    shots = list(shots)
    for step in range(rng.randint(1, 5)):
        index, frames = rng.randrange(len(shots)), rng.randint(1, 12)
        shot, kind = (
            shots[index],
            rng.choice(["head", "tail", "more", "split", "insert", "move", "drop"]),
        )
        is_long = shot.end - shot.start > 2 * frames
        if kind == "head" and is_long:
            shots[index] = shot._replace(start=shot.start + frames)
        elif kind == "tail" and is_long:
            shots[index] = shot._replace(end=shot.end - frames)
        elif kind == "more" and not any(
            it.reel == shot.reel and it is not shot and abs(it.start - shot.start) < 100
            for it in shots
        ):
            shots[index] = shot._replace(start=shot.start - frames, end=shot.end + frames % 5)
        elif kind == "split" and is_long:
            middle = (shot.start + shot.end) // 2
            other = Shot(f"{90 + step}-1", 0, 20, f"N{step}")
            shots[index : index + 1] = shot._replace(end=middle), other, shot._replace(start=middle)
        elif kind == "insert":
            story = rng.choice([shot.name[:2], f"{90 + step}"])
            shots.insert(index, Shot(f"{story}Z-{step + 1}", 0, 10 + frames, f"N{step}"))
        elif kind == "move":
            shots.insert(rng.randrange(len(shots)), shots.pop(index))
        elif kind == "drop" and len({it.name for it in shots if it.reel[0] == "R"}) > 1:
            del shots[index]
    return shots


def frames_of(shots):
    return [(shot.reel, frame) for shot in shots for frame in range(shot.start, shot.end)]


def in_seconds(shots):
    return [shot._replace(start=shot.start / FPS, end=shot.end / FPS) for shot in shots]


def score(rng, shots):
    """Writes a session. Returns each track's scenes in frames, and whether they are steered."""
    owners = [reel[1:3] for reel, _ in frames_of(shots)]
    spans = [(owners.index(it), owners.index(it) + owners.count(it)) for it in STORIES]
    placed, tracks, covers = [], {"Ridden": [], "Chain": [], "Spots": []}, {}
    for story, (first, stop) in zip(STORIES, spans, strict=True):
        start, end, middle = first / FPS, stop / FPS, rng.randint(first + 8, stop - 8) / FPS
        at = round(middle - start, 2)
        target = {"at": rng.choice([at, timecode(middle)]), "over": 0.2, "loudness": "95%"}
        placed.append({
            "name": story, "location": "park", "start": timecode(start), "end": timecode(end),
            "cuts": [{"at": timecode(middle), "gain_db": -8}],
            "gain_points": [[0.2, 0], [at, -6]],
            "layers": {"Birds": {"targets": [target]}},
        })  # fmt: skip
        bed = {"name": f"Bed {story}", "cue": story, "texture": "rain", "start": start, "end": end}
        tracks["Ridden"].append({**bed, "id": f"ridden {story}"})
        tracks["Chain"] += [
            {**bed, "end": middle, "targets": [{"at": 0.1, "centroid": "90%"}]},
            {"continues": True, "start": middle, "end": end, "effects": [CHORUS]},
        ]
        early, late = max(first - OVERHANG, 0) / FPS, (stop + OVERHANG) / FPS
        tracks[f"Over {story}"] = [{**bed, "id": f"over {story}", "start": early, "end": late}]
        covers[f"Over {story}"] = [(first, stop)], False
        spot = {"name": f"Spot {story}", "start": (first + 6) / FPS, "end": (first + 24) / FPS}
        tracks["Spots"].append({**spot, "texture": "wind", "effects": [CHORUS]})
    covers["Spots"] = [(first + 6, first + 24) for first, _ in spans], False
    covers |= dict.fromkeys(("Ridden", "Chain", "Air", "Birds"), (spans, True))
    moments = sorted(rng.sample(range(len(owners)), 6))
    write_midi(Path("ride.mid"), *((it / FPS, cc(7, rng.randint(60, 127))) for it in moments))
    layers = [
        {"track": "Air", "texture": "wind", "targets": [{"at": 0.6, "loudness": "10%"}]},
        {"track": "Birds", "texture": "rain", "effects": [CHORUS]},
    ]
    locations = {"park": {"layers": layers}}
    write_session(tracks=tracks, placed=placed, locations=locations, midi={"file": "ride.mid"})
    return covers, {frame + n for frame in moments for n in range(MARGIN)}


def expected(old, new, span, is_steered):
    """Runs of (new frame, old frame) that must hold the same samples.

    After a trim inside a scene its bed plays on, so there the old frame is simply the next.
    """
    place = {frame: index for index, frame in enumerate(frames_of(old))}
    shown = frames_of(new)
    kept = [
        (now, place[it]) for now, it in enumerate(shown) if span[0] <= place.get(it, -1) < span[1]
    ]
    survivors, reels = {then for _, then in kept}, {shot.reel for shot in old}
    runs = [[kept[0]]] if kept else []
    for (before, was), (now, then) in pairwise(kept):
        between = shown[before + 1 : now]
        own = (shown[before][0], shown[now][0])
        is_trim = then > was and survivors.isdisjoint(range(was + 1, then))
        is_trim &= all(it not in place and it[0] in own and it[0] in reels for it in between)
        if not is_trim and not (
            now - before == then - was and all(it not in place for it in between)
        ):
            runs.append([(now, then)])
        elif (
            not is_trim
            and any(it[0] not in reels for it in between)
            and runs[-1][-1][0] - runs[-1][-1][1] != now - then
        ):
            runs.append([])  # a shot was replaced by one as long, so the bed may or may not run on
        elif runs[-1]:
            start, origin = runs[-1][0]
            in_sync = now - start == then - origin and runs[-1][-1][0] == before
            if in_sync or not is_steered:
                runs[-1].append((now, origin + now - start))
    return [[pair for pair in run if pair[1] < span[1]] for run in runs]


@pytest.mark.parametrize("seed", range(10))
def test_every_layer_plays_what_it_played_under_each_source_frame(seed):
    rng = random.Random(seed)
    old = first_cut(rng)
    covers, gliding = score(rng, old)
    before, text = stems(), SESSION.read_text()
    assert "not changed" in recut(in_seconds(old), in_seconds(old))
    assert SESSION.read_text() == text

    new = edited(rng, old)
    report = recut(in_seconds(old), in_seconds(new))
    after, compared = stems(), 0
    for track, (spans, is_steered) in covers.items():
        for run in (run for span in spans for run in expected(old, new, span, is_steered)):
            for now, then in run[MARGIN:-MARGIN]:
                if track == "Ridden" and then in gliding:
                    continue
                ours, theirs = (
                    audio[track][:, frame * FRAME : (frame + 1) * FRAME]
                    for audio, frame in ((after, now), (before, then))
                )
                assert np.abs(theirs).max() > 0
                np.testing.assert_allclose(
                    ours, theirs, atol=1e-6, err_msg=f"{track}, frame {now}\n{report}"
                )
                compared += 1
    assert compared > 100

    length = len(frames_of(new))
    loudest = np.max([np.abs(it[:, : length * FRAME]).max(axis=0) for it in after.values()], axis=0)
    assert len(loudest) == length * FRAME
    assert loudest.reshape(length, FRAME).max(axis=1).min() > 0
    assert "silent" not in report
    assert "not changed" in recut(None, in_seconds(new))
