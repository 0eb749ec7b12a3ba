"""A proxy between the coordinator and one operator. It keeps every byte, and lets a test interfere."""

import re
import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from shared.protocol.adapter import stored_request


@dataclass
class HttpMessage:
    head: bytes
    body: bytes

    @property
    def first_line(self) -> str:
        return self.head.split(b"\r\n")[0].decode()

    @property
    def header_names(self) -> set[str]:
        return {line.partition(b":")[0].decode().lower() for line in self.head.strip().split(b"\r\n")[1:]}

    @property
    def stage(self) -> str | None:
        """Of a request: the phase of its round, or `hello`, `end` or `standing`."""
        last = self.first_line.split()[1].rpartition("/")[2].partition("?")[0]
        if last in ("requests", "rounds"):
            return stored_request(self.body.decode()).phase
        return last if last in ("hello", "end", "standing") else None

    @property
    def status(self) -> int:
        return int(self.first_line.split()[1])


def reply_with(body: bytes, status: int = 200) -> HttpMessage:
    return HttpMessage(f"HTTP/1.1 {status} X\r\ncontent-length: {len(body)}\r\n\r\n".encode(), body)


def _read(stream) -> HttpMessage:
    head = b""
    while not head.endswith(b"\r\n\r\n"):
        line = stream.readline()
        if not line:
            raise ConnectionError
        head += line
    assert b"transfer-encoding" not in head.lower()
    length = re.search(rb"content-length: (\d+)", head, re.IGNORECASE)
    return HttpMessage(head, stream.read(int(length[1])) if length else b"")


Forward = Callable[[], HttpMessage]


class Wiretap:
    """`meddle(request, forward)` returns the reply to pass on, or None to drop the connection."""

    def __init__(self, url: str) -> None:
        self.exchanges: list[tuple[HttpMessage, HttpMessage]] = []
        self.meddle: Callable[[HttpMessage, Forward], HttpMessage | None] = lambda request, forward: forward()
        self._port = urlsplit(url).port
        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), self._relay)
        self._server.daemon_threads = True
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}"

    def __enter__(self) -> "Wiretap":
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_) -> None:
        self._server.shutdown()
        self._server.server_close()

    @contextmanager
    def unplugged(self):
        """Drops every connection, as a cut cable would."""
        meddle, self.meddle = self.meddle, lambda request, forward: None
        try:
            yield
        finally:
            self.meddle = meddle

    def _relay(self, connection, *_) -> None:
        with suppress(OSError), connection.makefile("rb") as stream:
            while True:
                request = _read(stream)
                reply = self.meddle(request, lambda request=request: self._forward(request))
                if reply is None:
                    return
                connection.sendall(reply.head + reply.body)

    def _forward(self, request: HttpMessage) -> HttpMessage:
        with (
            socket.create_connection(("127.0.0.1", self._port)) as upstream,
            upstream.makefile("rb") as stream,
        ):
            upstream.sendall(request.head + request.body)
            reply = _read(stream)
        self.exchanges.append((request, reply))
        return reply
