"""A small VST3 host, for what pedalboard cannot do: real time, a transport, and automation.

Methods are called by their place in each interface, as Steinberg lists them.
"""

import ctypes as c
import struct
import time
from pathlib import Path

import numpy as np

from plugin_host.vst3.bundle import System
from plugin_host.vst3.state import CLASS_ID

COMPONENT = "E831FF31F2D54301928EBBEE25697802"
PROCESSOR = "42043F99B7DA453CA569E79D9AAEC33D"
CONTROLLER = "DCD7BBE37742448DA874AACC979C759E"
MIDI_MAPPING = "DF0FF9F749B74669B63AB7327ADBF5E5"
MONO, STEREO, FIVE_ONE = 1 << 19, 0x3, 0x3F
_OFFLINE, _PLAYING, _TEMPO_VALID, _PROGRAM = 2, 1 << 1, 1 << 10, 130
_POINTER, _INT = c.c_void_p, c.c_int32


class _Buffers(c.Structure):
    _fields_ = (("channels", _INT), ("silent", c.c_uint64), ("samples", _POINTER))


def _call(self, place, *arguments, gives=_INT):
    table = c.cast(self, c.POINTER(c.POINTER(_POINTER)))[0]
    return c.CFUNCTYPE(gives)(table[place])(_POINTER(self), *arguments)


def _poke(address, layout, *values):
    if address:
        packed = struct.pack(layout, *values)
        c.memmove(address, packed, len(packed))
    return 0


class _Object:
    """One of the host's. Each method is its result's type, its arguments' types and its body."""

    def __init__(self, *methods):
        methods = [(_INT, (), lambda: -1), (_INT, (), lambda: 1), (_INT, (), lambda: 1), *methods]
        self._kept = [
            c.CFUNCTYPE(gives, _POINTER, *takes)(lambda _, *given, body=body: body(*given))
            for gives, takes, body in methods
        ]
        self._table = (_POINTER * len(methods))(*(c.cast(it, _POINTER) for it in self._kept))
        self._self = _POINTER(c.addressof(self._table))
        self.address = c.addressof(self._self)


def _stream(content):
    def read(to, size, done):
        piece, content[:size] = bytes(content[:size]), b""
        c.memmove(to, piece, len(piece))
        return _poke(done, "i", len(piece))

    def write(source, size, done):
        content.extend(c.string_at(source, size))
        return _poke(done, "i", size)

    return _Object(*((_INT, (_POINTER, _INT, _POINTER), body) for body in (read, write)))


def _notes(notes):
    def get(index, to):
        offset, (status, pitch, velocity) = notes[index]
        return _poke(to, "iidHH4xhhff", 0, offset, 0, 0, 0, status & 15, pitch, 0, velocity / 127)

    return _Object((_INT, (), lambda: len(notes)), (_INT, (_INT, _POINTER), get))


def _points(parameter, points):
    def get(index, offset, value):
        return _poke(offset, "i", points[index][0]) + _poke(value, "d", points[index][1])

    count = (_INT, (), lambda: len(points))
    return _Object((_INT, (), lambda: parameter), count, (_INT, (_INT, _POINTER, _POINTER), get))


def _changes(points):
    queues = [_points(*each) for each in points.items()]
    return _Object(
        (_INT, (), lambda: len(queues)), (_POINTER, (_INT,), lambda n: queues[n].address)
    )


def state_in(preset):
    content = Path(preset).read_bytes()
    chunk_list = struct.unpack_from("<q", content, 40)[0]
    start, size = struct.unpack_from("<qq", content, chunk_list + 12)
    return content[start : start + size]


def engines(parent="self"):
    """The process ids of a host's engines."""
    parent, found = Path("/proc", str(parent)).resolve().name, set()
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            is_child = (folder / "stat").read_text().rpartition(")")[2].split()[1] == parent
            if is_child and b"run_engine" in (folder / "cmdline").read_bytes():
                found.add(int(folder.name))
        except OSError:
            continue
    return found


def cpu_s(process):
    threads = Path(f"/proc/{process}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


class Instance:
    """Events are (position, MIDI bytes) or (position, a parameter's title, its text)."""

    def __init__(self, bundle, state=None):
        library = c.CDLL(str(bundle / System.this().library))
        library.GetPluginFactory.restype = _POINTER
        made = _POINTER()
        ids = bytes.fromhex(CLASS_ID), bytes.fromhex(COMPONENT)
        assert _call(library.GetPluginFactory(), 6, *ids, c.byref(made)) == 0
        self._component = made.value
        self._others = [self._query(it) for it in (PROCESSOR, CONTROLLER, MIDI_MAPPING)]
        self._processor, self._controller, self._mapping = self._others
        _call(self._component, 3, None)
        self.parameters = dict(map(self._parameter, range(9)))
        self.process_cpu_s = 0.0
        if state is not None:
            assert self.restore(state)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _call(self._component, 11, 0)
        _call(self._component, 4)
        assert [_call(it, 2) for it in (*self._others, self._component)][-1] == 0

    def _query(self, iid):
        found = _POINTER()
        assert _call(self._component, 0, bytes.fromhex(iid), c.byref(found)) == 0
        return found.value

    def _parameter(self, index):
        info = c.create_string_buffer(800)
        assert _call(self._controller, 9, index, info) == 0
        return info.raw[4:260].decode("utf-16-le").partition("\0")[0], info.raw[0]

    def restore(self, state):
        stream = _stream(bytearray(state))
        return _call(self._component, 12, _POINTER(stream.address)) == 0

    def save(self):
        stream = _stream(content := bytearray())
        assert _call(self._component, 13, _POINTER(stream.address)) == 0
        return bytes(content)

    def text(self, title):
        number, text = self.parameters[title], c.create_string_buffer(256)
        value = _call(self._controller, 14, number, gives=c.c_double)
        assert _call(self._controller, 10, number, c.c_double(value), text) == 0
        return text.raw.decode("utf-16-le").partition("\0")[0]

    def _value(self, title, text):
        value, wide = c.c_double(), f"{text}\0".encode("utf-16-le")
        assert _call(self._controller, 11, self.parameters[title], wide, c.byref(value)) == 0
        return value.value

    def turn(self, title, text):
        """As from the host's window, while it is not processing."""
        _call(self._controller, 15, self.parameters[title], c.c_double(self._value(title, text)))

    def activate(self, rate=48_000, speakers=STEREO, block=512, offline=True):
        self.rate, self.channels, self.block = rate, speakers.bit_count(), block
        self.offline = offline
        _call(self._component, 11, 0)
        assert _call(self._processor, 3, None, 0, c.byref(c.c_uint64(speakers)), 1) == 0
        assert (
            _call(self._processor, 7, struct.pack("iiid", _OFFLINE * offline, 0, block, rate)) == 0
        )
        assert _call(self._component, 11, 1) == 0
        self.latency = _call(self._processor, 6)
        self._due_at = time.monotonic()
        return self

    def process(self, samples, position, events=(), rolls=True):
        """With no position there is no transport, and events count from the block's start."""
        notes, points = [], {}
        for at, *what in events:
            offset = at - (position or 0)
            if isinstance(what[0], str):
                points.setdefault(self.parameters[what[0]], []).append((offset, self._value(*what)))
            elif (data := what[0])[0] & 0xF0 == 0x90:
                notes.append((offset, data))
            else:
                number, parameter = data[1] if len(data) == 3 else _PROGRAM, c.c_uint32()
                assert _call(self._mapping, 3, 0, data[0] & 15, number, c.byref(parameter)) == 0
                points.setdefault(parameter.value, []).append((offset, data[-1] / 127))
        audio = np.full((self.channels, samples), np.nan, np.float32)
        rows = (_POINTER * self.channels)(*(row.ctypes.data for row in audio))
        buffers = _Buffers(self.channels, 0, c.addressof(rows))
        state = _TEMPO_VALID | _PLAYING * rolls
        context = c.create_string_buffer(struct.pack("Idq", state, self.rate, position or 0), 112)
        inputs = _changes(points) if points else None, _notes(notes) if notes else None
        changes, listed = (it.address if it else 0 for it in inputs)
        data = struct.pack(
            "iiiiiPPPPPPP",
            *(_OFFLINE * self.offline, 0, samples, 0, 1, 0, c.addressof(buffers), changes, 0),
            *(listed, 0, 0 if position is None else c.addressof(context)),
        )
        began = time.thread_time()
        assert _call(self._processor, 9, data) == 0
        self.process_cpu_s += time.thread_time() - began
        return audio

    def play(self, samples, start=0, events=(), rolls=True):
        """The output as it comes, latency and all. In real time it keeps to the clock."""
        blocks = []
        for at in range(start, start + samples, self.block):
            count = min(self.block, start + samples - at)
            due = [event for event in events if at <= event[0] < at + count]
            if not self.offline:  # a host that was held up does not then rush
                self._due_at = max(self._due_at, time.monotonic())
                time.sleep(max(self._due_at - time.monotonic(), 0))
                self._due_at += count / self.rate
            blocks.append(self.process(count, at if rolls else start, due, rolls))
        return np.hstack(blocks)

    def bounce(self, samples, start=0, events=()):
        return self.play(samples + self.latency, start, events)[:, self.latency :]

    def time_to_sound_s(self, engine, start):
        """After a locate: by the host's clock, and in the engine's time on a core."""
        began_s, samples = cpu_s(engine), 0
        while not (audio := self.play(self.block, start + samples)).any():
            samples += self.block
            assert samples < 120 * self.rate
        return (samples + np.argmax(audio[0] != 0)) / self.rate, cpu_s(engine) - began_s

    def stop(self, events=()):
        while self.play(self.rate // 10, 0, events, rolls=False).any():
            pass

    def await_status(self, words, limit_s=120):
        """With the transport standing still."""
        give_up_at = time.monotonic() + limit_s
        while words not in (status := self.text("Status")):
            assert time.monotonic() < give_up_at, status
            self.play(self.block, rolls=False)
            time.sleep(0.01)
        return status
