"""Named tokens, which a service's main user issues to people and programs. Only their digests are stored."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import FastAPI, Path
from pydantic import AwareDatetime, BaseModel, Field

from shared.basics.patterns import worded
from shared.protocol import Message
from shared.service.database import Database
from shared.service.gate import token_digest, token_name
from shared.service.problems import HttpProblem, documented
from shared.service.record import note
from shared.service.tokens import new_token

SCHEMA = """
CREATE TABLE tokens (
    name TEXT PRIMARY KEY COLLATE NOCASE, digest TEXT NOT NULL, issued_at TEXT NOT NULL, revoked_at TEXT
)
"""
MOST_TOKENS = 1000
_OF_THE_SERVICES = ("owner", "dispatcher", "coordinator", "service")
_MAIN_ONLY = {403: "Only the main token can manage tokens."}


class TokenRequest(Message):
    """A request for a token, with the name of the person or program that will use it."""

    name: str = Field(
        pattern=worded(
            r"^\w([\w .@'-]{0,58}\w)?$",
            "a name of up to 60 characters that begins and ends with a letter or digit; between them it "
            "may also have spaces, full stops, hyphens, apostrophes, underscores and @",
        ),
        description="Up to 60 letters, digits, spaces and `.@'-`. A name can never be used again.",
        examples=["night shift"],
    )


class NamedToken(BaseModel):
    """A token, without its secret."""

    name: str
    issued_at: AwareDatetime
    revoked_at: AwareDatetime | None


class IssuedToken(NamedToken):
    """A new token, with its secret."""

    token: str = Field(description="The secret. It is shown only in this reply.")


class NamedTokens:
    """A service's named tokens. Valid ones are cached, so that checking one never waits for the database."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._load()

    def name_of(self, digest: str) -> str | None:
        """Return the name of the token with this digest, or None if it is unknown or revoked."""
        return self._names.get(digest)

    def all(self) -> list[NamedToken]:
        return [NamedToken(**row) for row in self._db.rows("SELECT * FROM tokens ORDER BY rowid")]

    def issue(self, name: str) -> IssuedToken:
        token, now = new_token(), datetime.now(UTC)
        with self._db.transaction():
            if name.lower() in _OF_THE_SERVICES or self._db.row("SELECT 1 FROM tokens WHERE name = ?", name):
                raise HttpProblem(409, "name-taken", "This name is or was in use; choose another.")
            if len(self._names) >= MOST_TOKENS:
                raise HttpProblem(409, "too-many-tokens", f"The limit is {MOST_TOKENS}; revoke one first.")
            self._db.write(
                "INSERT INTO tokens VALUES (?, ?, ?, NULL)", name, token_digest(token), now.isoformat()
            )
            note(self._db, "issue", detail=name)
        self._load()
        return IssuedToken(name=name, issued_at=now, revoked_at=None, token=token)

    def revoke(self, name: str) -> NamedToken:
        with self._db.transaction():
            revocation = "UPDATE tokens SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL"
            if self._db.write(revocation, datetime.now(UTC).isoformat(), name):
                note(self._db, "revoke", detail=name)
        self._load()
        if row := self._db.row("SELECT * FROM tokens WHERE name = ?", name):
            return NamedToken(**row)
        raise HttpProblem(404, "unknown-token", "No token has this name.")

    def _load(self) -> None:
        with self._db.unchanging():
            rows = self._db.rows("SELECT digest, name FROM tokens WHERE revoked_at IS NULL")
            self._names: dict[str, str] = {row["digest"]: row["name"] for row in rows}


def add_token_routes(app: FastAPI, tokens: NamedTokens, main_name: str) -> None:
    """Add the routes under `/v1/tokens`. Only the main token, called `main_name`, may use them."""

    def require_the_main_token() -> None:
        if token_name.get() != main_name:
            raise HttpProblem(403, "forbidden", f"Only the {main_name}'s main token can manage tokens.")

    @app.get("/v1/tokens", tags=["tokens"], responses=documented(_MAIN_ONLY))
    def list_tokens() -> list[NamedToken]:
        """List all named tokens, including revoked ones."""
        require_the_main_token()
        return tokens.all()

    taken = documented({**_MAIN_ONLY, 409: "The name is taken, or there are too many tokens."})

    @app.post("/v1/tokens", tags=["tokens"], status_code=201, responses=taken)
    def issue_token(request: TokenRequest) -> IssuedToken:
        """Issue a named token. It can do all that the main token can, except manage tokens."""
        require_the_main_token()
        return tokens.issue(request.name)

    @app.delete(
        "/v1/tokens/{name}", tags=["tokens"], responses=documented({**_MAIN_ONLY, 404: "No such token."})
    )
    def revoke_token(name: Annotated[str, Path(max_length=60, examples=["night shift"])]) -> NamedToken:
        """Revoke a named token, with immediate effect. Repeating the request is harmless."""
        require_the_main_token()
        return tokens.revoke(name)
