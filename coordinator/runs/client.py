"""The coordinator's HTTP client for one operator, with its retries and deadlines."""

import json
import math
import re
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from coordinator.phases import out_of_time
from coordinator.runs.failures import NO_CONTACT, Halted, OperatorFailure
from shared.protocol import Role
from shared.service.config import CoordinatorConfig
from shared.service.logs import log
from shared.service.problems import TYPE_PREFIX
from shared.service.tls import tls_context
from shared.service.wire import MAX_MESSAGE_BYTES, NEGOTIATIONS, WORKING_AFTER_S

REQUEST_TIMEOUT_S = 10.0
BRIEF_TIMEOUT_S = 2.0
RETRY_AFTER_S = 0.25
POLL_EVERY_S = 0.1

Body = TypeVar("Body", bound=BaseModel)
Contact = Literal["ok", "unreachable", "tls_failed", "token_refused", "storage_full"]

_parse_url = lru_cache(maxsize=8)(httpx.URL)
_DISK_FULL = "cannot store anything: its disk is full"
_CONTACTS: dict[int, Contact] = {401: "token_refused", 507: "storage_full"}
_REFUSALS = {
    "no-case": "has no case yet; its owner must upload one",
    "run-cap": "refused: its owner's cap on runs for this day is reached",
    "round-cap": "refused: its owner's cap on rounds is reached",
    "regret-cap": "refused to give another regret: a run allows one, and only with `certify`",
    "unknown-run": "does not know the run; its data may have been lost",
    "run-closed": "has closed the run",
    "out-of-order": "holds another record of the run, which differs from the coordinator's",
    "misfit": "found that the proposal does not fit its case",
    "failed": "failed; its owner can read why",
    "no-case-that-day": "has no case for that day; its owner must upload one",
    "not-binding": "does not hold the run to revise as the latest binding one",
    "plan-lost": "has lost the plan to revise, so the day can only be revised from step 1",
    "notice": "refused: the revision would begin within its notice period",
    "rounds-lost": "has lost earlier rounds of the run",
}


class NoReply(Exception):
    """The operator gave no usable reply this time, but repeating the request may succeed."""


class OperatorBusy(NoReply):
    """The operator is still solving. Repeating the request waits for the same solve, and starts no other."""


class ServerError(NoReply):
    """The operator is reachable, but replied with an HTTP status of 500 or above."""


class BadReply(Exception):
    """The operator refused the request or violated the protocol. Repeating the request would not help."""

    def __init__(self, what: str, cause: str | None = None) -> None:
        super().__init__(what)
        self.cause = cause


@dataclass(frozen=True)
class Call:
    """One request to an operator."""

    method: str
    path: str = ""  # relative to /v1/negotiations
    body: str | None = None


class OperatorClient:
    """A client that sends requests to one operator, and can repeat them while it is busy or unreachable."""

    def __init__(self, role: Role, token: str, config: CoordinatorConfig) -> None:
        self.role = role
        self.contact: Contact = "ok"  # the outcome of the latest request
        self._config = config
        url = config.grid_url if role == "grid" else config.gas_url
        self._url = url.rstrip("/") + NEGOTIATIONS
        secure = url.lower().startswith("https:")
        self._headers = {
            "Authorization": f"Bearer {token}",
            "Content-Type": "application/json",
            "Accept-Encoding": "identity",
        }
        # httpx's bare transport uses no proxies, redirects or cookies, and takes half the time of its
        # `Client`.
        self._transport = httpx.HTTPTransport(
            # Loading the system's certificate authorities is slow, and plain HTTP does not need them.
            verify=tls_context(config.operator_tls, ssl.Purpose.SERVER_AUTH) if secure else False,
            trust_env=False,
        )

    def insist(
        self,
        call: Call,
        reply_type: type[Body],
        when: str,
        halt: threading.Event,
        is_late: Callable[[], bool] = lambda: False,
    ) -> Body:
        """Repeat a call until the operator replies, and return the reply. Every route is safe to repeat.

        Raises `OperatorFailure`, with a text that begins with `when`, if the reply is bad, if the operator is
        unreachable for `patience_s`, or if it is still solving after `answer_deadline_s`. Raises `Halted`
        once `halt` is set, and ends the run as out of time once `is_late()` is true.
        """
        patience_s, deadline_s = self._config.patience_s, self._config.answer_deadline_s
        timeout_s = max(min(REQUEST_TIMEOUT_S, patience_s), 2 * WORKING_AFTER_S)
        began = heard = time.monotonic()
        # A `working` reply does not reset this: between two errors, it only means that the operator has begun
        # the same failing work again.
        failing_since = math.inf
        while not halt.is_set():
            asked = time.monotonic()
            try:
                return self.once(call, reply_type, timeout_s)
            except BadReply as error:
                raise OperatorFailure(self.role, when, str(error), error.cause) from None
            except OperatorBusy:
                heard = time.monotonic()
                if heard - began > deadline_s:
                    what = f"was still working at the deadline of {deadline_s:g} s"
                    raise OperatorFailure(self.role, when, what) from None
                halt.wait(asked + POLL_EVERY_S - heard)
            except ServerError as error:
                failing_since = min(failing_since, time.monotonic())
                if time.monotonic() - failing_since > patience_s:
                    what = f"could not be reached for {patience_s:g} s ({error})"
                    what = _DISK_FULL if self.contact == "storage_full" else what
                    raise OperatorFailure(self.role, when, what, NO_CONTACT) from None
                halt.wait(RETRY_AFTER_S)
            except NoReply as error:
                gone = isinstance(error.__cause__, httpx.ConnectError) and not self._config.operators_restart
                if gone or time.monotonic() - heard > patience_s:
                    what = "has stopped" if gone else f"could not be reached for {patience_s:g} s ({error})"
                    raise OperatorFailure(self.role, when, what, NO_CONTACT) from None
                halt.wait(RETRY_AFTER_S)
            if is_late():
                raise out_of_time()
        raise Halted

    def once(self, call: Call, reply_type: type[Body], timeout_s: float = BRIEF_TIMEOUT_S) -> Body:
        """Send a call once and return the validated reply. Raise `NoReply` or `BadReply` otherwise."""
        status, body = self._send(call, timeout_s)
        if status == 202:
            raise OperatorBusy("still working")
        if status >= 500:
            raise ServerError(f"HTTP {status}")
        if status == 401:
            variable = f"GRIDGAS_{self.role.upper()}_TOKEN"
            raise BadReply(f"refused the coordinator's token; give both the same {variable}", NO_CONTACT)
        if status != 200:
            if refusal := _refusal(body):
                raise BadReply(_REFUSALS[refusal], refusal)
            raise BadReply(f"answered HTTP {status}; check the address given with --{self.role}", NO_CONTACT)
        try:
            return reply_type.model_validate_json(body, strict=True)
        except ValidationError as error:
            raise BadReply(f"sent {_breach(error)}") from None

    def _send(self, call: Call, timeout_s: float) -> tuple[int, bytes]:
        body, give_up_at = bytearray(), time.monotonic() + timeout_s
        request = httpx.Request(
            call.method,
            _parse_url(self._url + call.path),
            headers=self._headers,
            content=call.body,
            extensions={"timeout": httpx.Timeout(timeout_s).as_dict()},
        )
        try:
            with closing(self._transport.handle_request(request)) as reply:
                for chunk in reply.iter_raw():
                    body += chunk
                    if len(body) > MAX_MESSAGE_BYTES:
                        raise BadReply(f"sent more than {MAX_MESSAGE_BYTES // 2**20} MiB")
                    if time.monotonic() > give_up_at:  # httpx limits each read, not the whole reply
                        raise httpx.ReadTimeout("the reply is too slow")
        except httpx.TransportError as error:
            tls_failed = "[SSL" in str(error)
            cause = "timed out" if isinstance(error, httpx.TimeoutException) else "no connection"
            if tls_failed:
                reason = re.sub(r"^\[.*?\] | \(_ssl.*", "", str(error))
                cause = f"TLS failed; check the certificates: {reason}"
            self._note("tls_failed" if tls_failed else "unreachable", f" ({cause})")
            raise NoReply(cause) from error
        status = reply.status_code
        self._note(_CONTACTS.get(status, "unreachable" if status >= 500 else "ok"))
        return status, bytes(body)

    def _note(self, contact: Contact, cause: str = "") -> None:
        """Remember the outcome of the latest request, and log it if it has changed."""
        if contact != self.contact:
            self.contact = contact
            (log.info if contact == "ok" else log.warning)(
                "contact with the %s operator: %s%s", self.role, contact, cause
            )


def _breach(error: ValidationError) -> str:
    """Say how a reply departs from its type, without repeating any text that the operator chose."""
    first = error.errors()[0]
    if any(found["type"] == "finite_number" for found in error.errors()):
        return "NaN or an infinite number"
    missing = f": it has no `{first['loc'][-1]}`" if first["type"] == "missing" else ""
    return f"a reply that does not follow the protocol{missing}"


def _refusal(body: bytes) -> str | None:
    """Return the problem type in an operator's reply, or None if the type is unknown.

    A failure is published in our own wording for the type, so none of the operator's text gets into it.
    """
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if (kind := str(json.loads(body)["type"]).removeprefix(TYPE_PREFIX)) in _REFUSALS:
            return kind
    return None
