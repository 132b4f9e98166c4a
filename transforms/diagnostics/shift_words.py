"""What each shift is called, and the methods that it misleads."""

from math import expm1

from schemas.messages import Message, joined

ON_REPORTED = Message(
    "This misleads chain_ladder, mack and bornhuetter_ferguson on reported, and "
    "case_outstanding, munich and paid_incurred_chain; best corrects for it in part. Compare the "
    "methods on paid, and berquist_sherman on reported."
)
# What is said of a rise and of a fall, and which methods it misleads.
WORDS = {
    "case_adequacy": (
        Message(
            "Case reserves look stronger: against the average paid, the average case reserve is up "
            "about {change:.0%}. If so, methods on reported amounts run high.",
            change=0,
        ),
        Message(
            "Case reserves look weaker: against the average paid, the average case reserve is down "
            "about {change:.0%}. If so, methods on reported amounts run low.",
            change=0,
        ),
        ON_REPORTED,
    ),
    "average_case": (
        Message(
            "The average case reserve has risen about {change:.0%} above its own trend. Unless "
            "inflation has jumped, case reserves are stronger, and methods on reported run high.",
            change=0,
        ),
        Message(
            "The average case reserve has fallen about {change:.0%} below its own trend. Unless "
            "inflation has dropped, case reserves are weaker, and methods on reported run low.",
            change=0,
        ),
        ON_REPORTED,
    ),
    "settlement_speed": (
        Message(
            "Claims close about {change:.0%} faster than they did at the same ages. If payments "
            "follow, methods on paid amounts run high.",
            change=0,
        ),
        Message(
            "Claims close about {change:.0%} more slowly than they did at the same ages. If "
            "payments follow, methods on paid amounts run low.",
            change=0,
        ),
        Message(
            "This misleads chain_ladder, mack, bootstrap and bornhuetter_ferguson on paid, and "
            "munich and paid_incurred_chain; best corrects for it in part. Compare the methods on "
            "reported, and berquist_sherman on paid."
        ),
    ),
    "paid_to_reported": (
        Message(
            "Against paid, case reserves are up about {change:.0%} at the same ages. Stronger case "
            "reserves would make methods on reported run high, and slower payment would make those "
            "on paid run low.",
            change=0,
        ),
        Message(
            "Against paid, case reserves are down about {change:.0%} at the same ages. Weaker case "
            "reserves would make methods on reported run low, and faster payment would make those "
            "on paid run high.",
            change=0,
        ),
        Message(
            "Either misleads chain_ladder, munich and paid_incurred_chain; best corrects for it in "
            "part. Ask the claims department which it is; berquist_sherman adjusts for it."
        ),
    ),
}


def worded(name: str, size: float) -> Message:
    rise, fall, advice = WORDS[name]
    found = Message((rise if size > 0 else fall).key, change=abs(expm1(size)))
    return joined([found, advice])
