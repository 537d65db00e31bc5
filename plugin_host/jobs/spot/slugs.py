"""Slug lines, the scene headings of a script: 12 INT. DINER - KITCHEN - NIGHT."""

import re
from dataclasses import dataclass

from plugin_host.cues.rows import words

INTERIOR, EXTERIOR, BOTH = "INT", "EXT", "INT/EXT"
SAME_TIME = "same"  # as the scene before

_TIMES = {
    "day": "day daytime noon midday lunchtime tag jour dia giorno",
    "night": "night nighttime midnight nite nacht nuit noche notte noite",
    "morning": "morning morgen matin manana mattina",
    "afternoon": "afternoon tarde",
    "evening": "evening abend soir sera",
    "dawn": "dawn sunrise daybreak aube amanecer alba",
    "dusk": "dusk sunset sundown twilight nightfall atardecer tramonto",
}
TIME_OF_WORD = {word: time for time, spellings in _TIMES.items() for word in spellings.split()}

_INSIDE = r"(?:interior|int[eé]rieur|interno|innen|int)"
_OUTSIDE = r"(?:exterior|ext[eé]rieur|esterno|aussen|ext)"
_SETTING = re.compile(
    rf"(?<![^\W\d])(?:(?P<both>(?:{_INSIDE}|{_OUTSIDE})[\s./&-]+(?:{_INSIDE}|{_OUTSIDE})"
    rf"|i\.?/e|e\.?/i)|(?P<inside>{_INSIDE})|{_OUTSIDE}|^est(?=\.))(?![^\W\d])"
)
_SCENE_NUMBER = re.compile(r"^\W*(?:(?:scene|scn?)\W*)?([a-z]?\d+[a-z]{0,2}\b)?")
_BREAK = re.compile(r"\s-+|-+\s|--|[\u2013\u2014,;:/|]|(?<=\w{4})\.|(?<=\bday)\.")
_ASIDE = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_SAME = r"(?:continuous|continued|continuing|cont|contd|later|same|simultaneous|same time)"
_MODIFIER = (
    r"(?:early|late|later|earlier|that|the|next|following|same|mid|pre|a|few|little|short|while"
    r"|moments?|minutes?|hours?|seconds?|days|weeks?|months?|years?)"
)
_CLOCK = rf"(?:{'|'.join(TIME_OF_WORD)})"
_WHEN = re.compile(
    rf"(?:^| )(?:{_MODIFIER} |\d+ (?={_MODIFIER}))*(?:(?P<time>{_CLOCK})(?: time)?|{_SAME})"
    rf"(?: (?:{_SAME}|[a-z]?\d+[a-z]?))*$"
)
_STORY_DAY = re.compile(r"([dn]) ?\d*")
_NO_PLACE = re.compile(
    r"flashback|flash forward|establishing|est|moving|driving|travell?ing|present|past|intercut"
    r"|montage|dream|(?:take|tk|t|pt|part) ?\d+|(?:19|20)\d\ds?"
)
_NUMBER = re.compile(r"[a-z]?\d+[a-z]{0,2}")
_LOW_SUN = re.compile(r"\b(?:magic|golden) hour\b")


@dataclass(frozen=True)
class Slug:
    setting: str  # INTERIOR, EXTERIOR, BOTH, or empty as in DINER - DAY
    place: tuple[str, ...]  # lower-case words
    time: str = ""  # a value of TIME_OF_WORD, SAME_TIME, or empty where it gives none
    remarks: tuple[str, ...] = ()  # words that do not make it another place: (RAINING)

    @property
    def heading(self) -> str:
        """One spelling for all the ways to write it."""
        where = " ".join([f"{self.setting}."] * bool(self.setting) + list(self.place))
        return " - ".join(filter(None, (where, self.time))).upper()


def is_dark(time: str) -> bool:
    return time in ("night", "evening", "dusk")


def parse_slug(name: str) -> Slug | None:
    text = re.sub(r"['\u2019]", "", name.casefold()).replace("_", " ")
    text = _LOW_SUN.sub("dusk", text)
    found = _SETTING.search(text)
    numbered = _SCENE_NUMBER.match(text)
    assert numbered is not None  # every part of it is optional
    before, after = (text[: found.start()], text[found.end() :]) if found else (text, "")
    body = f"{before[numbered.end() :]} - {after}"
    if numbered[1]:  # a shooting script has it in both margins
        body = re.sub(rf"\s{numbered[1]}\W*$", "", body)
    place, time, remarks = _place_and_time(_phrases(_BREAK.split(_ASIDE.sub(" - ", body))))
    for aside in _phrases(_ASIDE.findall(body)):
        when = _WHEN.fullmatch(aside)
        time = time or (_time(when) if when else "")
        remarks += aside.split() * (not when)
    if not place or not (found or (time and _BREAK.search(text))):
        return None
    setting = "" if not found else BOTH if found["both"] else EXTERIOR
    return Slug(INTERIOR if found and found["inside"] else setting, (*place,), time, (*remarks,))


def _phrases(parts: list[str]) -> list[str]:
    return [phrase for part in parts if (phrase := " ".join(words(part)))]


def _place_and_time(phrases: list[str]) -> tuple[list[str], str, list[str]]:
    """Only the end of a phrase can be a time, so that a NIGHT CLUB may be seen by DAY."""
    place: list[str] = []
    remarks: list[str] = []
    time = ""
    for index, phrase in enumerate(phrases):
        # A number is the scene's own, unless the time is still to come: FLAT - 4B - DAY.
        is_label = not any(map(_WHEN.fullmatch, phrases[index:]))
        alone = _WHEN.fullmatch(phrase)
        when = alone or (None if any(map(_WHEN.fullmatch, phrases)) else _WHEN.search(phrase))
        if place and is_label and (story_day := _STORY_DAY.fullmatch(phrase)):
            time = time or {"d": "day", "n": "night"}[story_day[1]]
        elif not (
            place and (_NO_PLACE.fullmatch(phrase) or (is_label and _NUMBER.fullmatch(phrase)))
        ):
            named = phrase[: when.start()] if when else phrase
            (remarks if time and place else place).extend(named.split())
        if when and time in ("", SAME_TIME):
            time = _time(when)
    return [word for word in place if word != "the"], time, remarks


def _time(when: re.Match[str]) -> str:
    return TIME_OF_WORD.get(when["time"], SAME_TIME)
