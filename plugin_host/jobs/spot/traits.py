"""What a recording's name and description say of it, and what a scene's name asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from plugin_host.jobs.spot import vocabulary
from plugin_host.jobs.spot.slugs import EXTERIOR, INTERIOR, TIME_OF_WORD, parse_slug
from plugin_host.jobs.spot.vocabulary import (
    CAT_ID,
    SETTING_OF_WORD,
    category_words,
    plain_words,
    stem,
)

# How surely a word tells what is in a recording, by where it stands.
IN_NAME, IN_DESCRIPTION, IN_CATEGORY, IN_FOLDER = 1.0, 0.85, 0.7, 0.45

_UCS_FIELDS = 4


@dataclass(frozen=True)
class Traits:
    strengths: dict[str, float]  # by stem
    named: frozenset[str]  # the stems in its name
    times: frozenset[str]
    setting: str  # INTERIOR or EXTERIOR where it says so, and otherwise empty
    is_single_sound: bool  # a door or a cup, by its category

    def has(self, stems: Iterable[str]) -> float:
        return max((self.strengths.get(each, 0) for each in stems), default=0)

    @cached_property
    def likely_setting(self) -> str:
        """As stated, or else by the places and creatures that it names."""
        if self.setting:
            return self.setting
        inside, outside = (
            max((value for word, value in self.strengths.items() if word in stems), default=0)
            for stems in (vocabulary.INDOOR, vocabulary.OUTDOOR)
        )
        return "" if inside == outside else INTERIOR if inside > outside else EXTERIOR


def traits_of(name: str, description: str = "", folders: Sequence[str] = ()) -> Traits:
    """`name` may follow UCS: CatID_FXName_CreatorID_SourceID."""
    cat_id, name, credits = _ucs_fields(name)
    category = category_words(cat_id)
    noted = (category_words(found[0]) or () for found in CAT_ID.finditer(description))
    named, described = plain_words(name), plain_words(description)
    implied = [*(category or ()), *(word for each in noted for word in each)]
    filed = plain_words(" ".join(folders))
    fields = (
        (IN_FOLDER, filed),
        (IN_CATEGORY, implied),
        (IN_DESCRIPTION, described),
        (IN_NAME, named),
    )
    strengths = {stem(word): strength for strength, field in fields for word in _topical(field)}
    return Traits(
        strengths,
        frozenset(map(stem, _topical(named))),
        next(
            filter(None, map(_times, (named, described, filed, plain_words(credits)))), frozenset()
        ),
        next(filter(None, map(_setting, (named, implied, described, filed))), ""),
        bool(cat_id) and category is None,
    )


def _ucs_fields(name: str) -> tuple[str, str, str]:
    """Its CatID, if it has one, what it calls the sound, and who made it for which library."""
    first, *rest = name.split("_")
    cat_id, _, own_category = first.partition("-")
    has_credits = len(rest) >= _UCS_FIELDS - 1
    # A CatID such as RAIN may as well be a plain word, and one such as AMBFORST is mistyped.
    is_code = CAT_ID.fullmatch(cat_id) or (
        cat_id.upper().startswith("AMB") and category_words(cat_id)
    )
    if not (is_code or (has_credits and cat_id.isupper() and category_words(cat_id))):
        return "", name, ""
    told = len(rest) - 2 * has_credits  # underscores inside an FXName are common
    return cat_id, " ".join([own_category, *rest[:told]]), " ".join(rest[told:])


@dataclass(frozen=True)
class Wish:
    stems: tuple[str, ...]  # of the place, in order
    setting: str = ""
    time: str = ""
    weather: frozenset[str] = frozenset()

    @cached_property
    def related(self) -> frozenset[str]:
        """Its stems, and those of similar places."""
        return frozenset(self.stems).union(*(vocabulary.ALIKE.get(it, ()) for it in self.stems))

    @cached_property
    def head(self) -> str:
        """The word that says what kind of place it is: the CABIN of a FOREST CABIN."""
        telling = [each for each in self.stems if is_telling(each) and each not in self.weather]
        return telling[-1] if telling else ""


def wish_of(name: str) -> Wish:
    slug = parse_slug(name)
    found = plain_words(" ".join(slug.place) if slug else name)
    stems = tuple(dict.fromkeys(map(stem, _topical(found))))
    weather = vocabulary.WEATHER & {*stems, *map(stem, slug.remarks if slug else ())}
    if slug is None:
        return Wish(stems, _setting(found), min(_times(found), default=""), weather)
    return Wish(stems, slug.setting * (slug.setting in (INTERIOR, EXTERIOR)), slug.time, weather)


def is_telling(word: str) -> bool:
    return not word.isdigit() and word not in vocabulary.VAGUE


def _topical(found: list[str]) -> list[str]:
    return [word for word in found if word not in TIME_OF_WORD and word not in SETTING_OF_WORD]


def _times(found: list[str]) -> frozenset[str]:
    return frozenset(TIME_OF_WORD[word] for word in found if word in TIME_OF_WORD)


def _setting(found: list[str]) -> str:
    """Inside and outside count only as first words, since a diner may have "traffic outside"."""
    firm = [*found[:1], *(word for word in found if word not in ("inside", "outside"))]
    stated = {SETTING_OF_WORD[word] for word in firm if word in SETTING_OF_WORD}
    return stated.pop() if len(stated) == 1 else ""
