"""A second process, for work that would keep Python from the other core.

Great Expectations takes longer to import than a small book takes to value, so it gets ready there
while the triangles are built. Questions and answers are pickled through the standard streams.
Without that process, or if it gives no answer, the same work is done in this one.
"""

import atexit
import gc
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from threading import Lock, Thread
from types import ModuleType
from typing import IO, Any, TypeVar

R = TypeVar("R")
T = TypeVar("T")

# With fewer, the backtests and the workbook take less time than importing their code there.
FEWEST_METHODS = 10
# How many of `mapped`'s results may wait to be read, and how large together.
MOST_AHEAD, BYTES_AHEAD = 24, 100_000_000

_process: "subprocess.Popen[bytes] | None" = None
_turn = Lock()


def start() -> None:
    global _process
    if _process is None and "great_expectations" not in sys.modules:
        with suppress(OSError):
            _process = _launched()
            atexit.register(_stop, _process)


def meanwhile(work: Callable[..., R], *args: Any) -> Callable[[], R]:
    """Start work that depends on its arguments alone. Call what is returned for its result."""
    if _process is None or _process.poll() is not None:
        return partial(work, *args)
    answers: list[bytes] = []
    asking = Thread(target=_ask, args=(_process, pickle.dumps((work, args)), answers), daemon=True)
    asking.start()

    def result() -> R:
        asking.join()
        return pickle.loads(answers[0]) if any(answers) else work(*args)

    return result


def if_many(methods: Sequence[str] | None, work: Callable[..., R], *args: Any) -> Callable[[], R]:
    """`meanwhile`, for work that grows with the number of methods. None stands for all of them."""
    return meanwhile(work, *args) if are_many(methods) else partial(work, *args)


def are_many(methods: Sequence[str] | None) -> bool:
    return not methods or len(methods) >= FEWEST_METHODS


@contextmanager
def mapped(work: Callable[[T], R], items: Sequence[T]) -> Iterator[Iterator[R]]:
    """`work` on each item, in a process of its own that keeps ahead of the reader."""
    with ExitStack() as stack:
        answers: Iterator[bytes] = iter(())
        with suppress(OSError):
            process = _launched("each")
            assert process.stdin and process.stdout
            stack.callback(_close, process.stdin, process.stdout)
            pool = stack.enter_context(ThreadPoolExecutor(1))
            stack.callback(_stop, process)  # first, so that the pool has nothing to wait for
            pool.submit(_send, pickle.dumps((work, items)), process.stdin)
            answers = _read_ahead(process.stdout, pool)
        yield (pickle.loads(got) if (got := next(answers, None)) else work(item) for item in items)


def _read_ahead(stream: IO[bytes], pool: ThreadPoolExecutor) -> Iterator[bytes]:
    """Until the stream ends. With only one answer in hand, each process would wait on the other."""
    coming = deque([pool.submit(pickle.load, stream)])
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            answer = coming.popleft().result()
            while len(coming) < min(MOST_AHEAD, BYTES_AHEAD / len(answer)):
                coming.append(pool.submit(pickle.load, stream))
            yield answer


def _close(*streams: IO[bytes]) -> None:
    for stream in streams:
        with suppress(OSError):
            stream.close()


def _launched(*arguments: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _ask(process: "subprocess.Popen[bytes]", question: bytes, answers: list[bytes]) -> None:
    """It reads the answer even if nobody waits any more, or it would pass for that of the next."""
    assert process.stdin and process.stdout
    with _turn:
        try:
            _send(question, process.stdin)
            answers.append(pickle.load(process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            _stop(process)


def _send(value: bytes, stream: IO[bytes]) -> None:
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
    _import_great_expectations()
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    if "each" in sys.argv:
        work, items = pickle.loads(pickle.load(sys.stdin.buffer))
        for item in items:
            _send(pickle.dumps(work(item)), answers)
    with suppress(EOFError):
        while True:
            _send(_answer(pickle.load(sys.stdin.buffer)), answers)


def _answer(question: bytes) -> bytes:
    """Nothing where the work fails. The asker then does it, and so gets the error itself."""
    try:
        work, args = pickle.loads(question)
        return pickle.dumps(work(*args))
    except Exception:
        return b""


def _import_great_expectations() -> None:
    """Without a third of its time, which goes to libraries that our rules never call on."""
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    # It insists on these, for its expectations on distributions.
    stand_ins = {name: ModuleType(name) for name in ("altair", "scipy", "scipy.stats")}
    sys.modules.update(stand_ins)
    from schemas.suites import batch_definition

    batch_definition()
    for name in stand_ins:
        del sys.modules[name]


if __name__ == "__main__":
    _serve()
