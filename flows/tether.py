"""A run ends with the `serve` that started it, so the next `serve` finds it truly cut short."""

import os
import threading
import time
from contextlib import suppress

import psutil

VARIABLE = "RUNOFF_SERVED_BY"


def tether_runs() -> None:
    """Through the environment, as it is Prefect that starts each run's process."""
    os.environ[VARIABLE] = str(os.getpid())


def end_with_serve() -> None:
    pid = int(os.environ.get(VARIABLE) or os.getpid())
    if pid != os.getpid():
        threading.Thread(target=_exit_after, args=[pid], daemon=True).start()


def _exit_after(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        serve = psutil.Process(pid)
        while serve.is_running() and serve.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    # As abruptly as `serve` did: the warehouse takes a run whole or not at all.
    os._exit(1)
