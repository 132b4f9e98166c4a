"""Timing within a process. The peer's environment imports this too."""

import json
import time
from collections.abc import Callable


def timed(work: Callable[[], object], times: int) -> None:
    """Print the median time of the work and its answer, for `measure.inside` to read."""
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"seconds": sorted(seconds)[times // 2], "answer": answer}))
