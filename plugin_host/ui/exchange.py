"""Requests and replies. Every value that a request holds is checked as it is taken out."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import IO, Any

from synth_core.errors import GrainwalkError, suggest
from synth_core.parameters import as_number

MAX_JSON_BYTES = 1 << 16
_PIECE_BYTES = 1 << 20


class RefusedError(GrainwalkError):
    """Bad input for which HTTP has a better word than 400."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Fields:
    """A JSON object, or a query."""

    def __init__(self, values: object) -> None:
        if not isinstance(values, dict):
            raise GrainwalkError("The request must hold a JSON object.")
        self._values: dict[str, Any] = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def scalar(self, key: str) -> Any:
        """Text, a number, a switch or None, for a caller that checks it further."""
        if isinstance(self._value(key), dict | list):
            raise _wrong(key, "a single value")
        return self._values[key]

    def text(self, key: str) -> str:
        if not isinstance(self._value(key), str):
            raise _wrong(key, "text")
        return self._values[key]

    def number(self, key: str, low: float, high: float) -> float:
        number = as_number(self._value(key))
        if number is None or not low <= number <= high:
            raise _wrong(key, f"a number from {low:g} to {high:g}")
        return number

    def index(self, key: str, count: int) -> int:
        number = as_number(self._value(key))
        if number is None or not number.is_integer() or not 0 <= number < count:
            raise GrainwalkError(f"There is no such {key}. Reload the page.")
        return int(number)

    def choice(self, key: str, names: Mapping[str, object] | tuple[str, ...]) -> str:
        if (name := self.text(key)) not in names:
            raise GrainwalkError(f"There is no {key} '{name[:80]}'. {suggest(name[:80], names)}")
        return name

    def table(self, key: str) -> "Fields":
        if not isinstance(self._value(key), dict):
            raise _wrong(key, "an object")
        return Fields(self._values[key])

    def each(self, key: str) -> list["Fields"]:
        """The items of a list, each as a table of that one key."""
        if not isinstance(self._value(key), list):
            raise _wrong(key, "a list")
        return [Fields({key: item}) for item in self._values[key]]

    def _value(self, key: str) -> object:
        if key not in self._values:
            raise GrainwalkError(f"The request lacks '{key}'.")
        return self._values[key]


def _wrong(key: str, wanted: str) -> GrainwalkError:
    return GrainwalkError(f"'{key}' must be {wanted}.")


@dataclass
class Request:
    query: Fields
    content_type: str
    unread_bytes: int
    stream: IO[bytes]

    def pieces(self, content_type: str, limit_bytes: int) -> Iterator[bytes]:
        """The body. A form on another site cannot send the types that are asked for here."""
        if self.content_type != content_type:
            raise RefusedError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, f"Send {content_type}.")
        if self.unread_bytes > limit_bytes:
            raise RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"The request is over the limit of {limit_bytes:,} bytes.",
            )
        return self._read()

    def json(self) -> Fields:
        body = b"".join(self.pieces("application/json", MAX_JSON_BYTES))
        try:
            values = json.loads(body)
            json.dumps(values, ensure_ascii=False, allow_nan=False).encode()  # half a character
        except (ValueError, RecursionError):
            raise GrainwalkError("The request is not valid JSON.") from None
        return Fields(values)

    def _read(self) -> Iterator[bytes]:
        while self.unread_bytes:
            piece = self.stream.read(min(self.unread_bytes, _PIECE_BYTES))
            if not piece:
                raise GrainwalkError("The request was cut short. Try again.")
            self.unread_bytes -= len(piece)
            yield piece


@dataclass(frozen=True)
class Reply:
    content_type: str
    body: bytes | Path | Iterator[bytes]  # a file can be asked for in ranges
    headers: Mapping[str, str] = field(default_factory=dict)
    status: HTTPStatus = HTTPStatus.OK


def json_reply(values: Mapping[str, object], status: HTTPStatus = HTTPStatus.OK) -> Reply:
    return Reply("application/json", json.dumps(values).encode(), status=status)
