"""The facts that `analyze` gives, as plain data for JSON and as a table."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.base.timecode import format_time
from plugin_host.media.parted import cached_parting
from synth_core.analysis.names import DESCRIPTORS, UNITS
from synth_core.character import describe
from synth_core.corpus import Corpus
from synth_core.events.event import Event
from synth_core.events.groups import FAINT_DB, Group

Report = dict[str, Any]

_RANKS = {"min": 0, "10%": 10, "50%": 50, "90%": 90, "max": 100}
_DECIMALS = {"Hz": 0, "": 2}
_RANGES_SHOWN, _GROUPS_SHOWN, _EVENTS_SHOWN = 8, 8, 3


def build_report(corpus: Corpus, layout: Layout) -> Report:
    character, parting = describe(corpus), cached_parting(corpus)
    durations_s = [recording.audio.shape[1] / corpus.sample_rate for recording in corpus.recordings]
    starts_s = np.cumsum([0, *durations_s]).tolist()

    def ranges(found: Iterable[tuple[int, float, float]]) -> list[Report]:
        # Rounded outward, so that pasting a range avoids all of it.
        return [
            {
                "recording": corpus.recordings[index].name,
                "start_s": math.floor((starts_s[index] + start_s) * 100) / 100,
                "stop_s": math.ceil((starts_s[index] + stop_s) * 100) / 100,
            }
            for index, start_s, stop_s in found
        ]

    def place_of(event: Event) -> tuple[int, float, float]:
        onset, end = (event.start + sample for sample in (event.onset, event.end))
        return event.recording, onset / corpus.sample_rate, end / corpus.sample_rate

    return {
        "recordings": [
            {"name": recording.name, "start_s": round(start_s, 3), "duration_s": round(length_s, 3)}
            for recording, start_s, length_s in zip(
                corpus.recordings, starts_s, durations_s, strict=False
            )
        ],
        "sample_rate": corpus.sample_rate,
        "channels": corpus.channels,
        "layout": layout.name,
        "duration_s": round(corpus.duration_s, 3),
        "usable_s": round(corpus.usable_s, 3),
        "class": character.texture_class,
        "period_s": character.period_s and round(float(character.period_s), 4),
        "events_per_minute": round(float(character.events_per_minute), 1),
        "descriptors": _descriptors(corpus),
        "left_out": ranges(character.left_out),
        "one_offs": ranges(character.one_offs),
        "parting_obstacle": parting.obstacle,
        "event_groups": [
            _group(group, corpus) | {"events": ranges(map(place_of, group.events))}
            for group in parting.groups
            if max(event.prominence_db for event in group.events) >= FAINT_DB
        ],
        "warnings": list(character.warnings),
    }


def _group(group: Group, corpus: Corpus) -> Report:
    """Medians over its events."""
    rate, events = corpus.sample_rate, group.events
    return {
        "count": len(events),
        "gap_s": round(float(np.median(group.gaps)) / rate, 2),
        "length_s": round(float(np.median([it.end - it.onset for it in events])) / rate, 2),
        "pitch_hz": round(float(np.median([it.pitch_hz for it in events]))),
        "prominence_db": round(float(np.median([it.prominence_db for it in events])), 1),
    }


def _descriptors(corpus: Corpus) -> Report:
    columns = np.percentile(corpus.character, list(_RANKS.values()), axis=0).T.tolist()
    return {
        name: {"unit": UNITS[name]}
        | {rank: round(x, 3) for rank, x in zip(_RANKS, values, strict=True)}
        for name, values in zip(DESCRIPTORS, columns, strict=True)
    }


def as_table(report: Report) -> str:
    sections = (
        _recording_lines(report),
        _character_lines(report),
        _descriptor_lines(report),
        _group_lines(report),
        _one_off_lines(report["one_offs"]),
        [f"Warning: {warning}" for warning in report["warnings"]],
    )
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _recording_lines(report: Report) -> list[str]:
    recordings = report["recordings"]
    if len(recordings) == 1:
        return [recordings[0]["name"]]
    return [f"{_clock(each['start_s']):>8}  {each['name']}" for each in recordings]


def _character_lines(report: Report) -> list[str]:
    rows = {
        "Format": f"{report['layout']}, {report['sample_rate'] / 1000:g} kHz",
        "Length": f"{_clock(report['duration_s'])}, of which {_clock(report['usable_s'])} is used",
        "Class": report["class"],
        "Period": report["period_s"] and f"{report['period_s']:.3f} s",
        # Not "events": gusts count here, and the groups below may rightly be none.
        "Peaks": f"{report['events_per_minute']:.0f} a minute rise over the background",
    }
    if left_out := report["left_out"]:
        shown = ", ".join(
            f"{each['start_s']}-{each['stop_s']}" for each in left_out[:_RANGES_SHOWN]
        )
        more = f" and {len(left_out) - _RANGES_SHOWN} more" * (len(left_out) > _RANGES_SHOWN)
        rows["Left out"] = f"{shown} s{more} (silence and fades)"
    return [f"{label:10}{text}" for label, text in rows.items() if text]


def _descriptor_lines(report: Report) -> list[str]:
    lines = [" " * 10 + "".join(f"{rank:>9}" for rank in _RANKS)]
    for name, values in report["descriptors"].items():
        decimals = _DECIMALS.get(values["unit"], 1)
        cells = "".join(f"{values[rank]:9.{decimals}f}" for rank in _RANKS)
        lines.append(f"{name:10}{cells}  {values['unit']}".rstrip())
    return lines


def _group_lines(report: Report) -> list[str]:
    if obstacle := report["parting_obstacle"]:
        return [f"No groups of events for --events: {obstacle}."]
    groups = report["event_groups"]
    lines = [
        "Groups of events, for --events, loudest first. To leave an event out, avoid its range.",
        f"{'count':>7}{'every':>9}{'lasts':>8}{'around':>10}{'over bed':>10}  at",
    ]
    for group in groups[:_GROUPS_SHOWN]:
        shown = group["events"][:_EVENTS_SHOWN]
        places = ", ".join(f"{each['start_s']}-{each['stop_s']}" for each in shown)
        lines.append(
            f"{group['count']:7}{group['gap_s']:7.1f} s{group['length_s']:6.1f} s"
            f"{group['pitch_hz']:7} Hz{group['prominence_db']:7.0f} dB  {places}"
            + ", ..."
            * (group["count"] > _EVENTS_SHOWN)
        )
    if len(groups) > _GROUPS_SHOWN:
        lines.append(f"  and {len(groups) - _GROUPS_SHOWN} more. --json lists every event.")
    return lines


def _one_off_lines(one_offs: list[Report]) -> list[str]:
    if not one_offs:
        return ["No one-off events found."]
    pairs = [(each["start_s"], each["stop_s"]) for each in one_offs]
    return [
        "One-off events, which are recognised when they come round again. To leave them out:",
        "  with extend    " + " ".join(f"--avoid {start}-{stop}" for start, stop in pairs),
        f"  in a session   avoid = {[list(pair) for pair in pairs]}",
    ]


def _clock(seconds: float) -> str:
    return format_time(round(seconds, 1), None)
