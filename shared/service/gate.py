"""The middleware that every request passes first: it checks the token, limits the body and counts replies."""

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

# The name of the token with which the current request was authorised, for the record.
token_name: ContextVar[str] = ContextVar("token_name", default="service")


@dataclass(frozen=True)
class Door:
    """An access rule: the paths under some prefixes, and the tokens that give access to them.

    `token` is the main token, which the environment variable `variable` sets. `name_of_issued` looks up any
    further, named tokens by their digest.
    """

    prefixes: tuple[str, ...]
    variable: str
    token: str = field(repr=False)
    name: str  # the name under which the main token appears in the record
    max_body_bytes: int = MAX_BODY_BYTES
    name_of_issued: Callable[[str], str | None] = lambda digest: None

    def opens_to(self, authorization: str) -> str | None:
        """Return the name of the token in an `Authorization` header, or None if it is not valid here."""
        scheme, _, shown = authorization.partition(" ")
        if scheme.lower() != "bearer":
            return None
        # All digests are equally long, so the time that the comparison takes cannot reveal the token's
        # length.
        digest = token_digest(shown.strip())
        return (
            self.name
            if hmac.compare_digest(digest, token_digest(self.token))
            else self.name_of_issued(digest)
        )


def token_digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def door_of(path: str, doors: Sequence[Door]) -> Door | None:
    """Return the first door that covers the path. Matching by prefix protects new routes automatically."""
    return next((door for door in doors if path.startswith(door.prefixes)), None)


class Gate:
    """ASGI middleware that checks the token first. FastAPI would read and parse the body before doing so."""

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
            log.error("nothing can be stored, as the disk is full or not writable: %s", error)
            problem = HttpProblem(507, "storage-full")
        except Exception:
            log.exception("a request failed")
            problem = HttpProblem(500, "internal-error", "The service's log has the cause.")
        if not started:
            await problem.response()(scope, receive, send_counted)
        return None

    def _count(self, scope: Scope, status: int) -> None:
        # The label is the route's template, because the path comes from the client and could hold a token.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._requests.labels(method, route, status).inc()
        if status == 401:
            log.warning("refused a request from %s: wrong or missing token", (scope.get("client") or "?")[0])


async def _admit(door: Door, scope: Scope, receive: Receive) -> Receive:
    """Check the token and read the body. Return a `receive` function that hands that body to the route."""
    headers = Headers(scope=scope)
    if not (name := door.opens_to(headers.get("authorization", ""))):
        detail = f"Send the token of {door.variable} as `Authorization: Bearer`."
        raise HttpProblem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
    token_name.set(name)
    body = await _read_body(receive, int(headers.get("content-length", 0)), door.max_body_bytes)
    if body:
        # `curl -d` labels JSON as form data, so the label is overridden. That invites no cross-site request
        # forgery, because a browser never adds a bearer token by itself.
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
