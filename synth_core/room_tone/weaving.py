"""Choosing the scraps to play next."""

import numpy as np

from synth_core.room_tone.rooms import Room, distance_db
from synth_core.room_tone.scraps import Scraps

SHORTEST_PIECE_S = 0.16  # joins any closer together are heard as flutter
_LONGEST_PIECE_S = 1.6
_ECHO_S = 3.0
# Costs are in decibels of mismatch.
_ECHO_COST = 3.0
_REUSE_COST = 2.0
_DISTANCE_COST = 0.3
_CHANCE_COST = 0.6


def weavable(scraps: Scraps, room: Room) -> np.ndarray:
    return room.pool[scraps.seconds[room.pool] >= SHORTEST_PIECE_S]


def enough_to_weave(scraps: Scraps, room: Room, length_s: float) -> bool:
    """Whether no scrap need come round within 3 s, nor more than three times in a short fill."""
    needed_s = min(length_s + SHORTEST_PIECE_S, max(_ECHO_S, length_s / 3), 12.0)
    return bool(scraps.seconds[weavable(scraps, room)].sum() >= needed_s)


class Weaver:
    """Remembers what it played, so that neighbouring fills do not echo each other."""

    def __init__(self, scraps: Scraps, is_elsewhere: bool = False) -> None:
        """Scraps from elsewhere are not heard in the take, so their place does not matter."""
        self._scraps, self._is_elsewhere = scraps, is_elsewhere
        self._last_played = np.full(len(scraps), -np.inf)
        self._uses = np.zeros(len(scraps))

    def begin_fill(self) -> None:
        self._uses[:] = 0

    def pick(self, room: Room, at: int, samples: int, rng: np.random.Generator) -> tuple[int, int]:
        """The range of the take to play at sample `at`; `samples` more are needed in all."""
        scraps, cells = self._scraps, weavable(self._scraps, room)
        costs = self._costs(room, cells, at)
        first = last = int(np.argmin(costs + _CHANCE_COST * rng.random(len(cells))))
        fair = costs < costs[first] + 1
        joined = (scraps.stop[cells[:-1]] == scraps.start[cells[1:]]) & fair[:-1] & fair[1:]
        wanted = min(samples, _LONGEST_PIECE_S * scraps.sample_rate)
        while scraps.stop[cells[last]] - scraps.start[cells[first]] < wanted:
            if last < len(joined) and joined[last]:
                last += 1
            elif first and joined[first - 1]:
                first -= 1
            else:
                break
        self._uses[cells[first : last + 1]] += 1
        self._last_played[cells[first : last + 1]] = at
        return int(scraps.start[cells[first]]), int(scraps.stop[cells[last]])

    def _costs(self, room: Room, cells: np.ndarray, at: int) -> np.ndarray:
        scraps = self._scraps
        colour_db = room.weights @ scraps.colour_db[room.cells]
        away_s = abs(scraps.start[cells] - at) / scraps.sample_rate
        heard_s = abs(self._last_played[cells] - at) / scraps.sample_rate
        if self._is_elsewhere:
            away_s[:] = 0
        else:
            heard_s = np.minimum(away_s, heard_s)
        return (
            distance_db(scraps.colour_db[cells], colour_db)
            + _DISTANCE_COST * np.log2(1 + away_s / _ECHO_S)
            + _ECHO_COST * np.exp(-heard_s / _ECHO_S)
            + _REUSE_COST * (1 + room.unrest_db) * self._uses[cells]
        )
