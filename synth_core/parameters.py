"""A setting's name, unit, range and default, stated once for every front end."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from synth_core.errors import GrainwalkError, suggest

_SWITCH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Parameter:
    """A number or a switch. The default's type (float, int or bool) is the parameter's."""

    name: str
    default: float | int | bool
    help: str
    minimum: float = 0
    maximum: float = math.inf
    unit: str = ""

    def check(self, value: object) -> Any:
        """Return `value`, which may be text from a command line, as the parameter's type."""
        if isinstance(self.default, bool):
            word = str(value).strip().lower()
            if word not in _SWITCH_WORDS:
                raise GrainwalkError(f"{self.name} is {value!r}; make it true or false.")
            return _SWITCH_WORDS[word]
        number = as_number(value)
        whole = isinstance(self.default, int)
        if (
            number is None
            or not self.minimum <= number <= self.maximum
            or (whole and not number.is_integer())
        ):
            kind = "a whole number" if whole else "a number"
            raise GrainwalkError(f"{self.name} is {value!r}; make it {kind} {self.legal_range}.")
        if whole and str(value).strip().isdecimal():
            return int(str(value))  # a float would round a long seed
        return int(number) if whole else number

    @property
    def legal_range(self) -> str:
        if math.isinf(self.maximum):
            return f"of at least {self.minimum:g} {self.unit}".rstrip()
        maximum = f"{self.maximum:g}" if self.maximum < 1e6 else int(self.maximum)
        return f"from {self.minimum:g} to {maximum} {self.unit}".rstrip()


REACH = Parameter("reach_db", 0.0, "most gain, and most tilt, to add for a target", 0, 48, "dB")
DENSITY = Parameter("events", 1.0, "how many events, in times the recording's own", 0, 4)
JUMP_FADE = Parameter("fade", 0.25, "crossfade to another place", 0, 600, "s")
DRIFT_TIME = Parameter("over", 0.0, "time to reach a target", 0, 86_400, "s")


def as_number(value: object) -> float | None:
    """The finite number that `value` is or spells, else None."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def resolve(
    parameters: Iterable[Parameter], given: Mapping[str, object], owner: str
) -> dict[str, Any]:
    """Every parameter's value: the given one, checked, or else its default."""
    known = {parameter.name: parameter for parameter in parameters}
    for name in given:
        if name not in known:
            raise GrainwalkError(f"{owner} has no setting '{name}'. {suggest(name, known)}")
    return {
        name: parameter.check(given[name]) if name in given else parameter.default
        for name, parameter in known.items()
    }
