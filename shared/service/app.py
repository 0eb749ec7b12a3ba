"""The base FastAPI application, to which each of the three services adds its own routes."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import FastAPI, Path, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.middleware.cors import CORSMiddleware
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from pydantic import BaseModel, Field

from shared.results.tables import TidyTable
from shared.service.database import Database, StorageFull
from shared.service.gate import Door, Gate, door_of
from shared.service.problems import HttpProblem, ProblemDocument, answer_with_problems, documented

API_VERSION = "1"
DATA_PREFIXES = ("/v1", "/metrics")
LARGEST_INTEGER = 2**53
RUN = "/v1/runs/{run_id}"
CSV_CONTENT = {"content": {"text/csv": {"schema": {"type": "string"}}}}

RunId = Annotated[
    str, Path(description="The id that `POST /v1/runs` returned.", examples=["3f9c2b7e5a1d4c08"])
]
PageSize = Annotated[int, Query(ge=1, le=500, description="The maximum number of runs in the page.")]
Cursor = Annotated[int, Query(ge=1, le=LARGEST_INTEGER, description="The previous page's `next_cursor`.")]
Run = TypeVar("Run")


class Page(BaseModel, Generic[Run]):
    """One page of a list of runs."""

    runs: list[Run] = Field(description="Newest first.")
    next_cursor: int | None = Field(
        description="Pass this as `cursor` to get the next page. Null on the last page."
    )


class Health(BaseModel):
    """The reply of `/healthz`."""

    status: Literal["ok"] = "ok"
    service: str = Field(examples=["coordinator"])


@dataclass(frozen=True)
class Service:
    """A FastAPI application, with its database and the function that ends its background work."""

    app: FastAPI
    end_work: Callable[[], None] = lambda: None
    db: Database | None = None

    def stop(self) -> None:
        """End background work and open streams, and close the database.

        Unfinished runs are stored, and resume at the next start.
        """
        self.end_work()
        if self.db:
            self.db.close()


def create_app(
    name: str,
    summary: str,
    doors: Sequence[Door],
    registry: CollectorRegistry,
    cors_origins: Sequence[str],
    db: Database | None = None,
) -> FastAPI:
    """Return an application with token checks, problem documents, `/healthz` and `/metrics`.

    The application closes `db` when its ASGI lifespan ends, and opens it again if another begins.
    """

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        assert db is not None
        db.open()
        try:
            yield
        finally:
            db.close()

    # FastAPI's documentation pages load scripts from the internet, so only `openapi.json` is served.
    app = FastAPI(
        title=f"gridgas {name}",
        summary=summary,
        description="Power and gas are in MW, energy in MWh, pressure in bar absolute, "
        "prices in money per MWh. A series has one value for each step. "
        "Errors are RFC 9457 problem documents.",
        version=API_VERSION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan if db else None,
        # FastAPI's OpenTelemetry records could carry requests and solver errors off the host.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
    )
    answer_with_problems(app)
    app.add_middleware(Gate, doors=doors, registry=registry)
    if cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=cors_origins,
            allow_methods=["GET", "POST", "PUT", "PATCH", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Idempotency-Key", "Last-Event-ID"],
            expose_headers=["Content-Disposition", "Idempotent-Replayed", "Location", "Retry-After"],
        )
    ProcessCollector(registry=registry)

    @app.get("/healthz", tags=["service"], responses=documented({503: "The disk is full."}))
    async def health() -> Health:
        """Report whether the service is up and can store data. It answers during a solve too."""
        if db and db.may_be_full:
            try:
                await run_in_threadpool(db.require_room)
            except StorageFull:
                raise HttpProblem(503, "storage-full", "The disk with the service's data is full.") from None
        return Health(service=name)

    @app.get(
        "/metrics",
        tags=["service"],
        response_class=Response,
        responses={200: {"content": {"text/plain": {}}}},
    )
    def metrics() -> Response:
        """Return the service's metrics in Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    generate = app.openapi
    app.openapi = lambda: app.openapi_schema or _describe_gate(generate(), doors)  # type: ignore[method-assign]
    return app


def json_response(document: BaseModel | str, status: int = 200) -> Response:
    """Return a document that is already valid as JSON, sparing FastAPI's second validation."""
    text = document if isinstance(document, str) else document.model_dump_json()
    return Response(text, status, media_type="application/json")


def csv_response(table: TidyTable, name: str) -> Response:
    """Return a table as a download called `name`.csv."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(table.to_csv(), headers=headers, media_type="text/csv")


def _describe_gate(document: dict[str, Any], doors: Sequence[Door]) -> dict[str, Any]:
    """Add to an OpenAPI document the tokens, and the errors that `Gate` can give before a route runs.

    FastAPI's own schema for a 422 reply is replaced by the problem document, which is what we send.
    """
    components = document["components"]
    problem = ProblemDocument.model_json_schema(ref_template="#/components/schemas/{model}")
    components["schemas"] |= {**problem.pop("$defs"), "ProblemDocument": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {door.variable: {"type": "http", "scheme": "bearer"} for door in doors}
    for path, operations in document["paths"].items():
        if door := door_of(path, doors):
            for operation in operations.values():
                problems = {
                    401: "The token is wrong or missing.",
                    507: "The disk is full; nothing was stored.",
                }
                if "{run_id}" in path:
                    problems[404] = "There is no such run."
                if "requestBody" in operation:
                    problems[400] = "The body cannot be read."
                    problems[413] = f"The body is over {door.max_body_bytes // 2**20} MiB."
                if "requestBody" in operation or "422" in operation["responses"]:
                    problems[422] = "The input is invalid; `faults` lists each fault."
                operation["security"] = [{door.variable: []}]
                operation["responses"] |= {str(status): text for status, text in documented(problems).items()}
    return document
