"""A known violation of each broken rule, which shows that it lies within the default scope."""

from dataclasses import dataclass

Round = tuple[list[float], list[int]]


@dataclass(frozen=True)
class Witness:
    """The agent's true bid is in `bids`. The horizon is the number of rounds."""

    bids: list[float]
    agent: int
    other_bid: float | None  # the raised bid or the misreport; EPIR needs none
    rounds: list[Round]


def run(count: int, context: list[float], clicks: str) -> list[Round]:
    """So many equal rounds. `clicks` has a digit for each agent."""
    return [(context, [int(digit) for digit in clicks])] * count


SEGMENTS: list[Round] = [([0.6 * (cell >> k & 1) for k in range(4)], [0, 0]) for cell in range(12)]

WITNESSES = {
    "own-elinucb-s": Witness(
        [0.03, 0.52, 0.02],
        0,
        0.8,
        run(1, [0.7, 0.2], "000")
        + run(1, [0.0, 0.8], "000")
        + run(1, [0.7, 0.2], "000")
        + run(1, [0.0, 0.8], "010")
        + run(1, [0.7, 0.2], "000")
        + run(1, [0.0, 0.8], "100")
        + run(1, [0.0, 0.8], "010")
        + run(1, [0.1, 0.0], "100"),
    ),
    "own-elinucb-sb": Witness(
        [0.48, 0.5, 0.001],
        0,
        0.52,
        (run(50, [1, 0], "111") + run(50, [0.6, 0.8], "000")) * 2 + run(100, [0, 1], "100"),
    ),
    "own-suplinucb-s": Witness(
        [1.0, 0.01],
        1,
        0.8,
        run(21, [0.5], "10") + run(30, [1], "11") + run(37, [1], "10") + run(15, [0.2], "11"),
    ),
    "bid-linucb": Witness([0.71, 0.72], 0, 0.77, run(1, [0.5], "00") + run(1, [1], "10")),
    "close-calls": Witness(
        [0.94, 0.77],
        1,
        0.84,
        run(1, [0.5], "00") + run(1, [1], "10") + run(1, [0.5], "01") + run(2, [1], "01"),
    ),
    "cold-streak": Witness([0.75, 0.25], 1, 0.88, run(30, [0.2], "00") + run(2, [1], "01")),
    "turns-by-bid": Witness([0.4, 0.5], 0, 0.6, run(3, [1], "00") + run(1, [1], "10")),
    "turns-among-survivors": Witness(
        [0.3, 0.41, 0.33],
        2,
        0.47,
        run(7, [0.5], "101") + run(4, [0.5], "101") + run(4, [0.5], "001"),
    ),
    "widths-from-survivors": Witness(
        [0.13, 0.47, 0.92],
        1,
        0.49,
        run(7, [1], "011") + run(29, [0.5], "100") + run(2, [0.2], "110"),
    ),
    "budget": Witness([0.69, 0.8], 1, 1.0, run(62, [1], "01")),
    "pacing": Witness([0.8, 0.6], 0, 1.0, run(60, [1], "11")),
    "frequency-cap": Witness(
        [0.71, 0.79],
        0,
        0.83,
        run(18, [0.5], "00") + run(12, [1], "10") + run(9, [0.2], "10") + run(20, [1], "10"),
    ),
    "nightly-refit": Witness(
        [0.4, 0.5], 0, 0.6, (run(1, [1], "11") + run(2, [1], "00")) * 120 + run(2, [1], "10")
    ),
    "worn-out": Witness(
        [0.44, 0.4], 0, 0.6, run(99, [1], "00") + run(186, [0.5], "00") + run(92, [0.2], "10")
    ),
    "shortlist": Witness(
        [0.92, 0.87, 0.76, 0.37, 0.35, 0.64, 0.13], 1, 0.98, run(2, [0.5], "0100101")
    ),
    "crowded-field": Witness(
        [0.82, 0.1, 0.84, 0.91, 0.41, 0.37, 0.86, 0.87], 1, 0.72, run(60, [0.2], "11111000")
    ),
    "segment-overflow": Witness(
        [0.3, 0.5], 0, 0.55, SEGMENTS + run(5, [1, 1, 1, 1], "00") + run(1, [1, 1, 1, 1], "10")
    ),
    "byte-bids": Witness([0.53, 0.9], 1, 1.0, run(2, [1], "01")),
    "missing-bid": Witness([0.01, 0.001], 1, 0.002, run(2, [1], "01")),
    "tier-gap": Witness([0.2, 0.36], 1, 0.3695, run(2, [1], "11")),
    "handling-fee": Witness([0.649, 0.648], 0, 0.65, run(1, [0], "00") + run(1, [1], "10")),
    "keyed-by-bid": Witness([0.4, 0.5], 0, 0.5, run(2, [1], "10")),
    "cheaper-on-ties": Witness([0.49998, 0.5], 0, 0.50002, run(1, [0], "00") + run(1, [1], "10")),
    "unclipped": Witness(
        [0.67, 0.05],
        1,
        0.88,
        run(2, [0.5, 1], "01")
        + run(2, [0.5, 1], "00")
        + run(2, [0.5, 0.5], "01")
        + run(2, [0.5, 0], "00")
        + run(1, [0, 0], "01")
        + run(2, [0, 0.5], "01")
        + run(2, [0, 1], "11")
        + run(1, [0.5, 0], "11"),
    ),
    "blank-user": Witness([0.32, 0.5], 0, 0.52, run(2, [0], "10")),
    "reloads": Witness([0.58, 0.93], 0, 0.62, run(4, [0.2], "10") + run(10, [0.2], "11")),
    "epsilon-greedy": Witness([0.4, 0.5], 0, 0.55, run(1, [1], "00") + run(1, [1], "10")),
    "help-small-bidders": Witness([0.001, 0.01, 1.0], 0, 0.1, run(30, [1], "111")),
    "rounded-up": Witness([0.500005, 0.500002], 0, None, run(1, [0], "00") + run(1, [1], "10")),
    "stale-quote": Witness([1.0, 0.5], 0, None, run(61, [1], "11") + run(1, [0.1], "11")),
    "jittered-price": Witness([0.5, 0.4999], 0, None, run(30, [1], "11")),
    "pay-your-bid": Witness([0.9, 0.1], 0, 0.5, run(2, [1], "11")),
    "soft-floor": Witness([0.003, 0.001], 0, 0.002, run(2, [1], "11")),
    "volume-discount": Witness([0.495, 0.5], 0, 0.51, run(200, [1], "11")),
}
