"""The C: its declarations, its parsers, its audio thread and its other systems."""

import importlib.util
import re
import struct
import subprocess
from pathlib import Path

import pytest

from plugin_host.vst3.bundle import FLAGS, SOURCES, System, build, installation_header
from tests.support import program

DEBIANS = Path("/usr/share/dpf/distrho/src/travesty")
STRICT = (*FLAGS, "-Wshadow", "-Wconversion", "-Wstrict-prototypes", "-Wvla")
# Each of ours, with Debian's and what that inherits from. Members are compared in order.
STRUCTURES = {
    "Unknown": "funknown",
    "Host": "host_application",
    "ByteStream": "bstream",
    "Handler": "component_handler",
    "Points": "param_value_queue",
    "Changes": "param_changes",
    "NoteOn": "event_note_on",
    "ControllerEvent": "event_legacy_midi_cc_out",
    "Event": "event",
    "Events": "event_list",
    "Context": "process_context",
    "Buffers": "audio_bus_buffers",
    "ProcessSetup": "process_setup",
    "ProcessData": "process_data",
    "FactoryInfo": "factory_info",
    "ClassInfo": "class_info",
    "ClassInfo2": "class_info_2",
    "BusInfo": "bus_info",
    "ParameterInfo": "param_info",
    "Factory": "plugin_factory plugin_factory_2",
    "Component": "plugin_base component",
    "Processor": "audio_processor",
    "Controller": "plugin_base edit_controller",
    "MidiMapping": "midi_mapping",
    "ContextNeeds": "process_context_requirements",
}
# Of these we declare only the beginning, and the host owns the memory.
CUT_SHORT = {"Host", "ByteStream", "NoteOn", "ControllerEvent", "Events", "Context"}
UNNAMED = "event_handler", "timer_handler", "attribute_list"  # in C, without these typedefs
IDENTIFIERS = (
    "UNKNOWN=funknown BASE=plugin_base FACTORY=plugin_factory FACTORY_2=plugin_factory_2 "
    "COMPONENT=component PROCESSOR=audio_processor CONTROLLER=edit_controller "
    "MIDI_MAPPING=midi_mapping CONTEXT_NEEDS=process_context_requirements HOST=host_application"
)
CONSTANTS = (
    "RESULT_OK=OK RESULT_FALSE=FALSE RESULT_NO_INTERFACE=NO_INTERFACE RESULT_INVALID=INVALID_ARG "
    "RESULT_NOT_IMPLEMENTED=NOT_IMPLEMENTED RESULT_NO_MEMORY=NOMEM MEDIA_AUDIO=AUDIO "
    "MEDIA_EVENTS=EVENT BUS_INPUT=INPUT BUS_OUTPUT=OUTPUT BUS_STARTS_ACTIVE=DEFAULT_ACTIVE "
    "MODE_OFFLINE=OFFLINE SAMPLES_FLOAT=SAMPLE_32 SPEAKERS_STEREO=SPEAKER_L|V3_SPEAKER_R "
    "CONTEXT_PLAYING=PROCESS_CTX_PLAYING NEEDS_TRANSPORT=PROCESS_CTX_NEED_TRANSPORT_STATE "
    "RESTART_LATENCY=RESTART_LATENCY_CHANGED PARAMETER_AUTOMATES=PARAM_CAN_AUTOMATE "
    "PARAMETER_READ_ONLY=PARAM_READ_ONLY EVENT_NOTE_ON=EVENT_NOTE_ON "
    "EVENT_CONTROLLER=EVENT_LEGACY_MIDI_CC_OUT"
)


def run(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def members(body):
    """Each one's name, and its number of arguments if it is a method."""
    body = re.sub(r"/\*.*?\*/|//[^\n]*|#ifndef.*?#endif", "", body, flags=re.DOTALL)
    # A union without a name is known by its first member.
    body = re.sub(r"union \{(.*?;).*?\};", r"\1", re.sub(r"\{[^}]*\} as", " as", body), flags=re.S)
    found = []
    for line in filter(None, map(str.strip, body.split(";"))):
        method = re.search(r"\*\s*(\w+)\)\(", line)
        name = method[1] if method else re.search(r"(\w+)(\[\d+\])?$", line)[1]
        found.append((name, line.count(",") if method else None))
    return found


def layout_checks():
    ours = re.findall(r"typedef struct \{(.*?)\n\} (\w+);", (SOURCES / "vst3.h").read_text(), re.S)
    headers = "".join(path.read_text() for path in DEBIANS.glob("*.h"))
    theirs = dict(re.findall(r"^struct v3_(\w+) \{(.*?)^\};", headers, re.S | re.M))
    assert {name for _, name in ours} == {*STRUCTURES, "Prefetch"}  # which Debian's lack
    for body, name in (each for each in ours if each[1] in STRUCTURES):
        parts = STRUCTURES[name].split()
        own = [it for it in members(body) if it[0] != "unknown"]
        if name == "ClassInfo2":
            own[:1] = [(f"basic.{it}", None) for it in ("id", "most_instances", "category", "name")]
        other = [it for part in parts for it in members(theirs[part])]
        assert name in CUT_SHORT or len(own) == len(other), name
        other_type = f"struct v3_{parts[-1]}"
        for (member, arguments), (their_member, their_arguments) in zip(own, other, strict=False):
            assert arguments == their_arguments, (name, member)
            yield f"offsetof({name}, {member}) == offsetof({other_type}, {their_member})"
            if member != "as":
                yield f"sizeof(({name} *)0)->{member} == sizeof(({other_type} *)0)->{their_member}"
        if name not in CUT_SHORT:
            yield f"sizeof({name}) == sizeof({other_type})"


@pytest.mark.parametrize("as_on_windows", [False, True])
def test_the_declarations_agree_with_debians(tmp_path, as_on_windows):
    if not DEBIANS.is_dir():
        pytest.skip("dpf-source is not installed")
    checks = list(layout_checks())
    for pair in CONSTANTS.split():
        checks.append("(int32_t){} == (int32_t)(V3_{})".format(*pair.split("=")))
    for pair in IDENTIFIERS.split():
        checks.append("memcmp((Uid)IID_{}, v3_{}_iid, 16) == 0".format(*pair.split("=")))
    lines = ["#include <assert.h>", "#include <stddef.h>", "#include <string.h>"]
    lines += ["#define _WIN32", "#define _WIN64", "#define __stdcall"] * as_on_windows
    lines += [f"typedef struct v3_{it} v3_{it};" for it in UNNAMED]
    lines += [f'#include "{it}.h"' for it in ("audio_processor", "component", "edit_controller")]
    lines += ['#include "factory.h"', '#include "host.h"', '#include "vst3.h"', "int main(void) {"]
    lines += [*(f"assert(({check}));" for check in checks), "}"]
    (tmp_path / "check.c").write_text("\n".join(lines))
    folders = "-I", DEBIANS, "-I", SOURCES
    run(
        program("cc"), "-w", "-fms-extensions", *folders, tmp_path / "check.c", "-o", tmp_path / "a"
    )
    run(tmp_path / "a")
    assert len(checks) > 250


def test_damaged_messages_and_states_pass_the_sanitizers(tmp_path):
    """In place of a child, shim_fuzz.c has well-formed answers that it damages at random."""
    (tmp_path / "installation.h").write_text(installation_header(System.this()))
    sources = [path for path in SOURCES.glob("*.c") if not path.name.startswith("system_")]
    sources = [path for path in sources if path.name != "link.c"]  # which the test includes
    run(
        *(program("cc"), *STRICT, "-O1", "-g", "-fsanitize=address,undefined,float-cast-overflow"),
        *("-fno-sanitize-recover=all", "-I", SOURCES, "-I", tmp_path, *sources),
        *(Path(__file__).with_name("shim_fuzz.c"), "-o", tmp_path / "fuzz"),
    )
    counts = list(map(int, run(tmp_path / "fuzz").split()))
    assert len(counts) == 5
    assert min(counts) > 1000  # of answers and states, taken and refused, and of blocks with sound


def test_the_audio_thread_can_reach_no_lock_allocator_or_pipe(tmp_path):
    files = SOURCES / "process.c", SOURCES / "stream.c", SOURCES / "parameters.c"
    run(program("cc"), *STRICT, "-fno-stack-protector", "-r", *files, "-o", tmp_path / "audio.o")
    called = set(run(program("nm"), "-u", "-j", tmp_path / "audio.o").split())
    offline_only = {"now_ms", "signal_await"}
    assert called - {"memset", "memcpy", "_GLOBAL_OFFSET_TABLE_"} == {"signal_raise", *offline_only}


@pytest.mark.parametrize(
    ("system", "head", "entry"),
    [
        (System("win32", "x86_64"), b"MZ", b"InitDll"),
        (System("darwin", "x86_64"), struct.pack("<II", 0xFEEDFACF, 0x1000007), b"_bundleEntry"),
        (System("darwin", "aarch64"), struct.pack("<II", 0xFEEDFACF, 0x100000C), b"_bundleEntry"),
    ],
    ids=["windows", "intel-mac", "apple-silicon"],
)
def test_it_builds_for_other_systems(tmp_path, system, head, entry):
    if not importlib.util.find_spec("ziglang"):
        pytest.skip("ziglang is not installed")
    library = build(system, iter([system.zig]), tmp_path).read_bytes()
    assert library.startswith(head)
    assert entry in library
    assert b"GetPluginFactory" in library
