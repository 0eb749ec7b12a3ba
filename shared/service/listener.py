"""The listening socket. It is opened before the slow imports, so early clients wait and are not refused."""

import socket

from shared.basics.errors import Fault, InputError

LOOPBACK = "127.0.0.1"


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise `InputError` with the reason. Port 0 picks a free port."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=512)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError("", [Fault(f"cannot listen on {host} port {port}", cause)]) from error
