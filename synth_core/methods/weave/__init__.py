"""The default method: long stretches of the recording, joined where it matches itself.

grid        the hops and cells at which a join may fall
contexts    what the sound is like on either side of each hop
obstacles   the events and ends that a join or its fade would run into
join_costs  what a join costs: surprise, events cut, beat slipped
model       all of that, worked out once
memory      what has been heard, and so what should rest
planner     the cheapest next join
alignment   that join moved onto the beat and into phase
splice      its fade
closing     the last joins of a loop
clearance   what keeps it apart from further walks of the texture
backward    the joins before a walk's zero
walk        all of these in turn
"""

from synth_core.methods.weave.walk import WeaveMethod as METHOD  # noqa: N814

__all__ = ["METHOD"]
