"""The guards. Every request here goes to the server that the test started, on loopback."""

import socket
import threading
from functools import partial
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plugin_host.ui.edits import EDITS
from plugin_host.ui.exchange import Reply
from plugin_host.ui.server import Server
from plugin_host.ui.uploads import FOLDER_NAME, MAX_UPLOAD_BYTES
from tests.page import serving
from tests.plugin_host.ui.reel import SESSION, write_reel
from tests.recordings import noise, save
from tests.support import grainwalk


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_reel(tmp_path_factory.mktemp("guards")).parent


@pytest.fixture(scope="module")
def ui(folder):
    with serving(folder, "reel.toml") as served:
        yield served


def status_of_raw(ui, text):
    with socket.create_connection(("127.0.0.1", ui.port), timeout=60) as connection:
        usual = f"Host: 127.0.0.1:{ui.port}\r\nAuthorization: Bearer {ui.secret}"
        connection.sendall(text.replace("HOST", usual).encode("latin-1"))
        connection.shutdown(socket.SHUT_WR)
        return int(connection.makefile("rb").readline().split()[1])


def wav(tmp_path, seed):
    return save(tmp_path / "made.wav", noise(1, seed=seed)).read_bytes()


def test_it_listens_on_loopback_only():
    with Server(0) as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_page_is_served_under_a_strict_policy(ui, host):
    answer = ui.ask("/", headers={"Host": f"{host}:{ui.port}"})
    policy = answer.headers["Content-Security-Policy"]
    assert (answer.status, b"<title>grainwalk" in answer.body) == (200, True)
    assert policy.startswith("default-src 'none'")
    assert {word for rule in policy.split(";") for word in rule.split()[1:]} == {"'none'", "'self'"}


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Host", "elsewhere.example:{port}"),
        ("Host", "127.0.0.1.elsewhere.example:{port}"),
        ("Host", "127.0.0.1:1"),
        ("Host", ""),
        ("Origin", "http://elsewhere.example"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "https://127.0.0.1:{port}"),
        ("Origin", "null"),
        ("Sec-Fetch-Site", "cross-site"),
        ("Sec-Fetch-Site", "same-site"),
    ],
)
def test_other_hosts_and_origins_can_neither_read_nor_edit(ui, header, value):
    headers, revision = {header: value.format(port=ui.port)}, ui.session["revision"]
    edit = {"action": "add_track", "revision": revision}
    answers = [ui.ask(path, headers=headers) for path in ("/", "/api/session")]
    answers.append(ui.ask("/api/session", edit, headers))
    assert [answer.status for answer in answers] == [403] * 3
    assert ui.session["revision"] == revision


@pytest.mark.parametrize("given", ["", "Bearer wrong", "Bearer \xe9"])
def test_without_the_secret_nothing_but_the_pages_code_is_served(ui, given):
    headers, revision = {"Authorization": given}, ui.session["revision"]
    paths = ["/", "/api/session", "/api/picture", "/api/download?file=0", "/api/session?secret="]
    answers = [ui.ask(path, headers=headers) for path in paths]
    answers.append(ui.ask("/api/session", {"action": "add_track", "revision": revision}, headers))
    assert {answer.status for answer in answers} == {403}
    assert not any(ui.secret.encode() in answer.body for answer in answers)
    assert ui.ask(f"/api/session?secret={ui.secret}", headers=headers).status == 200
    assert ui.ask("/static/main.js", headers=headers).status == 200


def test_each_run_has_its_own_secret_and_the_browsers_ticket_serves_once():
    with Server(0) as server, Server(0) as other:
        assert server.url.partition("?")[2] != other.url.partition("?")[2]
        server.answer = lambda *_: Reply("text/plain", b"the page")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        visit = partial(build_opener(ProxyHandler({})).open, server.url_for_one_visit())
        with visit() as first:
            assert first.url == server.url
        with pytest.raises(HTTPError, match="403"):
            visit()


def test_a_download_is_served_in_ranges(ui):
    downloads = [each["name"] for each in ui.render()["downloads"]]
    path = f"/api/download?file={downloads.index('mix.wav')}"
    whole, part = ui.ask(path).body, ui.ask(path, headers={"Range": "bytes=1000-1999"})
    assert (part.status, part.body) == (206, whole[1000:2000])
    assert part.headers["Content-Range"] == f"bytes 1000-1999/{len(whole)}"
    assert ui.ask(path, headers={"Range": f"bytes={len(whole)}-"}).status == 416


@pytest.mark.parametrize(
    "path",
    [
        "/reel.toml",
        "/static/",
        "/static/../routes.py",
        "/static/%2e%2e/routes.py",
        "/{folder}/hiss.wav",
        "/api/texture?texture={folder}/hiss.wav",
        "/api/grain?texture=hiss.wav&at=1",
        "/api/download?file={folder}/hiss.wav",
        "/api/download?file=-1",
    ],
)
def test_no_path_in_a_request_reaches_a_file(ui, folder, path):
    answer = ui.ask(path.format(folder=folder))
    assert answer.status in (400, 404)
    assert list(answer.json) == ["error"]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("nonsense\r\n\r\n", 400),
        ("GET / HTTP/9.9\r\nHOST\r\n\r\n", 400),
        ("GET / HTTP/1.1\r\n\r\n", 403),
        ("GET / HTTP/1.1\r\nHOST\r\nHost: elsewhere.example\r\n\r\n", 403),
        ("DELETE /api/session HTTP/1.1\r\nHOST\r\n\r\n", 405),
        ("GET /api/sound HTTP/1.1\r\nHOST\r\n\r\n", 405),
        ("GET /api/grain?texture=hiss&at=nan HTTP/1.1\r\nHOST\r\n\r\n", 400),
        ("GET /api/texture?texture=%ff%00\xff HTTP/1.1\r\nHOST\r\n\r\n", 400),
        ("POST /api/session HTTP/1.1\r\nHOST\r\nContent-Length: -1\r\n\r\n", 400),
        ("POST /api/session HTTP/1.1\r\nHOST\r\nTransfer-Encoding: chunked\r\n\r\n", 411),
        ("POST /api/session HTTP/1.1\r\nHOST\r\nContent-Type: text/plain\r\n\r\n", 415),
    ],
)
def test_a_malformed_request_gets_a_4xx(ui, text, status):
    assert status_of_raw(ui, text) == status


@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b"\xff", b"[" * 60_000, b'{"action": "\\ud800"}', b" " * 70_000]
)
def test_a_body_that_is_no_json_object_gets_a_4xx(ui, body):
    answer = ui.ask("/api/session", body, {"Content-Type": "application/json"})
    assert answer.status in (400, 413)
    assert answer.json["error"].endswith(".")


_GOOD = {
    "track": 0,
    "scene": 0,
    "to_track": 1,
    "target": 0,
    "range": 0,
    "texture": "swell",
    "start": 1,
    "end": 2,
    "at": 1,
    "over": 1,
    "take": 2,
    "name": "x",
    "value": "1",
    "values": {"loudness": -30},
    "method": "weave",
    "key": "name",
    "scenes": [{"track": 0, "scene": 0}],
    "points": [{"at": 1, "gain": -3}],
    "by": 1,
    "type": "Reverb",
    "effect": 0,
    "does": "gain",
    "cc": 1,
    "channel": 0,
}
_ODD = st.sampled_from(
    [None, True, -1, 0.5, 1e308, 10**400, "", " ", "1:", "\0", "99:99:99:99", [], [[]], {"a": {}}]
)
_KEYS = st.sampled_from(["name", "seed", "fade_in", "mute", "start_from", "at"])


@pytest.mark.parametrize("action", EDITS)
@settings(max_examples=15)
@given(odd=_ODD, key=_KEYS, spoilt=st.sets(st.sampled_from(sorted(_GOOD)), min_size=1, max_size=4))
def test_any_edit_is_either_made_or_refused(ui, action, odd, key, spoilt):
    revision = ui.session["revision"]
    request = _GOOD | {"key": key} | dict.fromkeys(spoilt, odd)
    answer = ui.ask("/api/session", {**request, "action": action, "revision": revision})
    assert answer.status in (200, 400), answer.body
    if answer.status == 200:
        assert not ui.edit("undo")["session"]["isEdited"]


def test_an_edit_from_a_stale_page_is_refused(ui):
    stale = {"action": "remove_track", "track": 0, "revision": ui.session["revision"] - 1}
    assert ui.ask("/api/session", stale).status == 409


def test_a_dropped_recording_lands_beside_the_session_and_never_on_a_namesake(ui, folder, tmp_path):
    contents = [wav(tmp_path, 1), wav(tmp_path, 2)]
    for name, content in [("sea.wav", 0), ("../../sea.wav", 1), ("C:%5Cx%5Csea.wav", 1)]:
        assert ui.ask(f"/api/recording?name={name}", contents[content]).status == 200
    kept = {
        path: path.read_bytes() for path in folder.parent.rglob("sea.wav") if folder in path.parents
    }
    home = folder / FOLDER_NAME
    assert kept == {home / "sea.wav": contents[0], home / "2" / "sea.wav": contents[1]}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("other.toml", SESSION.encode(), "other.toml is not a recording"),
        ("effect.vst3", b"RIFF", "effect.vst3 is not a recording"),
        ("notes.wav", b"just some words" * 9, "notes.wav "),
        ("nothing.wav", b"", "nothing.wav is empty"),
    ],
)
def test_an_upload_that_is_no_recording_is_refused_and_leaves_nothing(
    ui, folder, name, content, cause
):
    before = set(folder.rglob("*"))
    answer = ui.ask(f"/api/recording?name={name}", content)
    assert answer.status in (400, 415)
    assert answer.json["error"].startswith(cause)
    assert set(folder.rglob("*")) == before


@pytest.mark.parametrize(("length", "status"), [(MAX_UPLOAD_BYTES + 1, 413), (1000, 400)])
def test_an_upload_that_is_too_large_or_cut_short_leaves_nothing(ui, folder, length, status):
    before = set(folder.rglob("*"))
    head = "POST /api/recording?name=a.wav HTTP/1.1\r\nHOST\r\n"
    head += f"Content-Type: application/octet-stream\r\nContent-Length: {length}\r\n\r\nRIFF"
    assert status_of_raw(ui, head) == status
    assert set(folder.rglob("*")) == before


def test_a_silent_recording_is_named_and_those_dropped_with_it_are_kept(ui, tmp_path):
    silence = save(tmp_path / "silence.wav", 0 * noise(1)).read_bytes()
    numbers = [
        ui.ask(f"/api/recording?name={name}.wav", content).json["recording"]
        for name, content in (("dead", silence), ("brook", wav(tmp_path, 3)))
    ]
    assert "dead.wav is silent" in ui.edit("add_recordings", 400, recordings=numbers[:1])["error"]
    answer = ui.edit("add_recordings", recordings=numbers)
    ui.edit("undo")
    assert [each["name"] for each in answer["session"]["textures"]] == ["swell", "hiss", "brook"]
    assert answer["notices"][0].startswith("dropped-recordings/dead.wav is silent")


def test_a_busy_port_gets_a_clear_message(ui, tmp_path):
    done = grainwalk("ui", "--port", ui.port, "--no-browser", cwd=tmp_path, expect=1)
    assert f"Port {ui.port} is in use" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gone.toml"], "gone.toml' does not exist"),
        (["gone.wav"], "gone.wav does not exist"),
        (["a.toml", "b.wav"], "alone"),
        (["--port", "70000"], "from 0 to 65535"),
    ],
)
def test_what_cannot_be_opened_is_refused_before_serving(tmp_path, arguments, cause):
    assert cause in grainwalk("ui", "--no-browser", *arguments, cwd=tmp_path, expect=1).stderr
