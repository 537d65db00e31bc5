"""HTTP on loopback, for this page and no other."""

import errno
import os
import socketserver
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import IO, Any, cast
from urllib.parse import parse_qsl

from plugin_host.base.progress import print_message
from plugin_host.ui.exchange import Fields, RefusedError, Reply, Request, json_reply
from synth_core.errors import GrainwalkError

LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ALWAYS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_DRAINED_BYTES = 1 << 24

Answer = Callable[[str, str, Request], Reply]  # of a method, a path and the rest


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64
    allow_reuse_address = os.name != "nt"  # where it would let two servers share a port

    def __init__(self, port: int) -> None:
        self.answer: Answer
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be opened"
            raise GrainwalkError(
                f"Port {port} {cause}. Choose another with --port, or leave --port out "
                "to take any free one."
            ) from None
        port = self.server_address[1]
        self.url = f"http://{LOOPBACK}:{port}/"
        self.hosts = {name + (f":{port}" if port != 80 else "") for name in (LOOPBACK, "localhost")}


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    default_request_version = "HTTP/1.0"  # so that even a garbled request gets a status line
    disable_nagle_algorithm = True
    timeout = 120

    def handle(self) -> None:
        with suppress(OSError):  # the browser has gone
            super().handle()

    def do_GET(self) -> None:
        request = None
        try:
            path, _, query = self.path.partition("?")
            self._check_sender(path)
            request = self._request(query)
            reply = self.server.answer(self.command, path, request)
        except GrainwalkError as error:
            reply = _failure(str(error), getattr(error, "status", HTTPStatus.BAD_REQUEST))
        except Exception as error:  # a fault of ours must not cost the editor unsaved work
            print_message(f"error: {self.command} {path!a} failed: {error!r}")
            reply = _failure(f"That failed: {error!r}.", HTTPStatus.INTERNAL_SERVER_ERROR)
        if request is None or request.unread_bytes:
            self.close_connection = True
        if request is not None and request.unread_bytes <= _DRAINED_BYTES:
            self.rfile.read(request.unread_bytes)  # or the sender may never see the reply
        self._send(reply)

    do_POST = do_HEAD = do_GET  # noqa: N815

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """For what the base class refuses itself, which is always the request's fault."""
        status = HTTPStatus({501: 405, 505: 400}.get(code, code))
        self.close_connection = True
        self._send(_failure(f"{status.phrase}.", status))

    def version_string(self) -> str:
        return "grainwalk"

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _check_sender(self, path: str) -> None:
        """Another site can reach loopback through the browser, but cannot hide that it did."""
        hosts = [host.lower() for host in self.headers.get_all("Host", [])]
        if len(hosts) != 1 or hosts[0] not in self.server.hosts:
            raise RefusedError(HTTPStatus.FORBIDDEN, f"Open this page as {self.server.url}")
        foreign = any(each != f"http://{hosts[0]}" for each in self.headers.get_all("Origin", []))
        follows_link = path == "/" and self.headers["Sec-Fetch-Dest"] == "document"
        site = self.headers.get("Sec-Fetch-Site", "none")
        if foreign or not (site in ("none", "same-origin") or follows_link):
            raise RefusedError(HTTPStatus.FORBIDDEN, "Requests from other sites are refused.")

    def _request(self, query: str) -> Request:
        length, *others = self.headers.get_all("Content-Length", ["0"])
        if "Transfer-Encoding" in self.headers:
            raise RefusedError(HTTPStatus.LENGTH_REQUIRED, "Send a Content-Length.")
        if others or not (length.isascii() and length.isdecimal() and len(length) < 20):
            raise GrainwalkError("Content-Length must be one whole number.")
        fields = Fields(dict(parse_qsl(query)))
        body = cast(IO[bytes], self.rfile)
        return Request(fields, self.headers.get_content_type(), int(length), body)

    def _send(self, reply: Reply) -> None:
        headers = {**_ALWAYS, "Content-Type": reply.content_type, **reply.headers}
        if isinstance(reply.body, bytes):
            headers["Content-Length"] = str(len(reply.body))
        if self.close_connection or not isinstance(reply.body, bytes):
            headers["Connection"] = "close"
        self.send_response(reply.status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "HEAD":
            return
        if isinstance(reply.body, bytes):
            self.wfile.write(reply.body)
        else:
            reply.body(cast(IO[bytes], self.wfile))


def _failure(message: str, status: HTTPStatus) -> Reply:
    return json_reply({"error": message}, status)
