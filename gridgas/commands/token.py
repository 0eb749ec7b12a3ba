"""`gridgas token`: print a service's bearer token, or a link that signs in to its page."""

import argparse
import os

from gridgas.commands._switches import add_data
from gridgas.services import page_link
from shared.basics.text import refusal
from shared.service.config import DEFAULT_PORTS
from shared.service.tokens import user_token


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "service",
        choices=DEFAULT_PORTS,
        help="an operator for its owner's token, or the coordinator for the dispatcher's",
    )
    parser.add_argument(
        "--link",
        nargs="?",
        const="",
        metavar="URL",
        help="print a link that signs in to the service's page (default: on this host, at the usual port)",
    )
    add_data(parser)


def run(arguments: argparse.Namespace) -> int:
    source = user_token(arguments.service, arguments.data)
    token = source.find()
    if token is None:
        raise refusal(str(source.kept_at), "", "no token is kept here; start the service, or give its --data")
    if arguments.link is None:
        print(token)
    else:
        scheme = "https" if os.environ.get("GRIDGAS_TLS_CERT") else "http"
        print(page_link(arguments.link or f"{scheme}://127.0.0.1:{DEFAULT_PORTS[arguments.service]}", token))
    return 0
