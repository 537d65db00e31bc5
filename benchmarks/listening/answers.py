"""Listeners' files of answers, read against the key."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from synth_core.errors import GrainwalkError, warn

TOP = 100  # of the scale, which starts at 0


@dataclass(frozen=True)
class Key:
    test: str
    recordings: list[str]
    kinds: list[str]  # of stimulus: the original, then each method
    names: list[list[str]]  # by recording and kind


@dataclass(frozen=True)
class Ratings:
    key: Key
    listeners: list[str]
    raw: np.ndarray  # shaped (listeners, recordings, kinds)

    @property
    def scaled(self) -> np.ndarray:
        """Each listener's lowest rating, over all the sounds, becomes 0, and their highest 100."""
        above_lowest = self.raw - self.raw.min(axis=(1, 2), keepdims=True)
        return TOP * above_lowest / above_lowest.max(axis=(1, 2), keepdims=True)


def read_key(path: Path) -> Key:
    try:
        stored = json.loads(path.read_bytes())
        trials, kinds = stored["trials"], list(stored["trials"][0]["stimuli"])
        names = [[trial["stimuli"][kind] for kind in kinds] for trial in trials]
        return Key(stored["test"], [trial["recording"] for trial in trials], kinds, names)
    except (ValueError, LookupError, TypeError):
        raise GrainwalkError(
            f"{path} is not a key. Name the .key.json that was written beside the page."
        ) from None


def read_ratings(key: Key, places: Sequence[Path]) -> Ratings:
    found: dict[str, tuple[Path, list[list[float]]]] = {}
    for path in (path for place in places for path in _files_at(place)):
        listener, ratings = _read_answers(key, path)
        if listener in found:
            if found[listener][1] != ratings:
                raise GrainwalkError(
                    f"{found[listener][0]} and {path} are different answers from one listener. "
                    "Keep one of them."
                )
            warn(f"Left out: {path} repeats {found[listener][0]}.")
        elif np.ptp(ratings) == 0:
            warn(f"Left out: {path} gives every sound one rating, which cannot be scaled.")
        else:
            found[listener] = path, ratings
    if len(found) < 2:
        raise GrainwalkError(
            f"The statistics need at least two listeners, and these answers hold {len(found)}."
        )
    return Ratings(key, list(found), np.array([ratings for _, ratings in found.values()], float))


def _files_at(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    files = sorted(place.glob("*.json"))  # a Mac leaves ._ companions on a shared disk
    return [it for it in files if not it.name.endswith(".key.json") and not it.name.startswith(".")]


def _read_answers(key: Key, path: Path) -> tuple[str, list[list[float]]]:
    try:
        stored = json.loads(path.read_bytes())
        test, listener, given = stored["test"], str(stored["listener"]), dict(stored["ratings"])
    except (ValueError, LookupError, TypeError):
        raise GrainwalkError(f"{path} is not a file that the page saved. Leave it out.") from None
    if test != key.test:
        raise GrainwalkError(f"{path} answers another test. Leave it out, or use that test's key.")
    for recording, names in zip(key.recordings, key.names, strict=True):
        for rating in map(given.get, names):
            if type(rating) not in (int, float) or not 0 <= rating <= TOP:
                raise GrainwalkError(
                    f"{path} lacks a rating from 0 to {TOP} for a version of {recording}. "
                    "Have it saved again from the page, or leave it out."
                )
    return listener, [[given[name] for name in names] for names in key.names]
