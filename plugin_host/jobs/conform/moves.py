"""What became of the old cut's picture: the rows of a change list."""

from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.cues.model import Cue
from plugin_host.jobs.conform.spans import Span

_NONE = Fraction(0)


@dataclass(frozen=True)
class Move:
    """A stretch of one old shot that is still in the cut, and the new picture that goes with it."""

    old: Cue
    new: Cue
    start: Fraction  # in the old cut
    end: Fraction
    shift: Fraction
    head: Fraction = _NONE  # more of the same shot, just before it
    tail: Fraction = _NONE
    before: Fraction = _NONE  # new shots of the same story scene, before the head
    after: Fraction = _NONE

    @classmethod
    def of(cls, span: Span, shift: Fraction) -> "Move":
        """For a stretch that goes with no shot."""
        cue = Cue("", *span)
        return cls(cue, cue.shifted(shift), *span, shift)

    @property
    def was(self) -> Span:
        return self.start, self.end

    @property
    def now(self) -> Span:
        return self.start + self.shift, self.end + self.shift

    @property
    def extended(self) -> Span:
        return self.start + self.shift - self.head, self.end + self.shift + self.tail

    @property
    def reach(self) -> Span:
        start, end = self.extended
        return start - self.before, end + self.after

    def trimmed(self, start: Fraction, end: Fraction) -> "Move":
        """New picture stays only with an end that is kept."""
        move = self
        if start > self.start:
            move = replace(move, start=start, head=_NONE, before=_NONE)
        if end < self.end:
            move = replace(move, end=end, tail=_NONE, after=_NONE)
        return move
