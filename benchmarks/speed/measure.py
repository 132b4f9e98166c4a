"""Times a whole process and takes its peak memory, with that of the processes that it starts.

A child's peak starts from its parent's, so the process that measures imports nothing large.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event

import psutil

ROOT = Path(__file__).parent.parent.parent


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float
    output: str


def run(*command: object, env: Mapping[str, str] | None = None) -> Measure:
    words = [str(each) for each in command]
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=output, stderr=errors, cwd=ROOT, env=env)
        with ThreadPoolExecutor(1) as pool:
            together = pool.submit(_peak_together, psutil.Process(child.pid), ended := Event())
            try:
                _, status, usage = os.wait4(child.pid, 0)
            finally:
                ended.set()
            seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(words)} failed:\n{errors.read()[-3000:]}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Measure(seconds, max(usage.ru_maxrss * unit, together.result()) / 1e6, output.read())


def _peak_together(process: psutil.Process, ended: Event) -> int:
    """The system keeps only the peak of the largest process, so their sum is sampled."""
    peak = 0
    while not ended.wait(0.25):
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
    return peak


def inside(measure: Measure) -> Measure:
    """For a program that timed its own work, after its imports and its reading."""
    return replace(measure, seconds=json.loads(measure.output)["seconds"])


def in_turn(times: int, *programs: Callable[[], Measure]) -> list[Measure]:
    """Each program's median run. They take turns, so that a busy spell falls on all alike."""
    rounds = [[program() for program in programs] for _ in range(times)]
    return [
        sorted(runs, key=lambda each: each.seconds)[times // 2]
        for runs in zip(*rounds, strict=True)
    ]
