"""Error replies, as RFC 9457 problem documents. They never quote the values in a request."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from shared.basics.errors import Fault, InputError
from shared.basics.patterns import cause_in_words
from shared.service.wire import NEGOTIATIONS

MEDIA_TYPE = "application/problem+json"
TYPE_PREFIX = "urn:gridgas:problem:"
MAX_FAULTS = 100
MAX_PLACE_LENGTH = 300


class ProblemDocument(BaseModel):
    """The body of every error reply."""

    type: str = Field(description="Names the kind of problem.", examples=[f"{TYPE_PREFIX}invalid-input"])
    title: str = Field(examples=["Invalid input"])
    status: int = Field(examples=[422])
    detail: str | None = Field(default=None, examples=["penalty: Input should be greater than 0"])
    faults: list[Fault] | None = Field(default=None, description="Every fault of the input, with its place.")


class HttpProblem(Exception):
    """An exception that a route raises to reply with a problem document, whose `type` ends in `kind`."""

    def __init__(
        self,
        status: int,
        kind: str,
        detail: str | None = None,
        faults: Sequence[Fault] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail or kind)
        self.headers = headers
        self.document = ProblemDocument(
            type=TYPE_PREFIX + kind,
            title=kind.replace("-", " ").capitalize(),
            status=status,
            detail=detail,
            faults=None if faults is None else list(faults),
        )

    def response(self) -> Response:
        # json.dumps escapes the lone surrogates that a request's keys may hold; pydantic would raise.
        body = json.dumps(self.document.model_dump(exclude_none=True))
        return Response(body, self.document.status, self.headers, MEDIA_TYPE)


def invalid_input(faults: Sequence[Fault]) -> HttpProblem:
    """Return the 422 problem that lists these faults."""
    return HttpProblem(422, "invalid-input", "\n".join(map(str, faults)), faults)


def unknown_run() -> HttpProblem:
    return HttpProblem(404, "unknown-run", "No run has this id; it may have been pruned.")


def documented(descriptions: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    """Turn descriptions by HTTP status into the `responses` argument of a FastAPI route."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": text, "content": content} for status, text in descriptions.items()}


def answer_with_problems(app: FastAPI) -> None:
    """Make the application reply to input errors and HTTP errors with problem documents."""

    async def handle(request: Request, error: Exception) -> Response:
        problem = _as_problem(error)
        # The details could be private, so the coordinator is told only the type of the problem.
        if request.scope["path"].startswith(NEGOTIATIONS):
            problem.document.detail = problem.document.faults = None
        return problem.response()

    for kind in (HttpProblem, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


def _as_problem(error: Exception) -> HttpProblem:
    if isinstance(error, InputError):
        return invalid_input(error.faults)
    if isinstance(error, RequestValidationError):
        return invalid_input([_as_fault(found) for found in error.errors()[:MAX_FAULTS]])
    if isinstance(error, HTTPException):
        kind = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
        return HttpProblem(error.status_code, kind, error.detail, headers=error.headers)
    assert isinstance(error, HttpProblem)
    return error


def _as_fault(found: Mapping[str, Any]) -> Fault:
    if found["type"] == "json_invalid":
        return Fault("body", f"not valid JSON at character {found['loc'][-1]}")
    place = ".".join(map(str, found["loc"][1:] or found["loc"]))[:MAX_PLACE_LENGTH]
    cause = "unknown key" if found["type"] == "extra_forbidden" else cause_in_words(found)
    return Fault(place, cause)
