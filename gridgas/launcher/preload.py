"""The modules that a local service imports before it starts any thread.

If the launcher imports them before it forks, they are loaded once for all three services.
"""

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
        "grid_operator.negotiation.party",
    ),
    "gas": ("shared.service.operator.service", "gas_operator.service", "gas_operator.negotiation.party"),
}


def preload(name: str) -> None:
    """Import what this service needs. Call this only while the process has a single thread."""
    with loading():
        _import_fastapi()
        for module in _MODULES[name]:
            with suppress(ImportError):  # a library may have moved it; the child reports a real failure
                import_module(module)


def _import_fastapi() -> None:
    """Import FastAPI, but defer building its models for `/openapi.json`, which takes a third of the time."""
    from pydantic import BaseModel

    BaseModel.model_config["defer_build"] = True
    try:
        import_module("fastapi")
    finally:
        del BaseModel.model_config["defer_build"]
