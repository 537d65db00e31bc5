"""A locate restores a deep copy of a walk's state, which must leave out what never changes."""

from typing import Self


class Shared:
    """Never changed once it is made, and so its own copy."""

    def __deepcopy__(self, memo: object) -> Self:
        return self
