"""Opening the warehouse: locks, migrations, transactions, and failures in the user's words."""

import errno
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import duckdb

from schemas.errors import DataError, RunoffError, SettingsError, TransientError
from schemas.messages import Message
from schemas.project import Project
from warehouse import lock, migrate
from warehouse.backup import copy_project

Connection: TypeAlias = duckdb.DuckDBPyConnection

_DISK_FULL = re.compile("no space left|not enough space|file too large|quota exceeded", re.I)
_IN_USE = re.compile("could not set lock|used by another process|already open in", re.I)
_DAMAGED = re.compile("not a valid duckdb|corrupt|checksum|could not read (enough|all) bytes", re.I)
_in_transaction: set[int] = set()


@contextmanager
def writing(project: Project) -> Iterator[Connection]:
    """The only writer's connection, to a warehouse that exists and is up to date."""
    if "?" in str(project.folder.resolve()).removeprefix("\\\\?\\"):
        # DuckDB takes it for the start of a URL's options, and puts its log somewhere else.
        raise SettingsError(
            Message(
                "A warehouse cannot be kept in {folder}, whose path has a question mark. "
                "Rename the folder, or name another with --project.",
                folder=project.folder.resolve(),
            )
        )
    with explained(project.folder):
        project.folder.mkdir(parents=True, exist_ok=True)
        with lock.locked(project):
            if not project.warehouse.exists():
                _create(project)
            with _open(project, read_only=False) as con:
                _clear_spills(project)
                if not migrate.pending(con, project.warehouse):
                    yield con
                    return
            copy_project(project, label="-before-upgrade")
            with _open(project, read_only=False) as con:
                _migrate(con, project.warehouse)
                yield con


@contextmanager
def reading(project: Project) -> Iterator[Connection]:
    """A read-only connection. It waits for a writer, and upgrades an older warehouse first."""
    require_warehouse(project)
    with explained(project.folder):
        with _open(project, read_only=True) as con:
            if not migrate.pending(con, project.warehouse):
                yield con
                return
        with writing(project):
            pass
        with _open(project, read_only=True) as con:
            yield con


@contextmanager
def rehearsing(project: Project) -> Iterator[Connection]:
    """A connection for a dry run, which creates no warehouse where there is none."""
    if project.warehouse.exists():
        with writing(project) as con:
            yield con
    else:
        with explained(project.folder), _connect(project, ":memory:") as con:
            _migrate(con, project.warehouse)
            yield con


@contextmanager
def transaction(con: Connection, keep: bool = True) -> Iterator[None]:
    """All or nothing; with `keep` false, nothing. An inner transaction joins the outer one."""
    if id(con) in _in_transaction:
        yield
        return
    with explained():
        con.begin()
        _in_transaction.add(id(con))
        try:
            yield
            if keep:
                con.commit()
            else:
                con.rollback()
        except BaseException:
            # A failed commit has rolled back already, and the first error is the one to show.
            with suppress(duckdb.Error):
                con.rollback()
            raise
        finally:
            _in_transaction.discard(id(con))


@contextmanager
def in_any_order(con: Connection) -> Iterator[None]:
    """For rows that carry their own order. Keeping it makes a large insert a third slower."""
    con.execute("SET preserve_insertion_order = false")
    try:
        yield
    finally:
        # A transaction that has failed takes no statement, and its own error is the one to show.
        with suppress(duckdb.Error):
            con.execute("RESET preserve_insertion_order")


def require_warehouse(project: Project) -> None:
    if not project.warehouse.exists():
        raise DataError(
            Message(
                "There is no warehouse in {folder}. Load claims with `runoff refresh FILE`, "
                "or name the project's folder with --project.",
                folder=project.folder,
            )
        )


def backup(project: Project, to: Path | None = None) -> Path:
    """Copy the warehouse and its settings into a new dated folder, and return that folder."""
    with reading(project):
        pass
    # No connection is open during the copy: closing a file drops the process's locks on it.
    with explained(to or project.folder), lock.locked(project):
        return copy_project(project, to)


@contextmanager
def explained(folder: Path | None = None) -> Iterator[None]:
    """Turn failures of the disk and of memory into errors with a cause and a remedy."""
    try:
        yield
    except (duckdb.Error, OSError) as error:
        if (ours := _explain(error, folder)) is None:
            raise
        raise ours from error


def _explain(error: Exception, folder: Path | None) -> RunoffError | None:
    where = Message(" in {folder}", folder=folder) if folder else ""
    cause = str(error).partition("\n")[0]
    if isinstance(error, BrokenPipeError):
        return None
    if isinstance(error, duckdb.OutOfMemoryException):
        return TransientError(
            Message(
                "The warehouse ran out of memory or of disk to spill to ({cause}). The warehouse "
                "keeps its last good state. Raise memory_mb under [ledger], or free some disk "
                "space.",
                cause=cause,
            )
        )
    disk = (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)
    if not isinstance(error, (*disk, duckdb.SerializationException)):
        return None
    if _DISK_FULL.search(str(error)) or getattr(error, "errno", None) == errno.ENOSPC:
        return TransientError(
            Message(
                "The disk is full{where}. The warehouse keeps its last good state. Free some "
                "space and run again.",
                where=where,
            )
        )
    if _DAMAGED.search(cause) or isinstance(error, duckdb.SerializationException):
        return DataError(
            Message(
                "The warehouse{where} is damaged, or was written by a newer Runoff ({cause}). "
                "Upgrade Runoff, or restore a copy from the backups folder.",
                where=where,
                cause=cause,
            )
        )
    if isinstance(error, duckdb.TransactionException) and "commit" not in cause.lower():
        return None
    return TransientError(
        Message(
            "Could not read or write{where}: {cause}. The warehouse keeps its last good state. "
            "Check the disk and the folder's permissions, and run again.",
            where=where,
            cause=cause,
        )
    )


def _create(project: Project) -> None:
    """Build aside and rename, so that a kill never leaves half a file under the real name."""
    new = project.folder / "warehouse.new"
    for leftover in (new, Path(f"{new}.wal"), Path(f"{project.warehouse}.wal")):
        leftover.unlink(missing_ok=True)
    with _connect(project, str(new.absolute())) as con:
        _migrate(con, project.warehouse)
        con.execute("CHECKPOINT")
    new.replace(project.warehouse)


def _migrate(con: Connection, warehouse: Path) -> None:
    with transaction(con):
        migrate.apply(con, migrate.pending(con, warehouse))


def _open(project: Project, read_only: bool) -> Connection:
    """DuckDB refuses at once when another process has the file, so keep trying for a while."""
    deadline = time.monotonic() + project.settings.ledger.lock_wait_seconds
    while True:
        try:
            return _connect(project, str(project.warehouse.absolute()), read_only)
        except (duckdb.IOException, duckdb.ConnectionException) as error:
            here = isinstance(error, duckdb.ConnectionException)
            if not here and not _IN_USE.search(str(error)):
                raise
            if time.monotonic() >= deadline:
                writer = lock.holder(project) if read_only else None
                raise lock.busy(project, writer or _named_in(error)) from None
            time.sleep(0.1)


def _named_in(error: Exception) -> Message:
    if found := re.search(r"PID (\d+)", str(error)):
        return Message("process {pid}, which has the file open", pid=found[1])
    return Message("another connection")


def _connect(project: Project, path: str, read_only: bool = False) -> Connection:
    config: dict[str, Any] = {
        "memory_limit": f"{project.settings.ledger.memory_mb}MB",
        # Readers run side by side, so each process spills into a folder of its own.
        "temp_directory": str(project.folder.absolute() / f".spill-{os.getpid()}"),
        "autoinstall_known_extensions": False,
        # The system already keeps the working files that a load has just written.
        "enable_external_file_cache": False,
    }
    con = duckdb.connect(path, read_only=read_only, config=config)
    con.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
    return con


def _clear_spills(project: Project) -> None:
    """With the file open for writing nobody else is at work, so these are a killed process's."""
    for folder in project.folder.glob(".spill-*"):
        shutil.rmtree(folder, ignore_errors=True)
