"""Bearer tokens: read from the environment or a file, or generated at first start. There is no default."""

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
    """The places in which one token is looked for."""

    variable: str
    kept_at: Path  # the file in which the service keeps a token that it has generated

    def find(self) -> str | None:
        """Return the token from `variable`, else from the file that `variable`_FILE names, else `kept_at`."""
        if given := os.environ.get(self.variable, "").strip():
            return _checked(given, self.variable)
        if path := os.environ.get(f"{self.variable}_FILE"):
            return _read(Path(path), f"{self.variable}_FILE={path}")
        return _read(self.kept_at, str(self.kept_at)) if self.kept_at.exists() else None

    def find_or_make(self) -> str:
        """Return the token, first generating and storing one if there is none."""
        if not any(os.environ.get(name, "").strip() for name in (self.variable, f"{self.variable}_FILE")):
            _make_unless_there(self.kept_at)
            log.info("%s is not set; that token is kept in %s", self.variable, self.kept_at.absolute())
        token = self.find()
        assert token is not None
        if len(token) < SHORTEST_GOOD_TOKEN:
            log.warning("%s has under %d characters and could be guessed", self.variable, SHORTEST_GOOD_TOKEN)
        return token


def user_token(service: str, data: Path) -> TokenSource:
    """Return the source of a service's main token: the dispatcher's, or that of an operator's owner."""
    if service == "coordinator":
        return TokenSource("GRIDGAS_API_TOKEN", data / "api.token")
    return TokenSource(f"GRIDGAS_{service.upper()}_OWNER_TOKEN", data / f"{service}-owner.token")


def link_token(role: str, data: Path) -> TokenSource:
    """Return the source of the token that the coordinator presents to one operator.

    Each such token has its own folder, so that it can be a volume shared by just those two containers.
    """
    return TokenSource(f"GRIDGAS_{role.upper()}_TOKEN", data / f"{role}-link" / "link.token")


def obtain(sources: Mapping[str, TokenSource]) -> dict[str, str]:
    """Find or generate all of a service's tokens.

    They must all differ. Otherwise the coordinator's token could, for example, read an owner's case.
    """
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
    # Two services may start at once. Creating a hard link is atomic, so nobody reads a half-written file, and
    # the first service's token wins.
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
