"""An Ardour 7 session. The timeline starts at 00:00:00:00, so a region's place is its timecode."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np

from plugin_host.base.file_names import safe_names
from plugin_host.export.daw.timeline import Item, Lane, Media, Timeline
from plugin_host.export.daw.xml_tree import document, element
from plugin_host.plan.gain import Ramp, balance
from synth_core.grain import Fade

_VERSION = 7002
_TICKS_A_SECOND = 282_240_000
_MASTER = "Master"
_BALANCE = "http://ardour.org/plugin/panner_balance"
# Ardour lacks most high rates. At a half or a quarter of the rate, the seconds are the same.
_TIMECODE_FORMATS = {
    "23.976": "timecode_23976",
    "24": "timecode_24",
    "25": "timecode_25",
    "29.97": "timecode_2997",
    "29.97df": "timecode_2997drop",
    "30": "timecode_30",
    "30df": "timecode_30drop",
    "47.952": "timecode_23976",
    "48": "timecode_24",
    "50": "timecode_25",
    "59.94": "timecode_5994",
    "59.94df": "timecode_2997drop",
    "60": "timecode_60",
    "100": "timecode_25",
    "119.88": "timecode_5994",
    "120": "timecode_60",
}

_Outputs = Sequence[Sequence[str]]  # for each channel, the ports that it feeds


def write(timeline: Timeline, path: Path) -> None:
    path.write_bytes(document(_Session(timeline).root))


class _Session:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._ids = itertools.count(1000)
        self._source_ids: dict[Media, list[int]] = {}
        self.root = element(
            "Session",
            version=_VERSION,
            name=timeline.path.stem,
            sample_rate=timeline.sample_rate,
            session_range_is_free=0,
        )
        self._config()
        self._sources, self._whole_files, self._routes, self._playlists, _ = (
            element(tag, self.root)
            for tag in ("Sources", "Regions", "Routes", "Playlists", "RouteGroups")
        )
        self._locations()
        self._tempo_map()
        speakers = [[f"system:playback_{number + 1}"] for number in range(timeline.channels)]
        self._route(_MASTER, "MasterOut", speakers)
        # Names become those of ports, where some characters are special.
        names = safe_names(lane.name for lane in timeline.lanes)
        for name, lane in zip(names, timeline.lanes, strict=True):
            self._track(name, lane)
        for gain in sorted({gain for lane in timeline.lanes for gain in _gains(lane)} - {1}):
            ports = [[_input(_MASTER, channel)] for channel in range(timeline.channels)]
            self._route(_bus(gain), "AudioBus", ports, gain)
        self.root.set("id-counter", str(next(self._ids)))

    def _config(self) -> None:
        options = {"native-file-data-format": "FormatFloat", "native-file-header-format": "BWF"}
        if rate := self._timeline.frame_rate:
            options["timecode-format"] = _TIMECODE_FORMATS[rate.name]
        config = element("Config", self.root)
        for name, value in options.items():
            element("Option", config, name=name, value=value)

    def _locations(self) -> None:
        timeline, locations = self._timeline, element("Locations", self.root)
        for name, start, samples, flags in (
            ("session", 0, timeline.samples, "IsSessionRange"),
            *((each.name, each.sample, each.length, "IsRangeMarker") for each in timeline.markers),
        ):
            start += timeline.time_reference
            span = {"start": self._time(start), "end": self._time(start + samples)}
            element(
                "Location", locations, id=next(self._ids), name=name, flags=flags, locked=0, **span
            )

    def _tempo_map(self) -> None:
        tempo_map = element("TempoMap", self.root, superclocks_per_second=_TICKS_A_SECOND)
        origin = {"sclock": 0, "quarters": "0:0", "bbt": "1|1|0"}
        tempo = {"npm": 120, "enpm": 120, "note_type": 4, "type": "Tempo::Constant", "active": 1}
        element("Tempo", element("Tempos", tempo_map), **tempo, locked_to_meter=0, **origin)
        element("Meter", element("Meters", tempo_map), note_value=4, divisions_per_bar=4, **origin)

    def _track(self, name: str, lane: Lane) -> None:
        """A connection has no gain, so a fold into the mix goes through a bus for each gain."""
        outputs = [
            [_input(_bus(gain), channel) for channel, gain in enumerate(column) if gain]
            for column in _rounded(lane).T.tolist()
        ]
        route = self._route(name, "AudioTrack", outputs, lane.fader.gain)
        items = [_with_track_pan(item, lane.fader.pan) for item in lane.items]
        if any(item.pan for item in items):
            self._pan(route, items)
        playlist = element(
            "Playlist",
            self._playlists,
            id=next(self._ids),
            name=name,
            type="audio",
            orig_track_id=route.get("id"),
        )
        route.set("name", lane.name)
        route.set("audio-playlist", playlist.attrib["id"])
        if lane.note:
            element("Comment", route).text = lane.note
        for item in items:
            if item.media not in self._source_ids:
                self._add_sources(item.media, lane.channels)
            self._shape(self._region(playlist, item), item)

    def _pan(self, route: Element, items: Sequence[Item]) -> None:
        """A region has no pan. So where they differ, the track's is automated between them."""
        route.set("strict-io", "0")  # or it gets the master's channels, and another panner
        shell = route.findall("Processor/PannerShell")[0]
        shell.attrib = {"bypassed": "0", "user-panner": _BALANCE, "linked-to-route": "1"}
        pannable, places = element("Pannable", route), [(item.pan + 1) / 2 for item in items]
        self._control(pannable, "pan-azimuth", value=places[0])
        if len(set(places)) > 1:
            points = [
                (self._timeline.time_reference + sample, place)
                for item, place in zip(items, places, strict=True)
                for sample in (item.start, item.stop - 1)
            ]
            self._curve(pannable, "Automation", points, name="pan-azimuth", state="Play")

    def _route(self, name: str, flags: str, outputs: _Outputs, gain: float = 1) -> Element:
        order = len(self._routes)
        route = element(
            "Route",
            self._routes,
            version=_VERSION,
            id=next(self._ids),
            name=name,
            default_type="audio",
            strict_io=1,
            active=1,
        )
        element("PresentationInfo", route, order=order, flags=f"{flags},OrderSet")
        self._ports(route, name, "Input", [()] * len(outputs))
        self._ports(route, name, "Output", outputs)
        if gain < 0:
            self._control(route, "phase", value=0, phase_invert="1" * len(outputs))
        self._control(self._processor(route, "amp", "Amp"), "gaincontrol", value=abs(gain))
        main = self._processor(
            route, "main-outs", name, own_input=1, own_output=0, output=name, role="Main"
        )
        element("PannerShell", main, bypassed=1)  # it would lower mono, and re-pan 5.1
        return route

    def _processor(self, route: Element, kind: str, name: str, **more: object) -> Element:
        number = next(self._ids)
        return element("Processor", route, id=number, name=name, active=1, type=kind, **more)

    def _control(self, parent: Element, name: str, **values: object) -> None:
        element("Controllable", parent, id=next(self._ids), name=name, **values)

    def _ports(self, route: Element, name: str, direction: str, connections: _Outputs) -> None:
        ports = element(
            "IO", route, id=next(self._ids), name=name, direction=direction, default_type="audio"
        )
        kind = "audio_in" if direction == "Input" else "audio_out"
        for number, others in enumerate(connections, start=1):
            port = element("Port", ports, type="audio", name=f"{name}/{kind} {number}")
            for other in others:
                element("Connection", port, other=other)

    def _add_sources(self, media: Media, channels: int) -> None:
        ids = self._source_ids[media] = []
        for file, channel in itertools.product(media.files, range(channels // len(media.files))):
            ids.append(next(self._ids))
            name = PurePosixPath(file.link).name
            element(
                "Source", self._sources, id=ids[-1], name=name, type="audio", channel=channel
            ).set("flags", "")
        whole = Item(media.name, media, -self._timeline.time_reference, media.samples, offset=0)
        self._region(self._whole_files, whole).set("whole-file", "1")

    def _region(self, parent: Element, item: Item) -> Element:
        ids = self._source_ids[item.media]
        position = self._time(self._timeline.time_reference + item.start)
        return element(
            "Region",
            parent,
            id=next(self._ids),
            name=item.name,
            type="audio",
            start=self._time(item.offset),
            length=f"{self._time(item.samples)}@{position}",
            opaque=1,  # Ardour 7.3 can double the first samples of a transparent region's fade-out
            scale_amplitude=item.gain,
            envelope_active=int(bool(item.envelope)),
            fade_in_active=int(item.fade_in.samples > 0),
            fade_out_active=int(item.fade_out.samples > 0),
            channels=len(ids),
            **{
                f"{kind}_{channel}": source
                for kind in ("source", "master_source")
                for channel, source in enumerate(ids)
            },
        )

    def _shape(self, region: Element, item: Item) -> None:
        """An inverse fade acts on any region that the editor drags underneath."""
        if item.envelope:
            self._curve(region, "Envelope", item.envelope)
        for end, fade in (("In", item.fade_in), ("Out", item.fade_out)):
            if fade.samples:
                region.set(f"default-fade-{end.lower()}", "0")
                self._curve(region, f"Fade{end}", _fade_points(fade, rising=end == "In"))
                self._curve(region, f"InverseFade{end}", _fade_points(fade, rising=end != "In"))

    def _curve(
        self,
        parent: Element,
        tag: str,
        points: Iterable[tuple[float, float]],
        name: str = "",
        state: str = "Off",
    ) -> None:
        curve = element(
            "AutomationList",
            element(tag, parent),
            automation_id=name or tag.removeprefix("Inverse").lower(),
            id=next(self._ids),
            interpolation_style="Linear",
            time_domain="AudioTime",
            state=state,
        )
        lines = (f"{self._time(sample)} {gain:.7g}\n" for sample, gain in points)
        element("events", curve).text = "".join(lines)

    def _time(self, samples: float) -> str:
        return f"a{round(Fraction(samples) * _TICKS_A_SECOND / self._timeline.sample_rate)}"


def _with_track_pan(item: Item, pan: float) -> Item:
    """Two balances in a row are one, and a gain."""
    left, right = np.multiply(balance(item.pan), balance(pan)).tolist()
    louder = max(left, right)
    return replace(item, gain=item.gain * louder, pan=(right - left) / (louder or 1))


def _fade_points(fade: Fade, rising: bool) -> Iterable[tuple[float, float]]:
    """Ardour puts a fade's first and last samples on its ends; ours lie half a sample within."""
    samples, gains = Ramp(0, fade, rising).curve
    samples = (samples - 0.5) * fade.samples / max(fade.samples - 1, 1)
    inside = (samples > 0) & (samples < fade.samples)
    between = zip(samples[inside].tolist(), gains[inside].tolist(), strict=True)
    return [(0, gains[0]), *between, (fade.samples, gains[-1])]


def _rounded(lane: Lane) -> np.ndarray:
    return lane.to_mix.round(6)


def _gains(lane: Lane) -> set[float]:
    return set(_rounded(lane).ravel().tolist()) - {0}


def _bus(gain: float) -> str:
    return _MASTER if gain == 1 else f"Fold x{gain:g}"


def _input(route: str, channel: int) -> str:
    return f"{route}/audio_in {channel + 1}"
