"""Bearer tokens: from the environment, from a file, or made on first start. There is no default."""

import logging
import os
import re
import secrets
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from shared.basics.errors import Fault, InputError

SHORTEST_GOOD_TOKEN = 16
_TOKEN = re.compile(r"[!-~]{1,4096}")

log = logging.getLogger("gridgas")


@dataclass(frozen=True)
class TokenSource:
    """Where one token may be found."""

    variable: str
    kept_at: Path  # where a token that the service makes for itself is kept

    def find(self) -> str | None:
        if given := os.environ.get(self.variable, "").strip():
            return _checked(given, self.variable)
        if path := os.environ.get(f"{self.variable}_FILE"):
            return _read(Path(path), f"{self.variable}_FILE={path}")
        return _read(self.kept_at, str(self.kept_at)) if self.kept_at.exists() else None

    def find_or_make(self) -> str:
        if not any(os.environ.get(name, "").strip() for name in (self.variable, f"{self.variable}_FILE")):
            _make_unless_there(self.kept_at)
            log.info("%s is not set; that token is kept in %s", self.variable, self.kept_at.absolute())
        token = self.find()
        assert token is not None
        if len(token) < SHORTEST_GOOD_TOKEN:
            log.warning("%s has under %d characters and could be guessed", self.variable, SHORTEST_GOOD_TOKEN)
        return token


def user_token(service: str, data: Path) -> TokenSource:
    """The token of the people who use a service: the dispatcher, or an operator's owner."""
    if service == "coordinator":
        return TokenSource("GRIDGAS_API_TOKEN", data / "api.token")
    return TokenSource(f"GRIDGAS_{service.upper()}_OWNER_TOKEN", data / f"{service}-owner.token")


def link_token(role: str, data: Path) -> TokenSource:
    """The token that the coordinator shows to one operator. A folder each, so that each can be a volume."""
    return TokenSource(f"GRIDGAS_{role.upper()}_TOKEN", data / f"{role}-link" / "link.token")


def obtain(sources: Mapping[str, TokenSource]) -> dict[str, str]:
    """All of a service's tokens. One that served two purposes would open doors that must stay shut."""
    tokens = {name: source.find_or_make() for name, source in sources.items()}
    if len(set(tokens.values())) < len(tokens):
        variables = ", ".join(source.variable for source in sources.values())
        raise InputError("", [Fault(variables, "must all differ, or one token opens another's routes")])
    return tokens


def new_token() -> str:
    return secrets.token_hex(32)


def _make_unless_there(path: Path) -> None:
    if path.exists():
        return
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Two services may start at once: the link appears whole or not at all, and the first one wins.
    with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=".token-") as file:
        file.write(f"{new_token()}\n")
        file.flush()
        os.fsync(file.fileno())
        try:
            os.link(file.name, path)
        except FileExistsError:
            return


def _read(path: Path, source: str) -> str:
    try:
        return _checked(path.read_text("utf-8-sig", errors="replace").strip(), source)
    except OSError as error:
        raise InputError(source, [Fault("", f"cannot be read: {error.strerror}")]) from error


def _checked(token: str, source: str) -> str:
    if not _TOKEN.fullmatch(token):
        raise InputError(source, [Fault("", "a token is 1 to 4096 ASCII characters without spaces")])
    return token
