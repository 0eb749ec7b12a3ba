"""The listening socket. Opened before the slow imports, so that early callers wait and are not refused."""

import socket

from shared.basics.errors import Fault, InputError

LOOPBACK = "127.0.0.1"


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=512)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError("", [Fault(f"cannot listen on {host} port {port}", cause)]) from error
