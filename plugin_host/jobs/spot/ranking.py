"""Which recordings suit a scene. The place decides, and the time of day chooses among equals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from plugin_host.jobs.spot import vocabulary
from plugin_host.jobs.spot.entries import LibraryEntry
from plugin_host.jobs.spot.slugs import EXTERIOR, INTERIOR, is_dark
from plugin_host.jobs.spot.traits import IN_CATEGORY, IN_NAME, Traits, Wish, is_telling

# What a word of the scene's name counts for, against an ordinary one. A like word counts for
# less than any that is named: a HOSPITAL CORRIDOR is sooner a hospital than any hall.
_HEAD_WORD, _VAGUE_WORD, _NUMBER, _LIKE_WORD = 1.5, 0.25, 0.01, 0.4
_RARITY = 0.1  # added for a word that only one recording has
# Factors on a recording's score. Those of time are too near 1 to outweigh a word of the place.
_SAME_TIME, _NEAR_TIME, _OTHER_TIME = 1.15, 1.05, 0.85
_SAME_SETTING, _DOUBTFUL_SETTING, _OTHER_SETTING = 1.02, 0.7, 0.3
_ANOTHER_PLACE = 0.97  # a KITCHEN is sooner a plain one than a restaurant's
_SINGLE_SOUND, _SHORT, _UNASKED_WEATHER, _MANY_CHANNELS = 0.25, 0.6, 0.7, 0.99
_SHORT_S = 8


@dataclass(frozen=True)
class Match:
    entry: LibraryEntry
    score: float
    in_name: bool  # and not only in the description
    weakness: str = ""
    is_astray: bool = False  # an exterior for an interior, or the reverse


class Index:
    def __init__(self, entries: Iterable[LibraryEntry]) -> None:
        self._entries = [entry for entry in entries if not entry.by_name_only]
        self._holders: dict[str, list[int]] = defaultdict(list)
        for number, entry in enumerate(self._entries):
            for word in entry.traits.strengths:
                self._holders[word].append(number)

    def matches(self, wish: Wish) -> list[Match]:
        """Those that have to do with the place, the best first."""
        found = (self._match(entry, wish) for entry in self._having(wish.related))
        return sorted(filter(None, found), key=lambda m: (-m.score, len(m.entry.traits.named)))

    def room_tone(self, wish: Wish) -> LibraryEntry | None:
        """That of such a room if there is one, and otherwise the plainest."""
        inside = Wish(wish.stems, INTERIOR, wish.time)
        for stems in (vocabulary.ROOM_TONE, vocabulary.LIKE_ROOM_TONE):
            if best := self._plainest(self._having(stems), inside, stems):
                return best
        rooms = (each for each in self._having(["room"]) if len(each.traits.named) == 1)
        return self._plainest(rooms, inside, frozenset(["room"]))

    def element(self, stems: frozenset[str], wish: Wish) -> LibraryEntry | None:
        """Wind, rain or birds that bring no other place with them."""
        foreign = (
            (vocabulary.PLACES | vocabulary.INDOOR | vocabulary.WEATHER) - wish.related - stems
        )
        fitting = (
            entry
            for entry in self._having(stems)
            if entry.traits.has(stems) >= IN_CATEGORY
            and foreign.isdisjoint(entry.traits.strengths)
            and _time_factor(entry.traits, wish.time) > _OTHER_TIME
        )
        return self._plainest(fitting, wish, stems)

    def exterior(self, wish: Wish) -> LibraryEntry | None:
        outside = (each for each in self._entries if each.traits.likely_setting == EXTERIOR)
        return self._plainest(outside, wish, frozenset())

    def at_time(self, wish: Wish) -> LibraryEntry | None:
        then = (each for each in self._entries if wish.time in each.traits.times)
        return self._plainest(then, wish, frozenset())

    def _having(self, stems: Iterable[str]) -> Iterator[LibraryEntry]:
        numbers = {number for word in stems for number in self._holders.get(word, ())}
        return (self._entries[number] for number in sorted(numbers))

    def _plainest(
        self, entries: Iterable[LibraryEntry], wish: Wish, stems: frozenset[str]
    ) -> LibraryEntry | None:
        def merit(entry: LibraryEntry) -> tuple[bool, int, int, float, float, int]:
            traits, fit = entry.traits, _fit(entry, wish)
            shared = sum(word in traits.strengths for word in wish.stems if not word.isdigit())
            elsewhere = len(vocabulary.PLACES.intersection(traits.strengths) - {*wish.stems})
            return (
                fit > _SHORT * _SAME_TIME,
                -elsewhere,
                shared,
                fit,
                traits.has(stems),
                -len(traits.named),
            )

        usable = (
            entry
            for entry in entries
            if not entry.traits.is_single_sound
            and entry.traits.setting in ("", wish.setting or entry.traits.setting)
        )
        return max(usable, key=merit, default=None)

    def _match(self, entry: LibraryEntry, wish: Wish) -> Match | None:
        traits, head = entry.traits, wish.head
        shared = [word for word in wish.stems if word in traits.strengths]
        likeness = {
            word: _LIKE_WORD * traits.has(vocabulary.ALIKE.get(word, ())) for word in wish.stems
        }
        if not any(likeness.values()) and not _is_enough(shared, traits, wish):
            return None
        score = sum(
            self._weight(word, head) * max(traits.strengths.get(word, 0), likeness[word])
            for word in wish.stems
        )
        is_astray = _is_astray(traits, wish)
        elsewhere = vocabulary.PLACES.intersection(traits.strengths) - wish.related
        factor = _fit(entry, wish) * (_ANOTHER_PLACE if elsewhere else 1)
        if wish.setting and traits.likely_setting not in ("", wish.setting):
            factor *= _OTHER_SETTING if is_astray else _DOUBTFUL_SETTING
        in_name = traits.has(shared) == IN_NAME
        return Match(entry, score * factor, in_name, _weakness(traits, wish, shared), is_astray)

    def _weight(self, word: str, head: str) -> float:
        if not is_telling(word):
            return _NUMBER if word.isdigit() else _VAGUE_WORD
        return (_HEAD_WORD if word == head else 1) + _RARITY / max(
            1, len(self._holders.get(word, ()))
        )


def _is_enough(shared: Sequence[str], traits: Traits, wish: Wish) -> bool:
    """A number, or a word such as room, tells nothing unless it is the whole of either name."""
    wanted = {word for word in wish.stems if not word.isdigit()}
    if any(map(is_telling, shared)) or (wanted & {*shared} and not wish.setting):
        return True
    return any(words and words <= {*shared} for words in (traits.named, wanted))


def _fit(entry: LibraryEntry, wish: Wish) -> float:
    """How good a bed it is for the scene, whatever the place."""
    traits = entry.traits
    factors = (
        (traits.is_single_sound, _SINGLE_SOUND),
        (0 < entry.duration_s < _SHORT_S, _SHORT),
        (not wish.weather and traits.has(vocabulary.WEATHER) > 0, _UNASKED_WEATHER),
        (traits.has(wish.weather) > 0, _SAME_TIME),
        (bool(wish.setting) and traits.likely_setting == wish.setting, _SAME_SETTING),
        (entry.channels > 2, _MANY_CHANNELS),
    )
    fit = _time_factor(traits, wish.time)
    for applies, factor in factors:
        fit *= factor if applies else 1
    return fit


def _time_factor(traits: Traits, time: str) -> float:
    if not time or not traits.times:
        return 1
    if time in traits.times:
        return _SAME_TIME
    return (
        _NEAR_TIME if any(is_dark(each) == is_dark(time) for each in traits.times) else _OTHER_TIME
    )


def _is_astray(traits: Traits, wish: Wish) -> bool:
    """A FOREST CABIN is not the forest. A barn is a barn, though it is filed under farms."""
    if not wish.setting or traits.likely_setting in ("", wish.setting):
        return False
    return bool(traits.setting) or traits.has([wish.head]) < IN_CATEGORY


def _weakness(traits: Traits, wish: Wish, shared: Sequence[str]) -> str:
    if wish.setting and traits.likely_setting not in ("", wish.setting):
        return f"it seems to be an {'exterior' if wish.setting == INTERIOR else 'interior'}"
    if traits.is_single_sound:
        return "it is filed as a single sound"
    if traits.has(shared) < IN_CATEGORY:
        return "only its folder matches" if shared else "only a similar place"
    if wish.head and wish.head not in shared:
        return "only part of the name matches"
    named = traits.named & vocabulary.PLACES
    if named and named.isdisjoint(wish.related):  # a LOG CABIN is no ferry's
        return "it names another place"
    return "another time of day" if _time_factor(traits, wish.time) == _OTHER_TIME else ""
