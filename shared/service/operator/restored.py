"""The days that an operator's service had loaded when it was restored, whose later changes are lost."""

import datetime as dt
import sqlite3

from shared.case.horizon import Horizon
from shared.service.database import Database

# A restore adds this table to a backup of an earlier release, before the service migrates the rest.
SCHEMA = "CREATE TABLE IF NOT EXISTS restored_days (day TEXT PRIMARY KEY, backup_at TEXT NOT NULL)"


def mark_days(db: sqlite3.Connection, backup_at: dt.datetime) -> None:
    """Note the time of the backup for each day that a restored database has a case for."""
    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'loaded'").fetchone():
        db.execute(SCHEMA)
        db.execute("REPLACE INTO restored_days SELECT day, ? FROM loaded", (backup_at.isoformat(),))


def clear_day(db: Database, day: dt.date) -> None:
    """End a day's warning, because its owner has confirmed a plan since the restore."""
    db.write("DELETE FROM restored_days WHERE day = ?", day.isoformat())


def warning(db: Database, horizon: Horizon, has_lost_a_run: bool) -> str | None:
    """Return the warning that changes to a day's case may be lost, or None if there is no reason for one.

    `has_lost_a_run` also reveals a restore that `gridgas restore` did not make, such as a copied file.
    """
    backup_at = db.value("SELECT backup_at FROM restored_days WHERE day = ?", horizon.day.isoformat())
    if not has_lost_a_run and not (backup_at and dt.datetime.now(dt.UTC) < horizon.local_time(horizon.steps)):
        return None
    backup = "its backup"
    if backup_at:
        local = dt.datetime.fromisoformat(backup_at).astimezone(horizon.local_time(0).tzinfo)
        backup = f"its backup of {local:%Y-%m-%d %H:%M}"
    return (
        f"A restored service has lost every upload and amendment that was saved after {backup}. "
        "Check this day's case and amendments, and save again whatever is missing."
    )
