"""The manual, followed as a reader would: each page from the top, in an empty folder.

A block after "Save this as `NAME`:" becomes that file. `sh` and `python` blocks are run, and a
`text` block straight after one is what it must print last.
"""

import argparse
import importlib.util
import re
import shlex
from collections import Counter
from urllib.parse import unquote

import numpy as np
import pytest
import soundfile

from plugin_host.base.timecode import FRAME_RATES
from plugin_host.cli.main import COMMANDS, main
from plugin_host.session.load import MIDI_KEYS
from plugin_host.session.load_textures import TEXTURE_KEYS
from plugin_host.session.model import LOCATION_SCENE_KEYS, SCENE_KEYS, SESSION_KEYS, TRACK_KEYS
from tests.support import ROOT

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"(?:Save this as\s`([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.M)
# These wait for a person. test_play.py runs live.md through JACK; here their flags are checked.
INTERACTIVE = ("play", "ui", "install")
FILES_PROMISED = {
    "README": ["wind-long.wav"],
    "daw": [
        "reel1/ardour/*.ardour",
        "for-pro-tools/aaf/*.aaf",
        "for-pro-tools/stems/*.L.wav",
        "joins/reaper/*.rpp",
    ],
    "session-file": ["reel1/stems/Weather.wav", "reel1/timeline.png"],
    "spotting": ["reel1/mix.wav"],
    "walk-through": ["reel1/aaf/Reel 1.aaf", "reel1/reaper/Reel 1.rpp", "reel1.backup-1.toml"],
}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def parser_of(command):
    parser = argparse.ArgumentParser(prog=f"grainwalk {command}", allow_abbrev=False)
    importlib.import_module(f"plugin_host.cli.{command}").add_arguments(parser)
    return parser


def commands_in(script):
    lines = map(str.strip, script.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("grainwalk ")]


def run(words):
    try:
        return main(words)
    except SystemExit as stop:
        return stop.code


def follow(page, folder, capsys):
    names, printed, printed_until = {}, "", None
    for block in BLOCK.finditer(text := text_of(page)):
        file_name, language, content = block.groups()
        if file_name:
            (folder / file_name).write_text(content, encoding="utf-8")
        elif language == "text" and printed_until == block.start() - len("\n\n"):
            assert printed == content
        elif language == "python":
            exec(compile(content, f"{page}.md", "exec"), names)
            printed, printed_until = capsys.readouterr().out, block.end()
        elif language == "sh":
            for words in commands_in(content):
                if words[0] not in INTERACTIVE:
                    status = run(words)
                    (printed, complaints), printed_until = capsys.readouterr(), block.end()
                    assert status == 0, complaints
                    # --editable names the effects that it leaves out, as its page says.
                    assert bool(complaints) == ("--editable" in words), complaints
    assert text.count("```") == 2 * len(BLOCK.findall(text))


def has_examples(page):
    return page != "live" and re.search(r"```(sh|python)\n", text_of(page))


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)])
def test_a_pages_examples_run_without_a_warning(page, tmp_path, monkeypatch, capsys, recwarn):
    monkeypatch.chdir(tmp_path)
    follow(page, tmp_path, capsys)
    assert [str(each.message) for each in recwarn if issubclass(each.category, UserWarning)] == []
    assert [name for name in FILES_PROMISED.get(page, ()) if not any(tmp_path.glob(name))] == []
    if page == "walk-through":
        assert_the_recut_kept_its_sound(tmp_path)


def assert_the_recut_kept_its_sound(folder):
    for stem in ("Ambience", "Water"):
        before, rate = soundfile.read(folder / f"reel1/stems/{stem}.wav")
        after, _ = soundfile.read(folder / f"reel1-recut/stems/{stem}.wav")
        assert (len(before), len(after)) == (40 * rate, 37 * rate)
        declick = rate // 200
        for was, now, seconds in ((20, 0, 12), (3, 12, 17), (32, 29, 8)):
            ours, theirs = after[now * rate :], before[was * rate :]
            kept = slice(declick, seconds * rate)
            assert np.array_equal(ours[kept], theirs[kept])


def test_every_example_in_the_manual_and_the_help_is_a_valid_command():
    scripts = [content for page in PAGES for _, _, content in BLOCK.findall(text_of(page))]
    scripts += [(parser_of(name).epilog or "") for name in COMMANDS]
    examples = [words for script in scripts for words in commands_in(script)]
    assert {words[0] for words in examples} == set(COMMANDS)
    for command, *arguments in examples:
        if "--list-settings" not in arguments:  # it prints and exits
            parser_of(command).parse_intermixed_args(arguments)


@pytest.mark.parametrize("page", PAGES)
def test_every_flag_that_a_page_names_exists(page):
    flag = r"(?<![\w-])--[a-z][a-z-]*"
    known = {each for name in COMMANDS for each in re.findall(flag, parser_of(name).format_help())}
    if page == "quality":  # its commands are benchmarks
        scripts = ROOT / "benchmarks/scorecard.py", ROOT / "benchmarks/listening/__main__.py"
        known = {"--help", *(it for path in scripts for it in re.findall(flag, path.read_text()))}
    spans = re.findall(r"`([^`]+)`", BLOCK.sub("", text_of(page)))
    ours = [span for span in spans if re.match(rf"--|grainwalk |({'|'.join(COMMANDS)}) ", span)]
    assert {each for span in ours for each in re.findall(flag, span)} <= known | {"--version"}


def anchors_of(path):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", path.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    prose, dead = BLOCK.sub("", text_of(page)), []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        file, _, anchor = unquote(link).partition("#")
        target = PAGES[page].parent / file if file else PAGES[page]
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            dead.append(link)
    paths = re.findall(r"`((?:plugin_host|synth_core|tests|benchmarks|\.ci)/[\w/.-]*)`", prose)
    modules = re.findall(r"-m (benchmarks\.\w+)", prose)
    dead += [name for name in modules if not importlib.util.find_spec(name)]
    assert dead + [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page_and_every_command():
    readme = text_of("README")
    assert [page for page in PAGES if f"(docs/{page}.md) |" not in readme] == ["README"]
    assert [name for name in COMMANDS if f"| `{name}` |" not in readme] == []


def test_the_session_page_lists_every_key():
    tables = SESSION_KEYS, TEXTURE_KEYS, TRACK_KEYS, SCENE_KEYS, LOCATION_SCENE_KEYS, MIDI_KEYS
    rows = re.findall(r"^\| (`.*?) \|", text_of("session-file"), re.M)
    listed = {name for row in rows for name in re.findall(r"`(\w+)`", row)}
    assert {name for table in tables for name in table} - listed == set()


def test_the_session_page_lists_every_frame_rate():
    assert [name for name in FRAME_RATES if f'`"{name}"`' not in text_of("session-file")] == []


def test_no_two_classes_share_a_name_as_the_architecture_page_says():
    sources = [*ROOT.glob("plugin_host/**/*.py"), *ROOT.glob("synth_core/**/*.py")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    counts = Counter(re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE))
    assert counts["Voice"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
