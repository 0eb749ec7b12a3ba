"""`gridgas serve`: run the coordinator's or an operator's service."""

import argparse
import logging
import math
import os
import ssl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gridgas.commands._switches import add_data, add_date
from gridgas.services import build_service, operator_kind
from shared.basics.text import print_warning, refusal
from shared.service.config import DEFAULT_PORTS, CoordinatorConfig, OperatorConfig, ServiceConfig, Tls
from shared.service.listener import listen
from shared.service.logs import start_logging
from shared.service.startup import loading
from shared.service.tls import tls_context
from shared.service.tokens import link_token, obtain, user_token

OPERATORS = ("grid", "gas")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    services = parser.add_subparsers(dest="service", metavar="SERVICE", required=True)
    for role in OPERATORS:
        operator = services.add_parser(
            role, help=f"the {role} operator", epilog=f"Example: gridgas serve {role} my-case/{role}.yaml"
        )
        operator.add_argument(
            "file", type=Path, nargs="?", metavar="FILE.yaml", help="the case (default: wait for an upload)"
        )
        add_date(operator)
        _add_common(operator, role)
        _add_limit(operator, "--max-rounds", OperatorConfig.max_rounds, "limit on the rounds in a run")
        _add_limit(
            operator, "--max-runs-a-day", OperatorConfig.max_runs_a_day, "limit on runs per planned day"
        )
        operator.add_argument(
            "--notice-minutes",
            type=_number(float, 0, 10**6),
            default=os.environ.get(variable := f"GRIDGAS_{role.upper()}_NOTICE_MINUTES") or None,
            metavar="M",
            help=f"minimum notice before a revision's first step; or ${variable} "
            "(default: none, so even past steps may change)",
        )
    example = "Example: gridgas serve coordinator --grid http://127.0.0.1:8001 --gas http://127.0.0.1:8002"
    coordinator = services.add_parser(
        "coordinator", help="the coordinator", epilog=example, formatter_class=parser.formatter_class
    )
    for role in OPERATORS:
        coordinator.add_argument(
            f"--{role}",
            dest=f"{role}_url",
            type=_url,
            metavar="URL",
            required=True,
            help=f"address of the {role} operator",
        )
    _add_common(coordinator, "coordinator")
    _add_file(
        coordinator, "--operator-ca", "CA that signed the operators' certificates (default: the system's)"
    )
    _add_file(coordinator, "--operator-cert", "client certificate to show to the operators")
    _add_file(coordinator, "--operator-key", "private key of --operator-cert")
    _add_limit(coordinator, "--max-queue", CoordinatorConfig.max_queue, "limit on queued runs", least=0)
    for flag, purpose in (
        ("patience", "an operator that does not respond"),
        ("answer-deadline", "one answer from an operator that is still solving"),
    ):
        name = f"{flag.replace('-', '_')}_s"
        coordinator.add_argument(
            f"--{flag}",
            dest=name,
            type=_number(float, 0.1, 10**6),
            default=getattr(CoordinatorConfig, name),
            metavar="S",
            help=f"seconds to wait for {purpose} (default: %(default)g)",
        )


def run(arguments: argparse.Namespace) -> int:
    name = arguments.service
    start_logging(name, logging.WARNING if arguments.quiet else logging.INFO)
    tls = Tls(certificate=arguments.tls_cert, key=arguments.tls_key, authority=arguments.tls_client_ca)
    if not tls.certificate and (tls.key or tls.authority):
        raise refusal("", "--tls-cert", "is needed with --tls-key and --tls-client-ca")
    context = tls_context(tls, ssl.Purpose.CLIENT_AUTH) if tls.certificate else None
    case = None
    if name in OPERATORS and arguments.file:
        with loading():
            from shared.casefile import read_case

            case = read_case(
                arguments.file,
                operator_kind(name).case_type,
                arguments.date,
                partial(print_warning, arguments.file),
            )
    links = {role: link_token(role, arguments.data) for role in OPERATORS if name in (role, "coordinator")}
    tokens = obtain({"user": user_token(name, arguments.data), **links})
    listener = listen(arguments.host, arguments.port)

    with loading():
        from shared.service.server import make_server

        service = build_service(name, _config(arguments), tokens, case)
        assert service.db is not None
        server = make_server(service, listener, context)
    with suppress(KeyboardInterrupt, SystemExit):
        server.run([listener])
    # Everything that matters is stored already, and an ordinary exit would wait for a solve in progress.
    with service.db.closed():
        os._exit(0 if server.started else 1)


def _config(arguments: argparse.Namespace) -> ServiceConfig:
    given: dict[str, Any] = {**vars(arguments), "cors_origins": tuple(arguments.cors_origins)}
    kind = OperatorConfig if arguments.service in OPERATORS else CoordinatorConfig
    if kind is CoordinatorConfig:
        given["operator_tls"] = Tls(
            certificate=arguments.operator_cert, key=arguments.operator_key, authority=arguments.operator_ca
        )
    return kind(**{field.name: given[field.name] for field in fields(kind) if field.name in given})


def _add_common(parser: argparse.ArgumentParser, name: str) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="H", help="address to listen on (default: %(default)s)"
    )
    parser.add_argument(
        "--port",
        type=_number(int, 0, 65535),
        default=DEFAULT_PORTS[name],
        metavar="P",
        help="port to listen on (default: %(default)s)",
    )
    add_data(parser)
    parser.add_argument("--quiet", action="store_true", help="log only warnings and errors")
    parser.add_argument(
        "--cors-origin",
        dest="cors_origins",
        type=_origin,
        action="append",
        default=[],
        metavar="ORIGIN",
        help="let pages from this origin call the service; may be repeated",
    )
    _add_file(parser, "--tls-cert", "listen on TLS with this certificate chain")
    _add_file(parser, "--tls-key", "private key of --tls-cert")
    _add_file(parser, "--tls-client-ca", "admit only clients with a certificate from this authority")
    _add_limit(parser, "--keep-runs", ServiceConfig.keep_runs, "finished runs to keep, besides binding ones")


def _add_file(parser: argparse.ArgumentParser, flag: str, purpose: str) -> None:
    variable = f"GRIDGAS_{flag.removeprefix('--').replace('-', '_').upper()}"
    default = os.environ.get(variable) or None
    parser.add_argument(flag, type=Path, default=default, metavar="PEM", help=f"{purpose}; or ${variable}")


def _add_limit(
    parser: argparse.ArgumentParser, flag: str, default: int, purpose: str, least: int = 1
) -> None:
    kind = _number(int, least, 10**9)
    parser.add_argument(flag, type=kind, default=default, metavar="N", help=f"{purpose} (default: {default})")


def _number(kind: Callable[[str], float], least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = math.nan
        with suppress(ValueError):
            value = kind(text)
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"expected a number from {least} to {most}, found {text!r}")
        return value

    return parse


def _url(text: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(text)
        plain = (
            not (parts.username or parts.query or parts.fragment) and text.isprintable() and " " not in text
        )
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and plain:
            return text
    raise argparse.ArgumentTypeError(
        "expected an address such as https://grid.example:8001, without a password"
    )


def _origin(text: str) -> str:
    origin = _url(text).rstrip("/")
    if urlsplit(origin).path:
        raise argparse.ArgumentTypeError("an origin has no path")
    return origin.lower()
