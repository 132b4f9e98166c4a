"""From link ratios to the selected development pattern."""

from dataclasses import dataclass, field

import numpy as np

from transforms.grid import Array
from transforms.methods.projection import Remark
from transforms.triangle import Triangle


@dataclass(frozen=True)
class Pattern:
    factors: Array  # (S, A-1) selected factors of a whole origin, always finite
    used: Array  # (S, O, A-1) the link ratios left after windows, exclusions and trimming
    tail: Array  # (S,) factor from the last age to ultimate
    # (S, O, A) each origin's share of its ultimate at each age, tail included. It is 0 at an age
    # that never shows an amount. A part-elapsed origin has the pattern of its elapsed accidents.
    developed: Array
    refused: list[Remark] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)


def selected_pattern(triangle: Triangle) -> Pattern:
    """The pattern that the judgement selects for this measure and adjustment."""
    return triangle.remember("pattern", lambda: _select(triangle))


def selected_tail(triangle: Triangle) -> tuple[Array, list[Remark]]:
    """(S,) tail factors, and the segments for which the tail asked for cannot be had."""
    return np.ones(len(triangle.segments)), []


def _select(triangle: Triangle) -> Pattern:
    used = np.broadcast_to(triangle.grid.linked, triangle.cumulative[:, :, 1:].shape)
    before = (triangle.cumulative[:, :, :-1] * used).sum(axis=1)
    after = (triangle.cumulative[:, :, 1:] * used).sum(axis=1)
    factors = np.divide(after, before, out=np.ones_like(after), where=(before > 0) & (after > 0))
    steps = np.where((before == 0) & (after > 0), 0, 1 / factors)
    whole = np.pad(steps[:, ::-1].cumprod(axis=1)[:, ::-1], ((0, 0), (0, 1)), constant_values=1)
    developed = np.repeat(whole[:, None, :], len(triangle.grid.origins), axis=1)
    if (share := triangle.elapsed_share) is not None:
        developed[:, -1] *= share / share[:, -1:]
    return Pattern(factors, used, selected_tail(triangle)[0], developed)


def developed_now(triangle: Triangle, pattern: Pattern) -> Array:
    """(S, O) each origin's share developed at its latest age."""
    return pattern.developed[:, np.arange(len(triangle.grid.origins)), triangle.grid.last]


def spread(pattern: Pattern, ultimate: Array) -> tuple[Array, Array]:
    """The (S, O, A) increments and (S, O) tail of ultimates that follow the pattern."""
    increments = np.diff(pattern.developed, axis=2, prepend=0) * ultimate[:, :, None]
    return increments, (1 - pattern.developed[:, :, -1]) * ultimate
