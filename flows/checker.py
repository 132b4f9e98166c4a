"""Great Expectations in a process of its own.

It takes longer to import than a small book takes to value, so it gets ready on another core while
the triangles are built. Questions and answers are lines of JSON.
"""

import atexit
import gc
import json
import subprocess
import sys
from contextlib import suppress
from threading import Lock

from schemas.expectations import Figures, Verdict, run_suite, suite

_process: "subprocess.Popen[str] | None" = None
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
                text=True,
            )
            atexit.register(_stop, _process)


def verdict(figures: Figures) -> Verdict:
    """Without that process, or if it gives no answer, the same suite runs in this one."""
    with _turn:
        if _process and _process.stdin and _process.stdout and _process.poll() is None:
            try:
                print(json.dumps(figures), file=_process.stdin, flush=True)
                return Verdict(*json.loads(_process.stdout.readline()))
            except (OSError, ValueError):
                _stop(_process)
            except BaseException:
                # An answer left unread would be taken for that of the next run.
                _stop(_process)
                raise
        return run_suite(figures)


def _stop(process: "subprocess.Popen[str]") -> None:
    process.kill()
    process.wait()


def _serve() -> None:
    # Looking for garbage among new modules is a quarter of the time of importing them.
    gc.disable()
    suite()
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        print(json.dumps(run_suite(json.loads(line))), flush=True)


if __name__ == "__main__":
    _serve()
