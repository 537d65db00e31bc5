"""A MIDI controller on the page: its map, and the ride that it leaves in the session."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import xxhash

from plugin_host.media.output import create_file
from plugin_host.midi.files import read_midi
from plugin_host.midi.mapping import default_tables
from plugin_host.midi.takes import TakeTrack, Timed, take_bytes
from plugin_host.plan.automation import Automation
from plugin_host.plan.model import Messages, Plan, in_samples, routed
from plugin_host.session.edit import SessionEdit
from plugin_host.ui.exchange import Fields
from synth_core.errors import GrainwalkError

LEARNABLE: dict[str, dict[str, object]] = {
    "gain": {"gain": True, "range": [-36, 12]},  # 0 dB is three quarters up, as on a desk
    "events": {"events": True},
    "loudness": {"target": "loudness"},
    "centroid": {"target": "centroid"},
    "noisiness": {"target": "noisiness"},
}
_NOTE_ON, _CONTROLLER, _PROGRAM, _KIND_BITS = 0x90, 0xB0, 0xC0, 0xF0
_TRIGGERS = {_NOTE_ON: "note", _CONTROLLER: "cc", _PROGRAM: "program"}
_MAP = ("midi", "map")


def messages_in(fields: Fields) -> list[bytes]:
    """Each comes as one number: its status, then its two data bytes."""
    found = (each.index("midi", 1 << 24).to_bytes(3) for each in fields.each("midi"))
    return [
        data[:2] if data[0] & _KIND_BITS == _PROGRAM else data
        for data in found
        if data[0] & _KIND_BITS in _TRIGGERS and max(data[1:]) < 0x80
    ]


class Ride:
    """What was played during one pass. From its first move, a controller replaces its old ride."""

    def __init__(self, messages: Iterable[Timed] = ()) -> None:
        self.messages = list(messages)
        self.stop = 0  # the sample that the pass has reached
        self._touched = {data[:2]: sample for sample, data in reversed(self.messages)}

    def add(self, sample: int, data: bytes, plan: Plan) -> bool:
        """Returns whether the plan's own messages have just been taken over."""
        self.messages.append((sample, data))
        if data[:2] in self._touched or data[0] & _KIND_BITS != _CONTROLLER:
            return False
        self._touched[data[:2]] = sample
        return any(_bytes(message)[:2] == data[:2] for _, message in plan.midi)

    def standing(self, sample: int) -> "Ride":
        """For a locate: every controller stays where the hand left it."""
        latest = {
            data[:2]: data for _, data in self.messages if data[0] & _KIND_BITS == _CONTROLLER
        }
        return Ride((sample, data) for data in latest.values())

    def over(self, old: Messages, sample_rate: int, until: float = float("inf")) -> list[Timed]:
        def is_replaced(sample: int, data: bytes) -> bool:
            first = self._touched.get(data[:2]) if data[0] & _KIND_BITS == _CONTROLLER else None
            return first is not None and first <= sample < until

        timed = ((sample, _bytes(message)) for sample, message in in_samples(old, sample_rate))
        kept = [each for each in timed if not is_replaced(*each)]
        return sorted([*kept, *self.messages], key=lambda each: each[0])

    def played_into(self, plan: Plan) -> Plan:
        if not self.messages:
            return plan
        messages = self.over(plan.midi, plan.session.sample_rate)
        events = routed(plan.midi_map.actions, messages, len(plan.tracks))
        pairs = zip(plan.tracks, events, strict=True)
        return replace(plan, tracks=tuple(replace(it, automation=Automation(e)) for it, e in pairs))


def _bytes(message: object) -> bytes:
    return bytes(message.bytes())  # type: ignore[attr-defined]


def keep_ride(edit: SessionEdit, ride: Ride | None) -> None:
    """The file is named for its content, so that undoing finds the earlier one."""
    session = edit.original
    if ride is None or not ride.messages:
        raise GrainwalkError("No controller was moved, so there is no ride to keep.")
    old = read_midi(session.midi_file) if session.midi_file else []
    rate = session.sample_rate
    messages = ride.over(old, rate, ride.stop)
    messages += _handed_back(ride, [(at, _bytes(it)) for at, it in in_samples(old, rate)])
    content = take_bytes([TakeTrack(rate, messages)], ride.stop)
    stem = session.path.stem
    file = session.path.with_name(f"{stem}.ride-{xxhash.xxh32_hexdigest(content)}.mid")
    if not file.exists():
        create_file(file, content)
    set_midi_file(edit, file)


def set_midi_file(edit: SessionEdit, file: Path) -> None:
    """The path must be one of ours, in the session's folder, and never from a request."""
    read_midi(file)  # to warn now of what it leaves out
    _midi_table(edit)
    edit.set(("midi",), "file", file.relative_to(edit.original.folder).as_posix())


def remove_midi_file(edit: SessionEdit, _: Fields) -> None:
    if edit.original.midi_file:
        edit.set(("midi",), "file", None)


def _handed_back(ride: Ride, old: Sequence[Timed]) -> list[Timed]:
    """Where the pass ends, a controller that was ridden before returns to that ride."""
    ridden = {data[:2] for _, data in ride.messages if data[0] & _KIND_BITS == _CONTROLLER}
    ridden &= {data[:2] for sample, data in old if sample >= ride.stop}
    standing = {data[:2]: data for sample, data in old if sample < ride.stop}
    return [(ride.stop, data) for control, data in standing.items() if control in ridden]


def learn(edit: SessionEdit, fields: Fields) -> None:
    session = edit.original
    track = session.tracks[fields.index("track", len(session.tracks))].name
    number, channel = fields.index("cc", 128), fields.index("channel", 16) + 1
    entry = {"cc": number, "channel": channel, "track": track}
    _midi_table(edit)
    for index, old in reversed(list(enumerate(session.midi_map))):
        if (old.trigger, old.number, old.channel) == ("cc", number, channel):
            edit.remove((*_MAP, index))
    kept = [] if session.midi_map else _defaults_in_use(edit)
    for table in (*kept, entry | LEARNABLE[fields.choice("does", LEARNABLE)]):
        edit.add((*_MAP, edit.length(_MAP)), table)


def _defaults_in_use(edit: SessionEdit) -> list[dict[str, object]]:
    """An entry replaces the default map, on which the session's MIDI file may rely."""
    session = edit.original
    stored: list[tuple[Fraction, object]] = (
        [*read_midi(session.midi_file)] if session.midi_file else []
    )
    used = {(_TRIGGERS.get(it[0] & _KIND_BITS), *it[1:2]) for it in (_bytes(m) for _, m in stored)}
    return [it for it in default_tables(list(session.textures)) if next(iter(it.items())) in used]


def forget(edit: SessionEdit, fields: Fields) -> None:
    edit.remove((*_MAP, fields.index("entry", len(edit.original.midi_map))))


def _midi_table(edit: SessionEdit) -> None:
    if edit.whole(("midi",)) is None:
        edit.add(("midi",), {})
    elif edit.get(("midi",)) is None:  # only the map's own headings are there
        edit.add_heading(("midi",))
