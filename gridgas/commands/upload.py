"""`gridgas upload`: send a case to its operator's service, with the values of its series files included."""

import argparse
import json
import ssl
import sys
from functools import partial
from pathlib import Path
from typing import Any

import httpx

from gridgas.commands import _values
from gridgas.commands._switches import add_data
from gridgas.services import operator_kind
from shared.basics.errors import Fault, InputError, OperatorError
from shared.basics.text import count_of, listed, print_warning, printable, quoted, refusal
from shared.casefile import case_role, read_case
from shared.service.config import DEFAULT_PORTS, Tls
from shared.service.tls import tls_context
from shared.service.tokens import user_token

TIMEOUT_S = 120
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE.yaml", help="one operator's file")
    add(
        "--url",
        "--to",
        metavar="URL",
        help="that operator's service (default: on this host, at the usual port)",
    )
    add("--date", type=_values.date, metavar="D", help="the day, as YYYY-MM-DD (default: the case's own)")
    add(
        "--continues",
        action="store_true",
        help="start from the state in which the previous binding plan ends",
    )
    add("--print", dest="show", action="store_true", help="print the whole case as JSON and send nothing")
    add("--json", action="store_true", help="print the service's receipt as JSON")
    add(
        "--ca",
        type=Path,
        metavar="PEM",
        help="CA that signed the service's certificate (default: the system's)",
    )
    add("--cert", type=Path, metavar="PEM", help="client certificate")
    add("--key", type=Path, metavar="PEM", help="private key of --cert")
    add_data(parser)
    parser.epilog = (
        "The owner's token is read from GRIDGAS_GRID_OWNER_TOKEN or GRIDGAS_GAS_OWNER_TOKEN, "
        "from the file that the same variable with _FILE appended names, or from --data."
    )


def run(arguments: argparse.Namespace) -> int:
    role = case_role(arguments.file)
    case = read_case(
        arguments.file, operator_kind(role).case_type, arguments.date, partial(print_warning, arguments.file)
    )
    document = case.model_dump_json(exclude_defaults=True)
    if arguments.show:
        print(document)
        return 0
    url = _case_url(arguments.url or f"http://127.0.0.1:{DEFAULT_PORTS[role]}")
    source = user_token(role, arguments.data)
    if (token := source.find()) is None:
        raise refusal("", source.variable, f"is not set, and no token is kept in {source.kept_at}")
    tls = Tls(certificate=arguments.cert, key=arguments.key, authority=arguments.ca)
    reply = _put(url.copy_with(query=b"continues=true") if arguments.continues else url, token, tls, document)
    receipt = _content(reply)
    if reply.status_code in (401, 403):
        raise refusal(
            str(url),
            "",
            f"the token was refused; {source.variable} must be the {role} owner's, and this the "
            f"{role} operator's service",
        )
    if reply.status_code in (409, 413, 422):
        faults = [
            Fault(printable(str(f.get("place", ""))), printable(str(f.get("cause"))))
            for f in receipt.get("faults") or []
        ]
        raise InputError(
            str(url), faults or [Fault("", printable(str(receipt.get("detail", "the case was refused"))))]
        )
    if reply.status_code == 507:
        raise OperatorError(f"{url}: the case was not stored, as the service's disk is full")
    if not reply.is_success or "case_fingerprint" not in receipt:
        raise OperatorError(
            f"{url}: the case was not stored (HTTP {reply.status_code}); is this the {role} "
            "operator's service?"
        )
    if arguments.json:
        print(json.dumps(receipt))
    else:
        steps = case.horizon.steps
        day = f"{count_of(steps, 'step')} from {case.horizon.local_time(0).isoformat(' ', 'minutes')}"
        print(f"The {role} operator now has case {printable(str(receipt['case_fingerprint'])[:12])}: {day}.")
        if kept := receipt.get("amendments"):
            print(f"These amendments still apply on top of it: {listed(map(str, kept))}.")
    # The case's own warnings were printed when the file was read.
    for warning in receipt.get("warnings") or []:
        if (place := str(warning.get("place"))).startswith("amendment "):
            print_warning(arguments.file, Fault(printable(place), printable(str(warning.get("cause")))))
    return 0


def _case_url(address: str) -> httpx.URL:
    try:
        url = httpx.URL(address.rstrip("/").removesuffix("/v1/case") + "/v1/case")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.userinfo:
        raise refusal("", "--url", "must hold no password; the owner's token is used")
    if url.scheme not in ("http", "https") or not url.host:
        raise refusal(
            "", "--url", f"expected an address such as https://grid.example:8001, found {quoted(address)}"
        )
    if url.scheme == "http" and url.host not in _LOOPBACK:
        print(f"warning: the case and the token go to {url.host} unencrypted; use https", file=sys.stderr)
    return url


def _put(url: httpx.URL, token: str, tls: Tls, document: str) -> httpx.Response:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    verify = tls_context(tls, ssl.Purpose.SERVER_AUTH) if url.scheme == "https" else False
    try:
        return httpx.put(
            url, content=document, headers=headers, verify=verify, timeout=TIMEOUT_S, trust_env=False
        )
    except httpx.HTTPError as error:
        raise OperatorError(f"{url}: the service cannot be reached: {error}") from None


def _content(reply: httpx.Response) -> dict[str, Any]:
    try:
        content = reply.json()
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
