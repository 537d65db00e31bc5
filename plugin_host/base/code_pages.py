"""Which legacy code page a text is in. No file says so: each is tried, and its letters judged."""

import contextlib
import re
import unicodedata

_WINDOWS, _MAC = "cp1252", "mac_roman"
# The first wins a tie. Korean comes before Chinese, whose usual characters take in its bytes.
NAMES = {
    _WINDOWS: "Windows-1252",
    _MAC: "Mac Roman",
    "cp1251": "Windows-1251",
    "cp932": "Shift-JIS",
    "cp949": "Korean (EUC-KR)",
    "gbk": "Chinese (GBK)",
    "cp950": "Chinese (Big5)",
}
# Where each two-byte code page keeps its punctuation, its kana and its everyday characters.
_USUAL_PAIRS = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xa1\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
# Chinese read as Korean gives any syllable at all: rare vowels, and rare consonants at the end.
_RARE_HANGUL = re.compile("[\u1163\u1164\u116b\u1170\u1172\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6]")
_RARE_SYLLABLE_WEIGHT = 0.1
_SPECIAL_BYTES = re.compile(rb"[\x80-\xff]")
_SAMPLE_BYTES = 20_000

_COMMON_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüœß")
_ONE_LETTER_WORDS = set("àáåéèíóöø")
_COMMON_SIGNS = set("\xa0\u2018\u2019\u201c\u201d\u201e\u2013\u2014…«»°€£¿¡•©®™§µ")
_APOSTROPHE_AND_DASHES = set("\xa0\u2019\u2013\u2014")

# Windows' punctuation and the Mac's accents share bytes, and so do the other two. Both readings
# then look like writing, and these say which looks less so. An odd character counts 1.
_DOUBTS = [
    (re.compile(pattern), weight)
    for pattern, weight in (
        (r"\b(?:OUT|IN|UP|ON|OFF|TO|AND|BUT|THEN|WAIT|SO|NO|WELL|LATER)[ÉÖ](?!\w)", 1),
        (r"[A-Z]{2}(?:ING|ED|LLO|[EKWXY])É(?!\w)", 1),
        (r"\b(?:CAF|JOS|REN|ANDR|MARCH|CIT|FIANC|CHLO|ZO|CANAP)…", 1),
        (r"…(?!and|but|th|to|later)\w|\w[¿¡\u2018\u201c]|¿ |€[a-z]", 0.3),
        (r"Õ(?!E)|\bÒ|\bÔ\w+Õ", 0.5),  # the Mac's quotes
        (r"(?i)[^aeiouáéíóú\W]ñ|ñ[^aeiouáéíóú]", 1),
        (r"[aeiou]\u2013[aeiou]|[AEIOU]\u2014[AEIOU]|[a-z]\u2014n\b", 0.5),  # ñ, Ñ and ó
        (
            r"(?i)\w{2}(?<!qu)(?<!ll)(?<!rd)\u2019(?!(?:[stdm]|ll|re|ve)\b)\w|\w\u2019[ao]\b",
            0.5,
        ),  # í
        (r"(?i)(?<!pa)í(?:[stdm]|ll|re|ve)\b|\b[ldjn]í[aeiouéh]\w\w", 0.5),  # an apostrophe
        # The halves of a two-byte character.
        (r"[^\x00-\x7f\u0410-\u044f][^\x00-\x7f]|[^\x00-\x7f][\\^`{}~@\[]|[à-ÿ][A-Z]", 0.3),
    )
]
_LINE_END_WEIGHT = 0.2


def likeliest(data: bytes) -> str:
    """The codec, of those in `NAMES`."""
    special = b"\n".join(line for line in data.splitlines() if not line.isascii())
    start = max(0, next(_SPECIAL_BYTES.finditer(special)).start() - 100)
    sample = special[start : start + _SAMPLE_BYTES]
    oddness = {}
    for codec in NAMES:
        text = sample.decode(codec, "replace")
        if codec not in _USUAL_PAIRS:
            oddness[codec] = _oddness(text)
            continue
        with contextlib.suppress(UnicodeError):
            data.decode(codec)
            oddness[codec] = _oddness_of_pairs(text, codec)
    if _is_from_a_mac(data):
        oddness[_WINDOWS] += _LINE_END_WEIGHT
    return min(oddness, key=lambda codec: oddness[codec])


def _is_from_a_mac(data: bytes) -> bool:
    """Windows ends lines with CR LF. Only the Mac had CR alone, and Pro Tools runs on no Linux."""
    return b"\r\n" not in data and (b"\r" in data or data.startswith(b"SESSION NAME:"))


def _oddness(text: str) -> float:
    """How many characters stand where ordinary writing would not put them."""
    doubts = sum(weight * len(pattern.findall(text)) for pattern, weight in _DOUBTS)
    return doubts + sum(_is_odd(*three) for three in _in_context(text))


def _oddness_of_pairs(text: str, codec: str) -> float:
    """An accent and the letter after it also make a pair, but one in the middle of a word."""
    oddness = _RARE_SYLLABLE_WEIGHT * len(_RARE_HANGUL.findall(unicodedata.normalize("NFD", text)))
    for before, character, after in _in_context(text):
        oddness += not _USUAL_PAIRS[codec].fullmatch(character.encode(codec, "replace"))
        oddness += any(letter.isascii() and letter.isalpha() for letter in (before, after))
    return oddness


def _in_context(text: str) -> list[tuple[str, str, str]]:
    """Each character beyond ASCII, between its neighbours."""
    padded = f" {text} "
    places = (match.start() for match in re.finditer(r"[^\x00-\x7f]", padded))
    return [(padded[at - 1], padded[at], padded[at + 1]) for at in places]


def _is_odd(before: str, character: str, after: str) -> bool:
    if "\u0410" <= character <= "\u044f":  # Cyrillic: it keeps to its own words
        beside = [letter for letter in (before, after) if letter.isalpha()]
        mixed_case = character.isupper() and before.islower()
        return not beside or mixed_case or any(letter.isascii() for letter in beside)
    if all(letter.isalpha() and not letter.isascii() for letter in (before, character, after)):
        return True
    if character.lower() not in _COMMON_LETTERS:
        inside_word = before.isalpha() and after.isalpha()
        return character not in (_APOSTROPHE_AND_DASHES if inside_word else _COMMON_SIGNS)
    if not before.isalpha() and not after.isalpha():
        return character.lower() not in _ONE_LETTER_WORDS
    if character.isupper():
        return before.islower() or (before.isalpha() and after.islower())
    return before.isupper() and after.isupper() and character != "ß"
