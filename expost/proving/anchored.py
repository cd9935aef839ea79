"""What a proof of `anchored-linucb` shows, and what it assumes."""

from mechanisms.protocol import Mechanism

ASSUMPTIONS = (
    "log bids and scores are integers, as in the rule, and Python's decimal logarithm and each "
    "rounding of a float keep the order of two bids",
    "the same data give the same estimates, bit for bit",
    "bids are positive, and ties go to the lowest index",
    "the encoded round is the rule's: its code is unaltered, and was tested, not proved",
    "Z3 is sound, and so are the inductions over rounds and levels that join the obligations",
)


def reach(mechanism: Mechanism) -> str:
    coins = "the shifts"
    if mechanism.delta:
        coins += " and the resampling, for every δ"
    return (
        "A higher bid wins every round that a lower one wins. That holds for any number of\n"
        "agents, levels and rounds, and every dimension, parameter, context, click and bid.\n"
        f"It holds on every draw of {coins}."
    )
