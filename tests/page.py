"""`grainwalk ui` as a process of our own, requests to it, and Chromium to look at it."""

import http.client
import json
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

_OFFLINE = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
PATIENCE_S = 120


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def sound(self):
        """What is said of the sound, and its samples."""
        start = 4 + struct.unpack_from("<I", self.body)[0]
        return json.loads(self.body[4:start]), np.frombuffer(self.body[start:], "<f4").reshape(
            2, -1
        )


class Served:
    def __init__(self, process, log):
        self.process, self._log = process, log
        address = re.search(
            r"(http://127\.0\.0\.1:(\d+)/)\?secret=(\S+)", process.stdout.readline()
        )
        assert address, self.log
        self.url, self.root, self.secret = address[0], address[1], address[3]
        self.port = int(address[2])

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def ask(self, path, body=None, headers=(), method=None):
        """A body that is not bytes goes as JSON."""
        kind = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            method = method or ("GET" if body is None else "POST")
            usual = {"Content-Type": kind, "Authorization": f"Bearer {self.secret}"}
            connection.request(method, path, content, usual | dict(headers))
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    @property
    def session(self):
        return self.ask("/api/session").json["session"]

    def edit(self, action, expect=200, **values):
        request = {"action": action, "revision": self.session["revision"], **values}
        answer = self.ask("/api/session", request)
        assert answer.status == expect, answer.body
        return answer.json

    def render(self, *daws):
        state = self.ask("/api/render", {"daws": daws}).json
        return self.finished_render() if "state" in state else state

    def finished_render(self):
        deadline = time.monotonic() + PATIENCE_S
        while (state := self.ask("/api/render").json)["state"] == "running":
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return state

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE_S)


@contextmanager
def serving(folder, *arguments, program=("-m", "plugin_host")):
    command = [sys.executable, *program, "ui", "--no-browser", *map(str, arguments)]
    with (
        tempfile.TemporaryFile("a+") as log,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True) as ui,
    ):
        try:
            served = Served(ui, log)
            yield served
            served.stop()
            assert "Traceback" not in served.log and "error:" not in served.log, served.log  # noqa: PT018
        finally:
            ui.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        with playwright.chromium.launch(executable_path=path, args=_OFFLINE) as browser:
            yield browser
