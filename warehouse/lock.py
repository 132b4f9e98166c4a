"""One writer at a time. The system frees the lock when its holder dies, so none goes stale."""

import getpass
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from schemas.errors import TransientError
from schemas.project import Project


@contextmanager
def locked(project: Project) -> Iterator[None]:
    """Hold the project's write lock, waiting for it as long as the settings allow."""
    from filelock import FileLock, Timeout

    lock = FileLock(project.folder / "warehouse.lock")
    try:
        lock.acquire(timeout=project.settings.ledger.lock_wait_seconds)
    except Timeout:
        raise busy(project, holder(project) or "another process") from None
    try:
        _note(project).write_text(_this_process(), encoding="utf-8")
        yield
    finally:
        with suppress(OSError):
            _note(project).unlink()
        lock.release()


def holder(project: Project) -> str | None:
    """Who last took the write lock and has not given it back."""
    try:
        return _note(project).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None


def busy(project: Project, who: str) -> TransientError:
    wait = project.settings.ledger.lock_wait_seconds
    return TransientError(
        f"The warehouse {project.warehouse} is in use by {who}. Waited {wait:g} seconds. "
        "Try again when it has finished, or raise lock_wait_seconds under [ledger]."
    )


def _note(project: Project) -> Path:
    # Apart from the lock file, which Windows lets nobody else read while it is held.
    return project.folder / "warehouse.lock.txt"


def _this_process() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "an unnamed user"
    since = datetime.now().isoformat(" ", "seconds")
    return f"process {os.getpid()} of {user} on {platform.node()}, since {since}"
