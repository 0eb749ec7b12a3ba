"""A result and its folder: `agreement.json`, each operator's own file, CSV tables, and the fallback."""

import errno
import os
import tempfile
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ValidationError

from gas_operator.results.schedule import GasSchedule
from grid_operator.results.schedule import GridSchedule
from gridgas.tables import result_tables
from shared.basics.errors import Fault, InputError
from shared.basics.patterns import cause_in_words
from shared.case import OperatorCase
from shared.protocol import ROLES, Role, Settings
from shared.results.schedule import Finding
from shared.results.tables import TidyTable
from shared.terms.agreement import Agreement

AGREEMENT_FILE = "agreement.json"
EARLIER_FOLDER = "last-agreed"
FALLBACK_FOLDER = "fallback"
TABLES_FOLDER = "tables"
DOCUMENTS = (AGREEMENT_FILE, "grid.json", "gas.json")
MAX_FAULTS_SHOWN = 20

Document = TypeVar("Document", bound=BaseModel)


@dataclass(frozen=True)
class Result:
    """The outcome of a run. The operators' schedules are present only if the run agreed."""

    agreement: Agreement
    grid: GridSchedule | None = None
    gas: GasSchedule | None = None
    findings: dict[Role, list[Finding]] = field(default_factory=dict)
    errors: dict[Role, str] = field(default_factory=dict)  # why an operator failed; shown, not written
    fallback: "Result | None" = None  # the fallback's own result, if both operators have proved it

    def tables(self) -> dict[str, TidyTable]:
        """Return the result's tables, by the names of their CSV files."""
        return result_tables(self.agreement, self.grid, self.gas)


class _Findings(BaseModel):
    format: Literal[1] = 1
    findings: list[Finding]


def new_agreement(case: OperatorCase, settings: Settings) -> Agreement:
    """Return the agreement document for a run that starts now, outside a coordinator service."""
    return Agreement(
        id=uuid.uuid4().hex,
        status="running",
        method=settings.method,
        horizon=case.horizon,
        currency=case.currency,
        created_at=datetime.now(UTC),
        settings=settings,
    )


def check_writable(folder: Path | str) -> None:
    """Raise `InputError` if `write_result` could not write to this folder. Call this before solving."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(str(nearest), [Fault("", "is a file; the result needs a folder")])
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(str(nearest), [Fault("", "no permission to write the result here")])


def write_result(result: Result, folder: Path | str) -> None:
    """Write a result to a folder, replacing any result that is there.

    `agreement.json` is removed first and written last, so its presence marks a complete result. A run that
    did not agree never destroys one that did: the earlier result is moved to `last-agreed/`.
    """
    folder = Path(folder)
    check_writable(folder)
    files = _render(result)
    try:
        (folder / TABLES_FOLDER).mkdir(parents=True, exist_ok=True)
        if result.fallback:
            (folder / FALLBACK_FOLDER).mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, content in files.items():
                if (folder / name).is_dir():
                    raise IsADirectoryError(errno.EISDIR, f"{name} is a folder")
                _write(Path(staging, name), content)
            _clear(folder, keep=result.agreement.status != "agreed" and (folder / "grid.json").exists())
            for name in sorted(files, key=lambda name: name == AGREEMENT_FILE):
                Path(staging, name).replace(folder / name)
        with suppress(OSError):
            (folder / FALLBACK_FOLDER).rmdir()  # succeeds only if an earlier run's folder is now empty
    except OSError as error:
        raise InputError(str(folder), [Fault("", f"cannot write the result: {error.strerror}")]) from error


def read_agreement(folder: Path | str) -> Agreement:
    """Read a result folder's `agreement.json`, raising `InputError` if it is missing or damaged."""
    folder = Path(folder)
    agreement = _read(folder / AGREEMENT_FILE, Agreement)
    if agreement is None:
        cause = f"holds no {AGREEMENT_FILE}" if folder.is_dir() else "no such folder"
        raise InputError(str(folder), [Fault("", f"{cause}; give a folder that `--out` wrote")])
    return agreement


def read_result(folder: Path | str) -> Result:
    """Read a result folder. A missing schedule becomes None, so an operator needs only its own file.

    The services serve the fallback's plans for a run that did not converge. Schedules that were downloaded
    into the folder of such a run are therefore read as its `fallback` too.
    """
    folder = Path(folder)
    agreement = read_agreement(folder)
    findings = {role: _read(folder / f"{role}-findings.json", _Findings) for role in ROLES}
    has_fallback = agreement.fallback is not None and (folder / FALLBACK_FOLDER / AGREEMENT_FILE).is_file()
    grid, gas = _read(folder / "grid.json", GridSchedule), _read(folder / "gas.json", GasSchedule)
    fallback = read_result(folder / FALLBACK_FOLDER) if has_fallback else None
    is_downloaded = agreement.status == "not_converged" and not fallback and (grid or gas)
    if is_downloaded and (terms := agreement.of_the_fallback()):
        fallback = Result(terms, grid, gas)
    by_role = {role: found.findings for role, found in findings.items() if found}
    return Result(agreement, grid, gas, by_role, fallback=fallback)


def _documents(result: Result) -> dict[str, BaseModel | None]:
    return dict(zip(DOCUMENTS, (result.agreement, result.grid, result.gas), strict=True))


def _render(result: Result) -> dict[str, bytes]:
    documents = _documents(result)
    if result.fallback:
        documents |= {f"{FALLBACK_FOLDER}/{name}": part for name, part in _documents(result.fallback).items()}
    for role, findings in result.findings.items():
        documents[f"{role}-findings.json"] = _Findings(findings=findings) if findings else None
    files = {f"{TABLES_FOLDER}/{name}.csv": table.to_csv() for name, table in result.tables().items()}
    for name, document in documents.items():
        if document is not None:
            files[name] = f"{document.model_dump_json(indent=1)}\n".encode()
    return files


def _clear(folder: Path, keep: bool) -> None:
    """Delete the files of the folder's earlier result, or with `keep` move them to `last-agreed/`."""
    names = [*DOCUMENTS, *(f"{role}-findings.json" for role in ROLES)]
    names += [f"{TABLES_FOLDER}/{name}.csv" for name in ("nominations", "fallback", "rounds")]
    names += [f"{FALLBACK_FOLDER}/{name}" for name in DOCUMENTS if (folder / FALLBACK_FOLDER).is_dir()]
    if not keep:
        for name in names:
            (folder / name).unlink(missing_ok=True)
        return
    earlier = folder / EARLIER_FOLDER
    (earlier / TABLES_FOLDER).mkdir(parents=True, exist_ok=True)
    _clear(earlier, keep=False)
    private_tables = [path for role in ROLES for path in folder.glob(f"{TABLES_FOLDER}/{role}_*.csv")]
    for path in (*(folder / name for name in names), *private_tables):
        if path.exists():
            kept = earlier / path.relative_to(folder)
            kept.parent.mkdir(exist_ok=True)
            path.replace(kept)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        if path.suffix == ".json":  # only these are synced, as the tables can be derived from them
            file.flush()
            os.fsync(file.fileno())


def _read(path: Path, model: type[Document]) -> Document | None:
    try:
        return model.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(str(path), [Fault("", f"cannot be read: {error.strerror}")]) from error
    except ValidationError as error:
        faults = [Fault(".".join(map(str, found["loc"])), cause_in_words(found)) for found in error.errors()]
        raise InputError(str(path), faults[:MAX_FAULTS_SHOWN]) from error
