"""From the text of a session file to plain tables, with a cure for the usual slips in TOML."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from synth_core.errors import GrainwalkError

MAX_CHARACTERS = 4_000_000
MAX_NESTING = 16

# tomllib takes quadratic time over a long dotted key, so those are refused before it runs.
_KEY = r"""(?:[\w-]++|"[^"\n]{0,200}+"|'[^'\n]{0,200}+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY}[ \t]*+){{{4 * MAX_NESTING}}}")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'|#.*""")
BACKSLASH_CURE = (
    "Inside double quotes a backslash is an escape: write paths with / or in 'single quotes'."
)
_CURES_OUTSIDE_QUOTES = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'Use straight quotes ("), not typographic ones.'),
    (r"[\xa0\u200b\u2013\u2212]", "Retype its spaces and minus signs: some are typographic."),
    (r"=\s*\d+[:;]\d", 'Put timecode and clock times in quotes, as in "01:00:00:00".'),
    (r"=\s*[-+]?\d+,\d", "Write a decimal point, not a comma."),
    (r"=\s*[-+]?\.\d", "Write a 0 before the decimal point."),
    (r"=\s*(True|TRUE|False|FALSE)\b", "Write true and false in small letters."),
    (r"^\s*\[(?i:tracks|tracks\.scenes|midi\.map)\]", "This heading takes [[double brackets]]."),
    (r"^\s*\[[^=,]*(\w +\w|[^\x00-\x7f])", 'Put a name with spaces or accents in "quotes".'),
    (r"=\s*(?!true|false)[-+\d.]*[^\W\d]|%", 'Put text, and numbers with units, in "quotes".'),
)


def parse_toml(text: str, file_name: str) -> dict[str, Any]:
    if len(text) > MAX_CHARACTERS:
        raise GrainwalkError(
            f"{file_name} is over the limit of {MAX_CHARACTERS:,} characters for a session; "
            "check that it is the right file, or split it into reels."
        )
    too_deep = GrainwalkError(
        f"{file_name} nests tables or lists more than {MAX_NESTING} deep; "
        "check that it is a session file."
    )
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:  # also a whole number too long for Python to read
        raise GrainwalkError(_explain(str(error), text, file_name)) from None
    for depth, values in enumerate(_levels(tables), 1):
        if depth > MAX_NESTING:
            raise too_deep
        if any(isinstance(value, int) and value.bit_length() > 64 for value in values):
            raise GrainwalkError(f"{file_name} holds a number too large for TOML; shorten it.")
    return tables


def _levels(tables: dict[str, Any]) -> Iterator[list[Any]]:
    """The values at the top, then those within them, and so on."""
    level = list(tables.values())
    while level:
        yield level
        lists = [item.values() if isinstance(item, dict) else item for item in _containers(level)]
        level = [value for values in lists for value in values]


def _containers(values: list[Any]) -> list[Any]:
    return [value for value in values if isinstance(value, dict | list)]


def _explain(problem: str, text: str, file_name: str) -> str:
    cause = re.split(r" \(at |:", problem)[0]
    place = re.search(r"\(at line (\d+)", problem)
    lines = text.split("\n")
    number = int(place[1]) if place else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()[:1000]
    shown = "".join(letter if letter.isprintable() else " " for letter in line[:100])
    return f"{file_name}, line {number}: cannot read `{shown}` ({cause}). {_cure(line, cause)}"


def _cure(line: str, cause: str) -> str:
    if "\\" in line and re.search("hex|escape", cause):
        return BACKSLASH_CURE
    unquoted = _QUOTED.sub('""', line)
    for pattern, cure in _CURES_OUTSIDE_QUOTES:
        if re.search(pattern, unquoted):
            return cure
    if re.search("overwrite|twice|Duplicate", cause):
        return "It is given twice: remove one, or add the heading that is missing above it."
    return "A session is TOML: check the quotes, commas and brackets here and on the line above."
