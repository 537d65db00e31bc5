"""The one error and the one warning that grainwalk raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class GrainwalkError(ValueError):
    """Bad input. The message names the cause and the cure, and is fit to show as it is."""


class GrainwalkWarning(UserWarning):
    """The work went on, but not quite as asked."""


_NOTED: ContextVar[tuple[list[str], ...]] = ContextVar("noted", default=())


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """This thread's warnings are given as usual, and listed too, to be given again another time."""
    token = _NOTED.set((*_NOTED.get(), noted := list[str]()))
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def warn(message: str) -> None:
    for noted in _NOTED.get():
        noted.append(message)
    warnings.warn(message, GrainwalkWarning, stacklevel=2)


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all where none is near."""
    names = {name.casefold(): name for name in choices}
    nearest = difflib.get_close_matches(str(word).casefold(), names, n=1)
    if nearest:
        return f"Did you mean '{names[nearest[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There are none."


def require(value: object, kind: type, what: str, example: str) -> None:
    """Refuses an argument of the wrong type, with an example of the right one."""
    if not isinstance(value, kind):
        raise GrainwalkError(f"{what} cannot be a {type(value).__name__}; give {example}.")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put the place, if there is one, in front of any error from the block."""
    try:
        yield
    except GrainwalkError as error:
        raise GrainwalkError(f"{where}: {error}" if where else error) from None
