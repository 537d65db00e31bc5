"""The recordings on offer, and which of them a scene's name asks for."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath

from plugin_host.base import paths
from plugin_host.cues.model import Cue
from plugin_host.cues.read import tidy_name
from plugin_host.cues.rows import words
from plugin_host.jobs.spot.entries import LibraryEntry, absolute, entries_of, offer, session_entries
from plugin_host.jobs.spot.ranking import Index, Match
from plugin_host.jobs.spot.scenes import Names
from plugin_host.jobs.spot.slugs import EXTERIOR, INTERIOR
from plugin_host.jobs.spot.traits import Wish, wish_of
from plugin_host.jobs.spot.vocabulary import AIR
from plugin_host.media.sources import DEMO_PREFIX, find_sources
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, suggest, warn

NO_MATCH = "no recording matches the name"
WEAK = "weak guess"


@dataclass(frozen=True)
class Choice:
    texture: LibraryEntry
    doubt: str = ""  # why the editor should check it


class Library:
    def __init__(
        self, offered: Sequence[str], cue_folder: Path = Path(), session: Session | None = None
    ):
        """`offered` are the --texture arguments. A session's own textures come before them."""
        self._cue_folder = cue_folder
        self._textures = list(session_entries(session)) if session else []
        self._by_files = {texture.files: texture for texture in reversed(self._textures)}
        self._names = Names(texture.name for texture in self._textures)
        self._guesses: dict[Wish, Choice | None] = {}
        offers = [[self._add(texture) for texture in offer(text)] for text in offered]
        self.offered = [texture for each in offers for texture in each]
        self.named_one_by_one = all(len(each) == 1 for each in offers)

    @cached_property
    def index(self) -> Index:
        return Index(self._textures)

    def search(self, text: str, limit: int = 50) -> list[LibraryEntry]:
        """The recordings that suit some words or a slug line, the best first."""
        wish = wish_of(text)
        if wish.stems:
            return [match.entry for match in self.index.matches(wish)[:limit]]
        return [
            entry
            for entry in self._textures
            if wish.time in ("", *entry.traits.times)
            and wish.setting in ("", entry.traits.likely_setting)
        ][:limit]

    def choose(self, cue: Cue, fallback: LibraryEntry | None = None) -> Choice:
        """The texture that the cue names, or else that which its own name suggests."""
        if cue.texture:
            return self._named(cue)
        if len(self._textures) == 1:
            return Choice(self._textures[0])
        if guess := self.guess(wish_of(cue.name)):
            return guess
        if fallback := fallback or self._first():
            return Choice(fallback, NO_MATCH)
        raise GrainwalkError(
            f"'{cue.name}' has no texture. Give a recording, or a folder of them, with --texture "
            "(demo:wind will do for a try)."
        )

    def guess(self, wish: Wish) -> Choice | None:
        if wish not in self._guesses:
            matches = self.index.matches(wish)
            at_home = next((match for match in matches if not match.is_astray), None)
            is_bed = at_home and not at_home.entry.traits.is_single_sound
            stand_in = None if is_bed else self._stand_in(wish)
            best = at_home or next(iter(matches), None)
            self._guesses[wish] = stand_in or (_guessed(best) if best else None)
        return self._guesses[wish]

    def session_texture(self, name: str) -> LibraryEntry:
        return next(texture for texture in self._textures if texture.name == name)

    def _stand_in(self, wish: Wish) -> Choice | None:
        if wish.setting == INTERIOR:
            entry, kind = self.index.room_tone(wish), "a room tone"
        elif wish.setting == EXTERIOR:
            entry = self.index.element(AIR, wish) or self.index.exterior(wish)
            kind = "another exterior"
        else:
            entry, kind = self.index.at_time(wish) if wish.time else None, "the time of day alone"
        return Choice(entry, f"{WEAK}: no such place, so {kind}") if entry else None

    def _first(self) -> LibraryEntry | None:
        return next((e for e in self.offered or self._textures if not e.by_name_only), None)

    def _add(self, texture: LibraryEntry) -> LibraryEntry:
        """One texture for each set of files, under a name of its own."""
        if texture.files not in self._by_files:
            name = self._names.unique(tidy_name(texture.name) or "texture")
            self._textures.append(texture if name == texture.name else replace(texture, name=name))
            self._by_files[texture.files] = self._textures[-1]
        return self._by_files[texture.files]

    def _named(self, cue: Cue) -> Choice:
        """A spreadsheet's texture is a texture's name, or a path from the sheet's folder."""
        stem = PureWindowsPath(cue.texture).stem
        if texture := self._called(cue.texture):
            return Choice(texture)
        if beside := self._beside_the_list(cue.texture):
            return Choice(self._add(beside))
        if texture := self._called(stem):
            return Choice(texture)
        if matches := self.index.matches(wish_of(stem)):
            return Choice(matches[0].entry, f"guessed from '{tidy_name(cue.texture)}'")
        if len(self.offered) == 1:
            warn(f"There is no recording '{cue.texture}', so {self.offered[0].name} stands in.")
            return Choice(self.offered[0], f"stands in for '{tidy_name(cue.texture)}'")
        names = [texture.name for texture in self.offered]
        raise GrainwalkError(
            f"'{cue.name}' asks for the texture '{cue.texture}', which is not beside the cue list. "
            + (suggest(cue.texture, names) if names else "Give its folder with --texture.")
        )

    def _called(self, name: str) -> LibraryEntry | None:
        wanted = words(name)
        return next((texture for texture in self._textures if texture.name_words == wanted), None)

    def _beside_the_list(self, text: str) -> LibraryEntry | None:
        if text.casefold().startswith(DEMO_PREFIX):
            return offer(text)[0]
        path = paths.locate(text, self._cue_folder)
        if path.is_dir():
            find_sources([text], self._cue_folder)
            return LibraryEntry(path.resolve().name, (absolute(path),))
        if path.exists():
            return next(entries_of(find_sources([text], self._cue_folder)))
        if not paths.is_pattern(text):
            text += ".*"
        with contextlib.suppress(GrainwalkError):
            takes = list(entries_of(find_sources([text], self._cue_folder)))
            return LibraryEntry(takes[0].name, tuple(file for take in takes for file in take.files))
        return None


def _guessed(match: Match) -> Choice:
    if match.weakness:
        return Choice(match.entry, f"{WEAK}: {match.weakness}")
    return Choice(match.entry, f"guessed from the {'name' if match.in_name else 'description'}")
