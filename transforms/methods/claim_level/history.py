"""Each claim as it stood at past dates, a step apart, that count back from the valuation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.core.claims import Claims
from transforms.core.grid import Array
from transforms.methods.claim_level import constants
from transforms.triangles.claims.groups import Groups


@dataclass(frozen=True, eq=False)
class History:
    claims: Claims
    months: int = constants.STEP  # the least from one look to the next

    @cached_property
    def step(self) -> int:
        spacing = self.claims.spacing
        return -(-self.months // spacing) * spacing

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.claims.claim)

    @cached_property
    def paid(self) -> Array:
        """Each claim's, at the valuation."""
        return self.claims.paid[self.groups.last]

    @cached_property
    def is_open(self) -> Array:
        return self.claims.is_open[self.groups.last]

    @cached_property
    def closings(self) -> float:
        """How many claims have been seen open, and are now closed."""
        return float(self.claims.weight @ (self.groups.any(self.claims.is_open) & ~self.is_open))

    @cached_property
    def keeps_case(self) -> bool:
        """Whether most open claims have had a case reserve, or have one now."""
        claims = self.claims
        rows = np.flatnonzero(claims.is_open), self.groups.last[self.is_open]
        return any(2 * np.count_nonzero(claims.case[each]) > len(each) for each in rows)

    @cached_property
    def first_closed(self) -> Array:
        """The month in which each claim first closed, or one past the valuation."""
        claims = self.claims
        return self.groups.min(np.where(claims.is_open, claims.now + 1, claims.month))

    @cached_property
    def trend(self) -> float:
        """The monthly growth in the cost of closed claims that were open equally long."""
        claims, closed = self.claims, ~self.is_open & (self.claims.weight > 0)
        weight, cost = claims.weight[closed], np.maximum(self.paid[closed], 0)
        month = self.first_closed[closed]
        band = np.unique((month - claims.first_month[closed]) // self.step, return_inverse=True)[1]
        count = np.bincount(band, weight)
        usual = (np.bincount(band, weight * cost) / count)[band]
        later = month - (np.bincount(band, weight * month) / count)[band]
        information, scores = weight @ (usual * later**2), weight * (cost - usual) * later
        if information <= 0:
            return 0.0
        return scores.sum() / (
            information + scores @ scores / information / (constants.TREND / 12) ** 2
        )

    def prices(self, month: Array) -> Array:
        """The cost of a claim then, over its cost at the valuation."""
        return np.exp(self.trend * (month - self.claims.now))

    @cached_property
    def average(self) -> float:
        """The mean amount reported on a claim, at the valuation's prices."""
        claims = self.claims
        reported = np.abs(self.paid + claims.case[self.groups.last])
        return claims.weight @ reported / (claims.weight @ self.prices(claims.first_month))

    @cached_property
    def start(self) -> Array:
        """By row, the estimate that the method starts from. It is 0 for a closed claim."""
        claims = self.claims
        if self.keeps_case:
            return claims.case
        per_closing = max(claims.weight @ self.paid, 0) / (claims.weight @ ~self.is_open)
        return claims.is_open * per_closing * self.prices(claims.month)

    @cached_property
    def looks(self) -> "Looks":
        """One for each date at which a claim was open. Outside the sample, only the valuation."""
        claims = self.claims
        back = (claims.now - claims.month) // self.step
        after = np.append(back[1:], -1)
        after[self.groups.last] = -1
        back = np.where(claims.weight[claims.claim] > 0, back, np.minimum(back, 0))
        count = np.maximum(back - after, 0) * claims.is_open
        row = np.repeat(np.arange(len(count)), count)
        steps = back[row] - (np.arange(len(row)) - (count.cumsum() - count)[row])
        claim, month = claims.claim[row], claims.now - steps * self.step
        is_now = steps == 0
        weight = claims.weight[claim] * ~is_now
        return Looks(row, claim, month, month - claims.first_month[claim], is_now, weight)

    def paid_by(self, claim: Array, month: Array) -> Array:
        """What those claims had paid by the end of those months."""
        claims, span = self.claims, 2 * self.claims.now
        row = (claims.claim * span + claims.month).searchsorted(claim * span + month, "right") - 1
        return np.where(row >= self.groups.first[claim], claims.paid[row], 0)

    @cached_property
    def next_payments(self) -> Array:
        """By look: what the claim paid in the step after it."""
        looks = self.looks
        return self.paid_by(looks.claim, looks.month + self.step) - self.claims.paid[looks.row]


@dataclass(frozen=True, eq=False)
class Looks:
    """Open claims at dates, in the order of claim and date."""

    row: Array
    claim: Array
    month: Array
    months_open: Array
    is_now: Array
    weight: Array  # in a fit; 0 at the valuation, which nothing has followed yet
