"""A service's SQLite database, which is versioned, readable only by its user, and locked by one process."""

import json
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from shared.basics.errors import Fault, InputError
from shared.case.horizon import Horizon
from shared.service.config import database_path
from shared.service.logs import log

LOCK_WAIT_S = 3.0
LEAST_ROOM_BYTES = 2**18
_CANNOT_WRITE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)

Migration = Callable[[sqlite3.Connection], None]


class StorageFull(Exception):
    """The disk is full or cannot be written to. Nothing of the failed write was stored."""


class Database:
    """One SQLite connection, which threads share under a lock.

    While the database is open, commits go to a write-ahead log beside its file. `close` moves them into the
    file. A thread may still use a closed database: the file is then opened for that one use only.
    """

    def __init__(self, folder: Path | None, name: str, schema: str, migrations: Sequence[Migration]) -> None:
        """Open the database, creating it from `schema` or migrating it as needed.

        The first migration leads from version 1 to 2, and so on; the last arrives at `schema`. Without a
        folder, SQLite keeps the data in a temporary file that not even a crash leaves behind.
        """
        self._lock = threading.RLock()
        self._folder = folder
        self._has_failed = False
        self._path = path = folder and database_path(folder, name)
        if path:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
        self._connect()
        try:
            self._migrate(schema, migrations)
            self.open()
        except Exception as error:  # a migration can raise anything on damaged stored documents
            self._disconnect()
            cause = f"cannot be used, and is left as it was: {error}"
            raise InputError(str(path), [Fault("", cause)]) from error

    def _migrate(self, schema: str, migrations: Sequence[Migration]) -> None:
        connection, version = self._connection, len(migrations) + 1
        found = connection.execute("PRAGMA user_version").fetchone()[0]
        if not 0 <= found <= version:
            raise ValueError(f"it has schema version {found}, but this release reads up to version {version}")
        if found < version:
            with self.transaction():
                for migrate in migrations[found - 1 :] if found else [partial(execute_all, script=schema)]:
                    migrate(connection)
                connection.execute(f"PRAGMA user_version = {version}")

    def open(self) -> None:
        """Keep the database open, and locked against other services, until `close` is called."""
        with self._lock:
            if not self._is_connected:
                self._connect()
            self._connection.execute("PRAGMA journal_mode = WAL")

    def close(self) -> None:
        """Wait for any transaction to end, move all committed data into the one file, and release the file.

        A temporary database stays open, because closing it would delete it.
        """
        with self._lock:
            if not (self._path and self._is_connected):
                return
            try:
                # SQLite would empty the log by itself only if no other program had the file open.
                if self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()["busy"]:
                    raise sqlite3.OperationalError("another program is reading the database")
                with suppress(sqlite3.OperationalError):  # without a log, a later read creates no files
                    self._connection.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.Error as error:
                log.warning("some data may remain in %s-wal, so keep that file: %s", self._path, error)
            finally:
                self._disconnect()

    @property
    def may_be_full(self) -> bool:
        """Whether a write has failed or the disk is nearly full. This never waits for the lock."""
        if self._has_failed or self._folder is None:
            return self._has_failed
        return shutil.disk_usage(self._folder).free < LEAST_ROOM_BYTES

    def require_room(self) -> None:
        """Raise `StorageFull` unless there is room to write.

        After a failed write, only a trial write can show that there is room again, because a quota does not
        appear in the disk's free space.
        """
        if self._has_failed:
            with suppress(StorageFull), self.unchanging():
                with self.transaction() as db:
                    db.execute(f"CREATE TABLE room AS SELECT randomblob({LEAST_ROOM_BYTES})")
                    db.execute("DROP TABLE room")
                self._has_failed = False
        if self.may_be_full:
            raise StorageFull("the disk is full")

    @contextmanager
    def unchanging(self) -> Iterator[None]:
        """Keep other threads out, so that several reads see the same state."""
        with self._lock:
            if self._is_connected:
                yield
                return
            self._connect()
            try:
                yield
            finally:
                self.close()

    @contextmanager
    def closed(self) -> Iterator[None]:
        """Close the database and keep other threads out, so that the process can exit between two writes."""
        with self._lock:
            self.close()
            yield

    @contextmanager
    def transaction(self, flush: bool = True) -> Iterator[sqlite3.Connection]:
        """Run the block as one transaction. A nested block joins the outer one.

        Without `flush`, the commit is faster and survives a killed process, but perhaps not a power failure.
        """
        with self.unchanging():
            if self._connection.in_transaction:  # this thread's outer block will commit or roll back
                yield self._connection
                return
            try:
                self._set_synchronous(flush)
                self._connection.execute("BEGIN IMMEDIATE")
                with self._connection:
                    yield self._connection
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in _CANNOT_WRITE:
                    raise
                self._has_failed = True
                raise StorageFull(str(error)) from error

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self.unchanging():
            return self._connection.execute(query, values).fetchall()

    def row(self, query: str, *values: object) -> sqlite3.Row | None:
        return next(iter(self.rows(query, *values)), None)

    def value(self, query: str, *values: object) -> Any:
        """Return the first column of the first row, or None if there is no row."""
        row = self.row(query, *values)
        return None if row is None else row[0]

    def write(self, query: str, *values: object, flush: bool = True) -> int:
        """Run one statement in a transaction, and return the number of rows that it changed."""
        with self.transaction(flush) as connection:
            return connection.execute(query, values).rowcount

    def _connect(self) -> None:
        path = self._path
        try:
            with ExitStack() as held:
                if path and (lock := claim(path)):
                    held.callback(lock.close)
                # `mode=rw` keeps SQLite from making an empty database where the file has been moved away.
                address = f"{path.absolute().as_uri()}?mode=rw" if path else ""
                connection = sqlite3.connect(address, isolation_level=None, check_same_thread=False, uri=True)
                held.callback(connection.close)
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA foreign_keys = ON")
                self._connection, self._held = connection, held.pop_all()
        except sqlite3.Error as error:
            raise InputError(str(path), [Fault("", f"cannot be used: {error}")]) from error
        self._is_connected, self._synchronous = True, ""

    def _disconnect(self) -> None:
        self._is_connected = False
        self._held.close()

    def _set_synchronous(self, flush: bool) -> None:
        level = "OFF" if not self._folder else "FULL" if flush else "NORMAL"
        if level != self._synchronous:
            self._connection.execute(f"PRAGMA synchronous = {level}")
            self._synchronous = level


def execute_all(db: sqlite3.Connection, script: str) -> None:
    """Run an SQL script within the open transaction. `executescript` would commit that first."""
    for statement in script.split(";"):
        db.execute(statement)


def allow_typed_rounds(db: sqlite3.Connection) -> None:
    """Migrate to version 4, in which rounds may hold messages of protocol 3. Stored rounds stay as they are.

    Only the version number changes, so that an earlier release refuses a database that it cannot read.
    """


def rewrite_json(db: sqlite3.Connection, table: str, column: str, change: Callable[[Any], Any]) -> None:
    """Apply `change` to every JSON document in a column, for a migration.

    This is done in Python because SQLite's own JSON functions would round the numbers.
    """
    for (number,) in db.execute(f"SELECT rowid FROM {table} WHERE {column} IS NOT NULL").fetchall():
        (text,) = db.execute(f"SELECT {column} FROM {table} WHERE rowid = ?", (number,)).fetchone()
        changed = json.dumps(change(json.loads(text)), separators=(",", ":"))
        db.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (changed, number))


def span(horizon: Horizon) -> tuple[float, float]:
    """Return the start and end of a horizon in seconds since 1970, which SQL can compare."""
    return horizon.start.timestamp(), horizon.local_time(horizon.steps).timestamp()


def claim(path: Path) -> sqlite3.Connection:
    """Lock a database against other processes, until the returned connection closes or the process ends.

    The lock is on a separate file, so that a backup can still read the database.
    """
    lock = path.with_suffix(".lock")
    held = sqlite3.connect(lock, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False)
    try:
        held.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
    except sqlite3.OperationalError as error:
        held.close()
        raise InputError(
            str(path), [Fault("", "is in use by another service; give each its own --data")]
        ) from error
    return held
