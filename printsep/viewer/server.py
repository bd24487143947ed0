"""The viewer's web server. It listens on loopback, and answers only requests with its own token and Host.

The token is the first part of every path, so the page's relative addresses carry it. The Host is checked
because another site can point a name of its own at 127.0.0.1.
"""

import hmac
import io
import json
import logging
import secrets
import socketserver
import sys
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path

from printsep.core import PrintsepError, SettingError
from printsep.core.errors import described
from printsep.viewer.requests import Request, Requests, Superseded

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 100_000  # bytes
_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES} | {"": _PAGE / "index.html"}
_GIVE_FACTS, _GIVE_PICTURES = ("start", "describe", "screens", "measure", "save"), ("picture", "original")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _told(error: Exception) -> str:
    if not isinstance(error, PrintsepError | MemoryError):
        logging.getLogger("printsep.viewer").error("the viewer failed: %r", error)
    return described(error)


class _Handler(BaseHTTPRequestHandler):
    server: "Server"
    timeout = 60  # seconds, for a browser that has opened a connection in advance

    def log_message(self, *_: object) -> None:
        """Nothing: each line would show the token."""

    def _begin(self, status: HTTPStatus, kind: str, **more: str) -> None:
        self.send_response(status)
        for name, value in {"Content-Type": kind, **_HEADERS, **more}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def _send(self, status: HTTPStatus, kind: str, data: bytes, **more: str) -> None:
        self._begin(status, kind, Content_Length=str(len(data)), **more)
        self.wfile.write(data)

    def _send_json(self, facts: object, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(status, "application/json", json.dumps(facts).encode())

    def _name(self) -> str | None:
        """What a request asks for, or None if it has been refused."""
        _, token, name = [*self.path.split("/", 2), "", ""][:3]
        is_ours = self.headers.get_all("Host") == [self.server.host]
        is_from_us = self.headers.get("Origin", self.server.origin) == self.server.origin
        if is_ours and is_from_us and hmac.compare_digest(token.encode(), self.server.token.encode()):
            return name
        self._send(HTTPStatus.FORBIDDEN, "text/plain", b"Open the whole address that printsep view has printed.\n")
        return None

    def do_GET(self) -> None:
        if (name := self._name()) is None:
            return
        if name not in _FILES:
            self._send(HTTPStatus.NOT_FOUND, "text/plain", b"The viewer has no such page.\n")
        elif self.path.count("/") == 1:  # from where relative addresses would lose the token
            self._send(HTTPStatus.FOUND, "text/plain", b"", Location=self.server.address)
        else:
            self._send(HTTPStatus.OK, f"{_TYPES[_FILES[name].suffix]}; charset=utf-8", _FILES[name].read_bytes())

    def _request(self) -> Request:
        length = self.headers.get("Content-Length", "")
        with suppress(ValueError, RecursionError):
            found = json.loads(self.rfile.read(int(length))) if 0 < int(length) <= LARGEST_REQUEST else None
            if isinstance(found, dict):
                return found
        raise SettingError(f"a request is a JSON object of at most {LARGEST_REQUEST:,} bytes")

    def _write(self, request: Request) -> None:
        """A line of JSON for each step of the progress, and one for the outcome. It goes on if the page is closed."""

        def tell(facts: dict[str, object]) -> None:
            with suppress(OSError):
                self.wfile.write(json.dumps(facts).encode() + b"\n")

        self._begin(HTTPStatus.OK, "application/x-ndjson")
        try:
            tell(self.server.requests.write(request, lambda done: tell({"progress": done})))
        except Exception as error:
            tell({"error": _told(error)})

    def _answer(self, name: str) -> None:
        request = self._request()
        if name in _GIVE_FACTS:
            self._send_json(getattr(self.server.requests, name)(request))
        elif name in _GIVE_PICTURES:
            (image, box), notes = getattr(self.server.requests, name)(request)
            image.save(data := io.BytesIO(), "BMP")  # on loopback, compressing would cost more than it saves
            self._send(HTTPStatus.OK, "image/bmp", data.getvalue(), X_Facts=json.dumps({"box": box, "notes": notes}))
        elif name == "write":
            self._write(request)
        else:
            self._send_json({"error": "the viewer has no such action"}, HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if (name := self._name()) is None:
            return
        try:
            self._answer(name)
        except Superseded:
            self._send_json({"superseded": True}, HTTPStatus.CONFLICT)
        except (ConnectionError, TimeoutError):
            raise
        except Exception as error:
            status = HTTPStatus.BAD_REQUEST if isinstance(error, PrintsepError) else HTTPStatus.INTERNAL_SERVER_ERROR
            self._send_json({"error": _told(error)}, status)


class Server(socketserver.ThreadingTCPServer):
    """Port 0 takes any that is free."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would let another program share the port
    request_queue_size = 32

    def __init__(self, requests: Requests, port: int = 0) -> None:
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise SettingError(f"cannot listen on port {port}: {error.strerror}; choose another --port") from error
        self.requests, self.token, port = requests, secrets.token_urlsafe(24), self.server_address[1]
        self.host = LOOPBACK if port == 80 else f"{LOOPBACK}:{port}"  # as browsers write it
        self.origin = f"http://{self.host}"
        self.address = f"{self.origin}/{self.token}/"

    def handle_error(self, *arguments: object) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):  # a page that has gone
            super().handle_error(*arguments)  # type: ignore[arg-type]
