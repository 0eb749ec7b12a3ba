"""How the services are set up. Plain data, so that the command line can name the defaults cheaply."""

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
    authority: Path | None = None  # signs the other side's certificate


@dataclass(frozen=True, kw_only=True)
class ServiceConfig:
    """What all three services are set up with."""

    data: Path | None  # None: thrown away with the process
    cors_origins: tuple[str, ...] = ()
    keep_runs: int = 200


@dataclass(frozen=True, kw_only=True)
class OperatorConfig(ServiceConfig):
    """Adds the owner's caps on what the coordinator may ask."""

    max_rounds: int = 1000
    max_runs_a_day: int = 200
    notice_minutes: float | None = None  # before a revision begins; None: even past steps may be revised


@dataclass(frozen=True, kw_only=True)
class CoordinatorConfig(ServiceConfig):
    """Adds the operators' addresses, and how long to wait for them."""

    grid_url: str
    gas_url: str
    operator_tls: Tls = Tls()
    max_queue: int = 16
    answer_deadline_s: float = 900.0
    patience_s: float = 60.0
    operators_restart: bool = True  # False: a refused connection ends the run at once
