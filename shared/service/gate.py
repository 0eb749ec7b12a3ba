"""What every request passes first: the token check, the limit on its body, and the count for `/metrics`."""

import hashlib
import hmac
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field

from prometheus_client import CollectorRegistry, Counter
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shared.service.database import StorageFull
from shared.service.logs import log
from shared.service.problems import HttpProblem

MAX_BODY_BYTES = 8 * 2**20
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}

# The name of the token that opened the door to this request.
token_name: ContextVar[str] = ContextVar("token_name", default="service")


@dataclass(frozen=True)
class Door:
    """All paths under some prefixes, and the tokens that open them."""

    prefixes: tuple[str, ...]
    variable: str
    token: str = field(repr=False)
    name: str  # of that token, on the record
    max_body_bytes: int = MAX_BODY_BYTES
    name_of_issued: Callable[[str], str | None] = lambda digest: None

    def opens_to(self, authorization: str) -> str | None:
        """The name of the token shown."""
        scheme, _, shown = authorization.partition(" ")
        if scheme.lower() != "bearer":
            return None
        # Digests have one length, so the time taken does not tell the token's either.
        digest = token_digest(shown.strip())
        return (
            self.name
            if hmac.compare_digest(digest, token_digest(self.token))
            else self.name_of_issued(digest)
        )


def token_digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def door_of(path: str, doors: Sequence[Door]) -> Door | None:
    """The first that matches. Doors go by prefix, so that a new route is closed without being told."""
    return next((door for door in doors if path.startswith(door.prefixes)), None)


class Gate:
    """Runs before FastAPI, which would read and parse a body before it looked at the token."""

    def __init__(self, app: ASGIApp, doors: Sequence[Door], registry: CollectorRegistry) -> None:
        self._app = app
        self._doors = doors
        self._requests = Counter(
            "gridgas_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        door = door_of(scope["path"], self._doors)
        started = False

        async def send_counted(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                self._count(scope, message["status"])
                headers = MutableHeaders(scope=message)
                headers["x-content-type-options"] = "nosniff"
                if door:
                    headers["cache-control"] = "no-store"
            await send(message)

        try:
            if door:
                receive = await _admit(door, scope, receive)
            return await self._app(scope, receive, send_counted)
        except HttpProblem as refusal:
            problem = refusal
        except StorageFull as error:
            log.error("nothing can be stored: %s", error)
            problem = HttpProblem(507, "storage-full")
        except Exception:
            log.exception("a request failed")
            problem = HttpProblem(500, "internal-error", "The service's log has the cause.")
        if not started:
            await problem.response()(scope, receive, send_counted)
        return None

    def _count(self, scope: Scope, status: int) -> None:
        # Only the route's template is kept: a path is the client's text, and could hold a token.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._requests.labels(method, route, status).inc()
        if status == 401:
            log.warning("refused a request from %s: wrong or missing token", (scope.get("client") or "?")[0])


async def _admit(door: Door, scope: Scope, receive: Receive) -> Receive:
    headers = Headers(scope=scope)
    if not (name := door.opens_to(headers.get("authorization", ""))):
        detail = f"Send the token of {door.variable} as `Authorization: Bearer`."
        raise HttpProblem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
    token_name.set(name)
    body = await _read_body(receive, int(headers.get("content-length", 0)), door.max_body_bytes)
    if body:
        # `curl -d` calls JSON a form. Being lenient is safe: no browser adds a bearer token by itself.
        MutableHeaders(scope=scope)["content-type"] = "application/json"
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


async def _read_body(receive: Receive, announced: int, limit: int) -> bytes:
    body = bytearray()
    while max(announced, len(body)) <= limit:
        message = await receive()
        if message["type"] != "http.request":
            raise HttpProblem(400, "bad-request", "The connection closed before the body ended.")
        body += message.get("body", b"")
        if not message.get("more_body") and len(body) <= limit:
            return bytes(body)
    raise HttpProblem(413, "content-too-large", f"The body is over the limit of {limit // 2**20} MiB.")
