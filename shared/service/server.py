"""The uvicorn server that runs a service, with or without TLS."""

import ipaddress
import socket
import ssl

import uvicorn

from shared.service.app import Service
from shared.service.logs import log

# This is longer than httpx keeps an idle connection, so the server never closes one just as the coordinator
# reuses it.
KEEP_ALIVE_S = 75
SHUTDOWN_WAIT_S = 3


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stop()  # end the event streams first, or they would delay the shutdown
        await super().shutdown(sockets)


def make_server(
    service: Service, listener: socket.socket, context: ssl.SSLContext | None = None
) -> uvicorn.Server:
    """Return a server for the service, with TLS if `context` is given. Start it with `run([listener])`."""
    host, port = listener.getsockname()[:2]
    # Accepted connections inherit this; without it each reply waits 40 ms for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    log.info(
        "listening on %s://%s:%d", "https" if context else "http", f"[{host}]" if ":" in host else host, port
    )
    if context is None and not ipaddress.ip_address(host).is_loopback:
        log.warning(
            "listening beyond loopback without TLS: tokens and data cross the network in the clear; "
            "give --tls-cert and --tls-key"
        )
    config = uvicorn.Config(
        service.app,
        workers=1,
        loop="asyncio",
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=SHUTDOWN_WAIT_S,
        ssl_context_factory=(lambda *_: context) if context else None,
    )
    return _Server(config, service)
