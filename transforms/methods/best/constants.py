"""Every constant of the automatic estimate. Times are in years, so they hold at any grain.

`python -m benchmarks.accuracy_fit` refits those in `Fitted` and cross-validates them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fitted:
    """Fitted to the outcomes of Schedule P, accident years 1988 to 1997."""

    # The estimate.
    half_life: float = 1.0  # years back at which a diagonal counts half, where the rates drift
    # The range.
    own_error: float = 1.29  # multiple of the error that the segment's own residuals imply
    own_error_alone: float = 2.3  # the same, where there is one measure to go on
    disagreement: float = 1.97  # multiple of the spread between the components
    systemic: float = 0.09  # error that no history shows, as a share of the reserve
    systemic_alone: float = 0.21
    skew: float = 0.61  # how far a wide range leans to the high side; at most 1


FITTED = Fitted()

# Round figures, set by reasoning and trials. They are not refitted.
PRIOR_CLAIMS = 10  # open claims that an age needs for its own rates to count half
EXPECTED_SHARE = 0.5  # of the expected unpaid amount, added to case reserves as what is open
BORROWED_DEVELOPMENT = 0.25  # of other ages' reported development, that a thin age is given
MODEL_ERROR = 0.05  # share of the reserve by which a steady pattern may still be wrong
ORIGIN_HALF_LIFE = 2.0  # years apart at which an origin counts half in the first guess of a level
LEVEL_STEP = 0.07  # yearly standard deviation of the loss ratio's random walk
BLIND_STEP = 0.15  # the same for the amount of claims, where exposure is not given
PRICE_SHARE = 0.3  # of a change in exposure that may be price rather than risk
TREND = 0.05  # prior standard deviation of the level's yearly trend
SEASON = 0.15  # prior standard deviation of a season's level
CLAIMS_OF_AN_OPEN_BOOK = 10  # expected by now, and none seen: the book has closed
QUIET = 0.003  # own error, as a share of the reserve, under which data counts as noiseless
UNSEEN_ERROR = 0.5  # error, as a share of the reserve, of a triangle too small to show its own
UNSEEN_LINKS = 8  # spare link ratios over which that error falls by a factor of e

# Which measure to believe.
CLEAR_SHIFT = 4  # t-statistic at which a shift of case reserves against paid is half believed
FAR_STEADIER = 2.5  # times as steady as the other, from which a measure gains a say alone
ROUGH_PAID = 0.12  # error, as a share of the reserve, from which paid cannot stand alone

# Large claims.
OUTLYING = 2  # standard deviations of an origin's growth that chance may give
LEAST_JUMP = 0.5  # above the usual, for an amount to stand out
LEAST_JUMP_ALONE = 2  # the same where only the count of claims bears witness
LEAST_LARGE = 0.15  # of a year's claims, for an amount to be set aside

# The tail.
TAIL_CLAIMS = 3  # claims that the last ages need for their own movement to count half
FADING = 1.5  # years in which the growth of open case reserves halves
SLOWEST_PAYING = 0.2  # the least share of case reserves that is paid a year
MOST_WORTH = 4  # the most that a unit of case reserve is taken to cost
SLOWEST_DECAY = 0.75  # of a year's movement over that of the year before
FIRST_DECAY = 0.6  # the same, before any is seen
LINGERING = 0.75  # amounts decay at least this much as fast as the open claims close
TAIL_ERROR = 0.6  # error of the development after the last age, as a share of it
OPEN_ERROR = 0.25  # error of the case reserves open at the last age, as a share of them
BLIND_YEARS = 2  # last age up to which that error is their whole amount
MOSTLY_TAIL = 0.5  # share of the reserve from which the tail is not bounded, whatever its error
UNSEEN_TAIL = 0.4  # the least error of such a tail, as a share of it, once it is 70% of the reserve
MOST_STRETCH = 4  # times that claims which hardly close may multiply the error of its development
UNBOUNDED = 0.15  # the tail's error, as a share of the whole reserve, from which the run warns
