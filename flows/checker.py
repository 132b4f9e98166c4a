"""Great Expectations in a process of its own.

It takes longer to import than a small book takes to value, so it gets ready on another core while
the triangles are built. Questions and answers are pickled through its standard streams.
"""

import atexit
import gc
import pickle
import subprocess
import sys
from contextlib import suppress
from threading import Lock
from types import ModuleType
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

    from schemas.expectations import Expectation, Failure

_process: "subprocess.Popen[bytes] | None" = None
_turn = Lock()


def start() -> None:
    global _process
    if _process is None and "great_expectations" not in sys.modules:
        with suppress(OSError):
            _process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_stop, _process)


def verdict(table: "pl.DataFrame", rules: "tuple[Expectation, ...]") -> "list[Failure]":
    """Without that process, or if it gives no answer, the same suite runs in this one."""
    with _turn:
        if _process and _process.stdin and _process.stdout and _process.poll() is None:
            try:
                # As Arrow, so that it need not import polars.
                _send((table.to_arrow(), rules), _process.stdin)
                return pickle.load(_process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _stop(_process)
            except BaseException:
                # An answer left unread would be taken for that of the next run.
                _stop(_process)
                raise
        from schemas.suites import run_suite

        return run_suite(table, rules)


def _send(value: object, stream: IO[bytes]) -> None:
    pickle.dump(value, stream)
    stream.flush()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


def _serve() -> None:
    # Whatever a library prints must not pass for an answer.
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # Looking for garbage among new modules is a quarter of the time of importing them.
    gc.disable()
    # A third of the rest goes to libraries that our rules never call on. It does without the first,
    # and imports the others for expectations on distributions.
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    sys.modules.update({name: ModuleType(name) for name in ("altair", "scipy", "scipy.stats")})
    from schemas.suites import batch_definition, run_suite

    batch_definition()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            _send(run_suite(*pickle.load(sys.stdin.buffer)), answers)


if __name__ == "__main__":
    _serve()
