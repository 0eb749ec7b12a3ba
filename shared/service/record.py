"""The record: a service's audit log of who did what, and when. Entries are never removed."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import FastAPI, Query, Response
from pydantic import AwareDatetime, BaseModel, Field

from shared.results.tables import TidyTable
from shared.service.app import CSV_CONTENT, LARGEST_INTEGER, Cursor, csv_response
from shared.service.database import Database
from shared.service.gate import token_name

SCHEMA = """
CREATE TABLE record (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, token TEXT NOT NULL, action TEXT NOT NULL,
    run TEXT, detail TEXT NOT NULL
)
"""

Action = Literal[
    "upload",
    "change",
    "amend",
    "unamend",
    "run",
    "cancel",
    "confirm",
    "withdraw",
    "binding",
    "issue",
    "revoke",
    "recover",
    "lose",
]


class RecordEntry(BaseModel):
    """One action in the audit log."""

    number: int
    time: AwareDatetime
    token: str = Field(description="The name of the token used; `service` for what the service did itself.")
    action: Action
    run: str | None
    detail: str


class RecordPage(BaseModel):
    """One page of the record."""

    entries: list[RecordEntry] = Field(description="Newest first.")
    next_cursor: int | None = Field(
        description="Pass this as `cursor` to get the next page. Null on the last page."
    )


def note(db: Database, action: Action, run_id: str | None = None, detail: str = "") -> None:
    """Add an entry under the name of the current request's token.

    Call this inside the action's own transaction, so that neither is stored without the other.
    """
    entry = datetime.now(UTC).isoformat(timespec="seconds"), token_name.get(), action, run_id, detail
    db.write("INSERT INTO record VALUES (NULL, ?, ?, ?, ?, ?)", *entry)


def add_record_routes(app: FastAPI, db: Database, service: str) -> None:
    @app.get("/v1/record", tags=["record"], response_model=RecordPage, responses={200: CSV_CONTENT})
    def read_record(
        limit: Annotated[
            int, Query(ge=1, le=500, description="The maximum number of entries in the page.")
        ] = 50,
        cursor: Cursor = LARGEST_INTEGER,
        form: Annotated[
            Literal["json", "csv"],
            Query(alias="format", description="`csv` gives all entries, without paging."),
        ] = "json",
    ) -> RecordPage | Response:
        """List uploads, amendments, runs, confirmations and token changes, each with its time and token."""
        if form == "csv":
            rows = [list(row) for row in db.rows("SELECT * FROM record ORDER BY number")]
            return csv_response(TidyTable(list(RecordEntry.model_fields), rows), f"{service}-record")
        found = db.rows(
            "SELECT * FROM record WHERE number <= ? ORDER BY number DESC LIMIT ?", cursor, limit + 1
        )
        entries = [RecordEntry(**row) for row in found]
        return RecordPage(
            entries=entries[:limit], next_cursor=entries[limit].number if entries[limit:] else None
        )
