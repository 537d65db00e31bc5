"""Closes a loop: its last stretch is the recording that leads up to its first sample."""

from dataclasses import dataclass, replace

import numpy as np

from synth_core.corpus import Moment
from synth_core.errors import warn
from synth_core.grain import Grain, cut_grain, span_of
from synth_core.methods.weave.model import Model
from synth_core.methods.weave.splice import Join
from synth_core.varispeed import bent

_LAST_STRETCH_S = (0.15, 8.0)
_UNFINISHED_FADE_COST = 50
_SHORT_RUN_UP_COST = 2  # a long one has room for a long fade
_LARGEST_BEND = 0.005
_AUDIBLE_SLIP_S = 0.008


@dataclass(frozen=True)
class Closing:
    """Leave grain `index` at one hop of the grid, and enter the last stretch at another."""

    cost: float
    index: int
    exit_hop: int
    entry_hop: int


def run_up_samples(model: Model) -> int:
    """The least recording that must lie before a loop's first sample."""
    return min(round(4 * _LAST_STRETCH_S[0] * model.corpus.sample_rate), _longest_span(model) // 3)


def best_closing(model: Model, grains: list[Grain], samples: int) -> Closing:
    """The cheapest join from the walk to the run-up that makes the lap `samples` long."""
    grid, first = model.grid, grains[0]
    home = span_of(model.corpus, first)
    shortest, longest = (round(seconds * model.corpus.sample_rate) for seconds in _LAST_STRETCH_S)
    shortest = min(shortest, run_up_samples(model) // 2)
    best, began = Closing(np.inf, 0, 0, 0), 0
    for index, grain in enumerate(grains):
        played = np.arange(model.corpus.hop, grain.length, model.corpus.hop)
        left = samples - began - played
        fits = (left >= shortest) & (left <= min(longest, first.start - home.start))
        began += grain.length
        if not fits.any():
            continue
        exits = grid.hops_at(span_of(model.corpus, grain), grain.start + played[fits])
        entries = grid.hops_at(home, first.start - left[fits])
        # Any slip of the beat is shared out among all the joins afterward.
        costs = model.joins.between_hops(exits[:, None], entries[:, None], slack_s=np.inf)[:, 0, 0]
        costs = costs + model.cuts[exits] + model.cuts[entries]
        # The last join's cost assumes that the fade before it is over.
        costs += _UNFINISHED_FADE_COST * (played[fits] < grain.fade.samples + shortest)
        costs += _SHORT_RUN_UP_COST * (1 - left[fits] / longest)
        at = int(costs.argmin())
        if costs[at] < best.cost:
            best = Closing(float(costs[at]), index, int(exits[at]), int(entries[at]))
    return best


def close(model: Model, grains: list[Grain], closing: Closing, samples: int) -> list[Grain]:
    first, last = grains[0], grains[closing.index]
    entry_hop = model.joins.on_the_beat(closing.exit_hop, closing.entry_hop)
    exit_sample, entry_sample = model.grid.sample_of_hop[
        [closing.exit_hop, closing.entry_hop]
    ].tolist()
    left = (
        samples
        - sum(grain.length for grain in grains[: closing.index])
        - (exit_sample - last.start)
    )
    splice = model.splicer.splice(
        Join(closing.exit_hop, entry_hop),
        (last.start + exit_sample) // 2 + 1,
        first.start - left - entry_sample,
    )
    room = first.start - splice.enter.sample
    if room < 2:  # the beat moved the entry past the loop's start
        splice = replace(
            splice, enter=Moment(splice.enter.span, first.start - run_up_samples(model))
        )
        room = run_up_samples(model)
    fade = replace(splice.fade, samples=min(splice.fade.samples, room - 1))
    lap = [
        *grains[: closing.index],
        last.lasting(splice.leave.sample - last.start),
        cut_grain(model.corpus, splice.enter.span, splice.enter.sample, room, fade),
    ]
    return _fitted(model, lap, samples)


def _fitted(model: Model, lap: list[Grain], samples: int) -> list[Grain]:
    """Aligning the last join changed the length: every join takes a small share of that."""
    missing = samples - sum(grain.length for grain in lap)
    if lap[-1].fade.correlation and (bent_lap := _with_one_bent(lap, missing)):
        return bent_lap
    rate, beat = model.corpus.sample_rate, model.joins.beat
    if (
        beat is not None
        and beat.is_strict
        and abs(missing) / (len(lap) - 1) > _AUDIBLE_SLIP_S * rate
    ):
        warn(
            f"The loop is no whole number of the beats of {model.corpus.name}, which will slip "
            f"a little. A length of {(samples - missing) / rate:.3f} s would fit."
        )
    for index in range(len(lap) - 1):
        grain = lap[index]
        share = round(missing / (len(lap) - 1 - index))
        share = int(
            np.clip(share, 1 - grain.length, max(grain.tail - lap[index + 1].fade.samples, 0))
        )
        lap[index] = grain.lasting(grain.length + share)
        missing -= share
    last = lap[-1]
    return [*lap[:-1], replace(last, start=last.start - missing, length=last.length + missing)]


def _with_one_bent(lap: list[Grain], missing: int) -> list[Grain] | None:
    """A hum seldom fits a loop a whole number of times, and any jump in its phase is a dip."""
    index = max(range(len(lap)), key=lambda at: lap[at].length - lap[at].fade.samples)
    grain = lap[index]
    first, last = grain.start + grain.fade.samples, grain.start + grain.length
    if abs(missing) > _LARGEST_BEND * (last - first):
        return None
    tail = lap[(index + 1) % len(lap)].fade.samples
    pieces = [
        grain.audio[:, grain.start : first],
        bent(grain.audio, first, last, last - first + missing),
        grain.audio[:, last : last + tail],
    ]
    made = Grain(np.concatenate(pieces, axis=1), 0, grain.length + missing, grain.fade, tail)
    return [*lap[:index], made, *lap[index + 1 :]]


def _longest_span(model: Model) -> int:
    return max(map(len, model.corpus.spans))
