"""Backup and restore. A backup is a ZIP file with a manifest and a data folder's databases, but no token."""

import json
import os
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from shared.basics.errors import InputError
from shared.basics.text import refusal
from shared.service.config import DEFAULT_PORTS, database_path
from shared.service.database import claim
from shared.service.operator.restored import mark_days

FORMAT = 1
MANIFEST = "gridgas-backup.json"
_MOST_MANIFEST_BYTES = 2**16


def services_in(data: Path) -> list[str]:
    """Return the services that have a database in this data folder."""
    return [service for service in DEFAULT_PORTS if database_path(data, service).is_file()]


def back_up(data: Path, out: IO[bytes]) -> list[str]:
    """Write a backup of the data folder to `out`, and return the names of the services in it.

    Each database is copied as a consistent snapshot, so the services may keep running.
    """
    if not (services := services_in(data)):
        raise refusal(str(data), "", "holds no service's database; give the service's --data")
    manifest = {"format": FORMAT, "created_at": datetime.now(UTC).isoformat(), "services": services}
    with tempfile.TemporaryDirectory() as staging:
        for service in services:
            path = database_path(data, service)
            try:
                with closing(sqlite3.connect(path)) as live:
                    live.execute("VACUUM INTO ?", (str(database_path(Path(staging), service)),))
            except sqlite3.Error as error:
                raise refusal(str(path), "", f"cannot be copied: {error}") from error
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(MANIFEST, json.dumps(manifest))
            for copy in Path(staging).iterdir():
                archive.write(copy, copy.name)
    return services


def restore(backup: IO[bytes], source: str, data: Path) -> list[tuple[str, Path | None]]:
    """Replace the databases in the data folder by those of a backup. Their services must be stopped.

    `source` names the backup in error messages. Returns each restored service with the path to which its
    previous database was moved, or None if it had none.
    """
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with ExitStack() as stack:
        staging = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=data, prefix=".restoring-")))
        services = _unpack(backup, source, staging)
        if (present := services_in(data)) and not set(present) & set(services):
            theirs, ours = " and ".join(services), " and ".join(present)
            raise refusal(source, "", f"is a backup of {theirs}, but {data} holds the data of {ours}")
        for service in services:
            try:
                stack.enter_context(closing(claim(database_path(data, service))))
            except InputError as error:
                raise refusal(error.source, "", f"is in use; stop the {service} service first") from None
        return [
            (name, _replace(database_path(data, name), database_path(staging, name))) for name in services
        ]


def _unpack(backup: IO[bytes], source: str, staging: Path) -> list[str]:
    """Extract a backup's databases into `staging`, check them, mark them as restored, and name them."""
    try:
        with zipfile.ZipFile(backup) as archive, archive.open(MANIFEST) as entry:
            manifest = json.loads(entry.read(_MOST_MANIFEST_BYTES))
            if manifest["format"] != FORMAT:
                raise refusal(
                    source, "format", f"is not one that this gridgas reads ({FORMAT}); upgrade gridgas"
                )
            services = [service for service in DEFAULT_PORTS if service in manifest["services"]]
            for path in (database_path(staging, service) for service in services):
                if archive.getinfo(path.name).file_size > shutil.disk_usage(staging).free:
                    raise refusal(source, "", f"{staging.parent} has no room for {path.name}")
                path.touch(mode=0o600)
                with archive.open(path.name) as packed, path.open("wb") as file:
                    shutil.copyfileobj(packed, file)
                    file.flush()
                    os.fsync(file.fileno())
                with closing(sqlite3.connect(path)) as db:
                    checks = [
                        db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("quick_check", "user_version")
                    ]
                    if checks[0] != "ok" or not checks[1]:
                        raise ValueError(path.name)
                    if "created_at" in manifest:
                        with db:
                            mark_days(db, datetime.fromisoformat(manifest["created_at"]))
    except (
        zipfile.BadZipFile,
        zlib.error,
        sqlite3.Error,
        EOFError,
        LookupError,
        RuntimeError,
        TypeError,
        ValueError,
    ):
        services = []
    if not services:
        raise refusal(
            source, "", "this is not a whole backup, as `gridgas backup` writes it; nothing was changed"
        )
    return services


def _replace(path: Path, restored: Path) -> Path | None:
    """Move a restored database to `path`. Return where the previous one is kept, if there was one."""
    kept = None
    if path.exists():
        _keep_revocations(path, restored)
        kept = path.with_name(f"{path.name}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%S%f}")
    # SQLite would apply a leftover write-ahead log to the restored file.
    for suffix in ("", "-wal", "-shm"):
        if (part := Path(f"{path}{suffix}")).exists():
            part.replace(f"{kept}{suffix}") if kept else part.unlink()
    restored.replace(path)
    return kept


def _keep_revocations(current: Path, restored: Path) -> None:
    """Copy revoked tokens into the restored database, so that a restore cannot make them valid again.

    Errors are ignored, because the current database may be too damaged to read.
    """
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(current)) as old,
        closing(sqlite3.connect(restored)) as new,
    ):
        revoked = old.execute("SELECT * FROM tokens WHERE revoked_at IS NOT NULL").fetchall()
        with new:
            new.executemany("REPLACE INTO tokens VALUES (?, ?, ?, ?)", revoked)
