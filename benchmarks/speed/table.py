"""The table of results."""

import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.speed.measure import Measure

HEAD = (
    "| Work | Runoff | Set beside | Time | Memory | Target | Met |\n|---|---:|---|---|---|---|---|"
)


@dataclass(frozen=True)
class Row:
    work: str
    ours: Measure
    beside: str
    other: Measure
    time_target: float | None = None  # the most that ours may take, with the other's as 1
    memory_cap: float | None = None  # in MB
    memory_target: float | None = None

    def __str__(self) -> str:
        time = self.ours.seconds / self.other.seconds
        memory = self.ours.megabytes / self.other.megabytes
        targets = {}
        if self.time_target:
            targets[_time(self.time_target, "g")] = time <= self.time_target
        if self.memory_target:
            targets[f"{self.memory_target:.0%} of the memory"] = memory <= self.memory_target
        if self.memory_cap:
            targets[f"under {self.memory_cap:,} MB"] = self.ours.megabytes <= self.memory_cap
        cells = (
            *(self.work, _cost(self.ours), self.beside),
            *(_time(time), _memory(memory), ", ".join(targets)),
            ", ".join("yes" if met else "**no**" for met in targets.values()),
        )
        return f"| {' | '.join(cells)} |"


def table(rows: Iterable[Row]) -> str:
    return "\n".join([HEAD, *map(str, rows), "", f"Measured on {_machine()}."])


def _cost(measure: Measure) -> str:
    return f"{measure.seconds:.3g} s, {measure.megabytes:,.0f} MB"


def _time(ratio: float, digits: str | None = None) -> str:
    if ratio == 1:
        return "no slower"
    if 0.5 < ratio < 1:
        return f"{ratio:.0%} of the time"
    times = max(ratio, 1 / ratio)
    digits = digits or (".2f" if times < 3 else ".1f" if times < 20 else ".0f")
    return f"{times:{digits}} times as {'long' if ratio > 1 else 'fast'}"


def _memory(ratio: float) -> str:
    return f"{ratio:.0%} as much" if ratio < 1 else f"{ratio:.1f} times as much"


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    lines = about.read_text().splitlines() if about.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{os.cpu_count()} cores ({names[0] if names else platform.machine()}), "
        f"{gigabytes:.0f} GB, {platform.system()}, Python {platform.python_version()}"
    )
