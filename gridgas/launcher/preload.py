"""What a local service imports before it starts a thread. Before a fork, that loads it once for all."""

from contextlib import suppress
from importlib import import_module

from shared.service.startup import loading

_MODULES = {
    # The last four are what FastAPI, uvicorn and the socket module import on first use.
    "coordinator": (
        "numpy",
        "shared.service.server",
        "pydantic.v1",
        "anyio._backends._asyncio",
        "uvicorn.protocols.http.h11_impl",
        "encodings.idna",
    ),
    "grid": (
        "shared.service.operator.service",
        "grid_operator.service",
        "grid_operator.negotiation.negotiator",
    ),
    "gas": ("shared.service.operator.service", "gas_operator.service", "gas_operator.negotiation.negotiator"),
}


def preload(name: str) -> None:
    """Only while this process has a single thread."""
    with loading():
        _import_fastapi()
        for module in _MODULES[name]:
            with suppress(ImportError):  # another release has moved it, or the child will say what is missing
                import_module(module)


def _import_fastapi() -> None:
    """A third of its import builds the models of `/openapi.json`. Deferred, they are built on first use."""
    from pydantic import BaseModel

    BaseModel.model_config["defer_build"] = True
    try:
        import_module("fastapi")
    finally:
        del BaseModel.model_config["defer_build"]
