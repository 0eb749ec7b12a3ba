"""The services' configuration, as plain data so that the command line can show defaults quickly."""

from dataclasses import dataclass
from pathlib import Path

DEFAULT_PORTS = {"coordinator": 8000, "grid": 8001, "gas": 8002}


def database_path(data: Path, service: str) -> Path:
    return data / f"{service}.sqlite3"


@dataclass(frozen=True, kw_only=True)
class Tls:
    """The files of one end of a TLS connection."""

    certificate: Path | None = None
    key: Path | None = None
    authority: Path | None = None  # the certificate authority that signed the other end's certificate


@dataclass(frozen=True, kw_only=True)
class ServiceConfig:
    """The configuration that all three services have."""

    data: Path | None  # the data folder; with None, the data is lost when the process ends
    cors_origins: tuple[str, ...] = ()
    keep_runs: int = 200


@dataclass(frozen=True, kw_only=True)
class OperatorConfig(ServiceConfig):
    """An operator's configuration, with its owner's caps on what the coordinator may ask."""

    max_rounds: int = 1000
    max_runs_a_day: int = 200
    # The least time from now to a revision's first step. With None, even past steps may be revised.
    notice_minutes: float | None = None


@dataclass(frozen=True, kw_only=True)
class CoordinatorConfig(ServiceConfig):
    """The coordinator's configuration, with the operators' addresses and how long to wait for them."""

    grid_url: str
    gas_url: str
    operator_tls: Tls = Tls()
    max_queue: int = 16
    answer_deadline_s: float = 900.0  # the longest that an operator may work on one request
    patience_s: float = 60.0  # the longest that an operator may be unreachable
    operators_restart: bool = True  # with False, a refused connection ends the run at once
