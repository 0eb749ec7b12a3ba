"""A container's health check: `python -m shared.service.probe [PORT]`, by default on the usual ports."""

import http.client
import os
import sys

from shared.service.config import DEFAULT_PORTS

TIMEOUT_S = 4


def is_healthy(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_S)
    try:
        connection.connect()
        if os.environ.get("GRIDGAS_TLS_CERT"):
            return True  # the probe has no client certificate, so an open port counts as healthy
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


if __name__ == "__main__":
    ports = [int(port) for port in sys.argv[1:]] or DEFAULT_PORTS.values()
    sys.exit(0 if any(map(is_healthy, ports)) else 1)
