"""Does several things at once, since numpy lets other threads run while it counts."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from transforms.core.triangle import Triangle

P = ParamSpec("P")
T = TypeVar("T")

# Each thread holds a method's arrays, so memory grows with their number.
MOST_THREADS = 4
# On fewer cells, in a batch or in each of its segments, the time goes to Python itself, where
# threads only wait for each other.
FEWEST_CELLS, FEWEST_IN_A_SEGMENT = 50_000, 1_600


def on_each(work: Callable[[Triangle], T], triangles: Sequence[Triangle]) -> list[T]:
    """The results in order. They do not depend on the threads: work that two of them both ask a
    triangle to remember is at worst done twice, with one answer."""
    threads = min(os.cpu_count() or 1, MOST_THREADS, len(triangles))
    if threads < 2 or not any(map(_is_large, triangles)):
        return [work(each) for each in triangles]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, triangles))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Iterator[Callable[[], T]]:
    """Do the work on another thread during the block. What this gives returns its result."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work, *args, **kwargs).result


def _is_large(triangle: Triangle) -> bool:
    cells = triangle.grid.known.size
    return cells >= FEWEST_IN_A_SEGMENT and cells * len(triangle.segments) >= FEWEST_CELLS
