"""A DAWproject archive. The format has no start time, so clips are in seconds since midnight."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

from plugin_host.export.daw.formats import product_version
from plugin_host.export.daw.timeline import Item, Lane, Timeline
from plugin_host.export.daw.xml_tree import document, element

_MASTER = "master"


def write(timeline: Timeline, path: Path) -> None:
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        archive.writestr("project.xml", document(_project(timeline)), zipfile.ZIP_DEFLATED)
        archive.writestr("metadata.xml", document(_metadata(timeline)), zipfile.ZIP_DEFLATED)
        for file in (file for media in timeline.media for file in media.files):
            archive.write(file.temporary, file.link)


def _metadata(timeline: Timeline) -> Element:
    metadata = element("MetaData")
    element("Title", metadata).text = timeline.name
    if timeline.frame_rate:
        element("Comment", metadata).text = f"Frame rate: {timeline.frame_rate.name}"
    return metadata


def _project(timeline: Timeline) -> Element:
    project = element("Project", version="1.0")
    element("Application", project, name="grainwalk", version=product_version())
    transport = element("Transport", project)
    element("Tempo", transport, unit="bpm", value=120, min=20, max=999)
    element("TimeSignature", transport, numerator=4, denominator=4)
    structure, arrangement = element("Structure", project), element("Arrangement", project)
    all_lanes = element("Lanes", arrangement, timeUnit="seconds")
    for number, lane in enumerate(timeline.lanes, start=1):
        track = _track(structure, lane.name, id=f"track{number}", comment=lane.note or None)
        _channel(
            track, lane.channels, lane.pan, lane.fader.gain, role="regular", destination=_MASTER
        )
        lanes = element("Lanes", all_lanes, track=track.get("id"), timeUnit="seconds")
        clips = element("Clips", lanes, timeUnit="seconds")
        for item in lane.items:
            _clip(clips, timeline, lane, item)
    _channel(_track(structure, "Master"), timeline.channels, 0, 1, role="master", id=_MASTER)
    markers = element("Markers", arrangement, timeUnit="seconds")
    for marker in timeline.markers:
        time = (timeline.time_reference + marker.sample) / timeline.sample_rate
        element("Marker", markers, time=time, name=marker.name)
    return project


def _track(structure: Element, name: str, **more: object) -> Element:
    return element("Track", structure, name=name, contentType="audio", loaded="true", **more)


def _channel(track: Element, channels: int, pan: float, gain: float, **more: object) -> None:
    channel = element("Channel", track, audioChannels=channels, solo="false", **more)
    element("Mute", channel, value="false")
    element("Pan", channel, unit="normalized", min=0, max=1, value=(pan + 1) / 2)
    element("Volume", channel, unit="linear", min=0, max=max(2, gain), value=gain)


def _clip(clips: Element, timeline: Timeline, lane: Lane, item: Item) -> None:
    rate = timeline.sample_rate
    clip = element(
        "Clip",
        clips,
        name=item.name,
        time=(timeline.time_reference + item.start) / rate,
        duration=item.samples / rate,
        contentTimeUnit="seconds",
        playStart=item.offset / rate,
        fadeTimeUnit="seconds",
        fadeInTime=item.fade_in.samples / rate,
        fadeOutTime=item.fade_out.samples / rate,
    )
    # A clip has no gain of its own. It is an expression, in a lane beside the audio.
    has_gain = item.gain != 1 or item.envelope
    content = element("Lanes", clip, timeUnit="seconds") if has_gain or item.pan else clip
    audio = element(
        "Audio",
        content,
        timeUnit="seconds",
        channels=lane.channels,
        sampleRate=rate,
        duration=item.media.samples / rate,
    )
    element("File", audio, path=lane.file_of(item).link)
    if item.pan:
        points = element("Points", content, unit="normalized", timeUnit="seconds")
        element("Target", points, expression="pan")
        element("RealPoint", points, time=item.offset / rate, value=(item.pan + 1) / 2)
    if has_gain:
        points = element("Points", content, unit="linear", timeUnit="seconds")
        element("Target", points, expression="gain")
        for sample, gain in item.envelope or [(0, 1)]:
            time = (item.offset + sample) / rate
            element("RealPoint", points, time=time, value=gain * item.gain, interpolation="linear")
