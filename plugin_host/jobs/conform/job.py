"""A conform, from a session's text and a cue list to the new text, a report and further files."""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import xxhash

from plugin_host.base.text import read_text
from plugin_host.cues.model import MARKERS
from plugin_host.jobs.conform.additions import Additions, track_for
from plugin_host.jobs.conform.cuts import both_cuts, is_same_cut, renumbering
from plugin_host.jobs.conform.footage import copies_record_times
from plugin_host.jobs.conform.placing import Recut, lands_on, place_walks
from plugin_host.jobs.conform.report import ConformReport, ReportLine, summary
from plugin_host.jobs.conform.rewrite import LOST_NOTE, reopened, rewrite
from plugin_host.jobs.conform.walks import WrittenWalk, written_walks
from plugin_host.jobs.spot.cut import Cut, cut_file
from plugin_host.jobs.spot.job import SpotRequest, write_missing
from plugin_host.jobs.spot.library import Library
from plugin_host.jobs.spot.scenes import session_start
from plugin_host.media.output import Outputs
from plugin_host.session.edit import TIME_STEP_S, SessionEdit, save_session, scene_at
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, warn


@dataclass(frozen=True)
class Conformed:
    text: str  # of the session file: the very text given, if nothing changes
    report: list[ReportLine]
    files: dict[Path, bytes]  # the cut and the MIDI file that the new text names

    def write_files(self) -> None:
        """Before the text is saved. Each is named for its content, so no earlier one is lost."""
        with Outputs(force=True) as outputs:
            write_missing(outputs, self.files)


def update(request: SpotRequest, path: Path, old_list: Path | None = None) -> list[str]:
    text = read_text(path, "session file")
    done = conform(text, path, request, old_list)
    lines = list(map(str, done.report))
    if done.text == text:
        return [*lines, f"{path} already follows {request.cues}, so it was not changed."]
    if not os.access(path, os.W_OK):
        raise GrainwalkError(f"{path} is read-only. Unlock it, or work on a copy.")
    done.write_files()
    backup = save_session(path, done.text)
    return [*lines, f"Updated {path}: {summary(done.report)}. The previous file is {backup}."]


def conform(text: str, path: Path, request: SpotRequest, old_list: Path | None = None) -> Conformed:
    """Writes nothing. `path` is where the session lives, and `old_list` the cut that it follows."""
    edit = SessionEdit(text, path)
    session, before = edit.original, edit.text
    old, new = both_cuts(session, request, old_list)
    if session.frame_rate is None and new.found.rate and new.found.timecoded:
        edit.set((), "frame_rate", new.found.rate.name)
    report = ConformReport(session, edit.frame_rate)
    origin = session.start + renumbering(session, old, new)
    recut = _recut(edit, old and old.shifted(origin - session.start), new, origin)
    edit = reopened(rewrite(edit, recut.placements, _new_start(origin, new, recut), report))
    if recut.new:
        library = Library(request.textures, request.cues.parent, session)
        Additions(edit, new, recut.placements, library, report).add(recut.new)
        edit = reopened(edit)
    if old and recut.changes.by_footage:
        _tell_new_markers(old, new, recut, report)
    files = _recut_midi(session, origin, edit, recut, old is None, report)
    report.add_bad_joins(session, edit.original)
    report.add_silences(edit.original, new.shots or new.cues)
    if edit.text == before and (old is None or is_same_cut(old, new)):
        return Conformed(text, report.lines, {})
    if not (recut.changes.by_footage or copies_record_times(new.shots)):
        _tell_why_by_name(old, new, report)
    file, files[file] = cut_file(replace(new, lost=recut.lost), path, edit.start)
    edit.set((), "cut", file.name)
    return Conformed(edit.text, report.lines, files)


def _recut(edit: SessionEdit, old: Cut | None, new: Cut, origin: Fraction) -> Recut:
    def was_lost(walk: WrittenWalk) -> bool:
        mutes = [(*scene_at(walk.track, walk.index + n), "mute") for n in range(len(walk.scenes))]
        is_listed = old is not None and walk.key in old.lost
        return walk.is_muted and (is_listed or LOST_NOTE in map(edit.comment, mutes))

    session = edit.original
    recut = place_walks(list(written_walks(session, origin)), old, new, was_lost)
    if recut.placements and not (recut.changes.moves or any(it.is_back for it in recut.placements)):
        raise GrainwalkError(
            f"None of the scenes of {session.path} is in the cue list, so nothing was changed. "
            "Check that it is the same reel, or spot a new session with -o."
        )
    placements, names = list(recut.placements), [track.name for track in session.tracks]
    for index, it in enumerate(placements):
        if it.is_unknown and not it.walk.is_muted:
            tracks = {cue.track: cue for cue in recut.new}
            ours = {
                name
                for name, cue in tracks.items()
                if it.walk.track
                == (None if session.scenes else track_for(cue, new, placements, names))
            }
            if lands_on(it, recut.placements, [cue for cue in recut.new if cue.track in ours]):
                placements[index], recut.lost[it.walk.key] = replace(it, pieces=()), ()
    return replace(recut, placements=placements)


def _new_start(origin: Fraction, new: Cut, recut: Recut) -> Fraction:
    """It stays, unless sound must now begin before it. An overhang is cut short instead."""
    starts = [start for it in recut.placements for start, _ in it.spans]
    first = min([origin, *starts, *(cue.start for cue in recut.new)])
    if first >= origin - TIME_STEP_S:
        return origin
    return session_start(new.found, max(min(first, new.cues[0].start), Fraction(0)))


def _recut_midi(
    old: Session,
    origin: Fraction,
    edit: SessionEdit,
    recut: Recut,
    is_guessed: bool,
    report: ConformReport,
) -> dict[Path, bytes]:
    if old.midi_file is None:
        return {}
    from plugin_host.jobs.conform.midi import recut_midi  # mido is slow to import

    try:
        content = recut_midi(old, origin, edit.original, recut, is_guessed, report)
    except GrainwalkError as error:
        warn(f"{old.midi_file.name} was not re-cut, and is no longer in sync. {error}")
        report.add("check", f"{old.midi_file.name} cannot be read, and was not re-cut")
        return {}
    if content is None:
        return {}
    stem = old.midi_file.stem.partition(".recut-")[0]
    file = old.path.with_name(f"{stem}.recut-{xxhash.xxh32_hexdigest(content)}.mid")
    edit.set(("midi",), "file", file.name)
    report.add("midi", f"{old.midi_file.name} -> {file.name}")
    return {file: content}


def _tell_why_by_name(old: Cut | None, new: Cut, report: ConformReport) -> None:
    if old is None:
        why = "the session kept no cut. To follow the picture, restore the backup and add --from"
    elif old.shots != new.shots:
        why = "the two cuts share no source timecode"
    else:
        return
    report.add("check", f"scenes were matched by name, as {why}")


def _tell_new_markers(old: Cut, new: Cut, recut: Recut, report: ConformReport) -> None:
    known = {cue.name for cue in (*old.cues, *recut.new)}
    for cue in (cue for cue in new.cues if cue.track == MARKERS and cue.name not in known):
        where = report.time(cue.start)
        report.add("check", f"{cue.name}: a new marker at {where}, whose picture keeps its sound")
