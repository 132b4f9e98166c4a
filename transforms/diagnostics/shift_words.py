"""What each shift is called, and the methods that it misleads."""

from math import expm1

from schemas.messages import Message, joined

ON_REPORTED = Message(
    "This distorts the reported chain ladder and Bornhuetter-Ferguson, and any method that uses "
    "case reserves. The automatic estimate allows for it only in part. Compare with the paid "
    "methods, and with Berquist-Sherman on reported."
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
            "This distorts the paid chain ladder and Bornhuetter-Ferguson, and any method that "
            "develops payments. The automatic estimate allows for it only in part. Compare with "
            "the reported methods, and with Berquist-Sherman on paid."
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
            "Either distorts the chain ladder, and the methods that combine paid and reported. The "
            "automatic estimate allows for it only in part. Ask the claims department which it "
            "is. Berquist-Sherman adjusts for both."
        ),
    ),
}


def worded(name: str, size: float) -> Message:
    rise, fall, advice = WORDS[name]
    found = Message((rise if size > 0 else fall).key, change=abs(expm1(size)))
    return joined([found, advice])
