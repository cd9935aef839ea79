"""The paper's experimental findings, put to the same worlds pair by pair."""

from collections.abc import Callable
from dataclasses import dataclass

from expost.experiments import design
from expost.experiments.design import Settings
from expost.experiments.intervals import Estimate, mean, ratio
from mechanisms.instance import Floats

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly-reproduced", "not-reproduced"
INCONCLUSIVE = "inconclusive"
_ABOUT_FIVE = 4.0  # the least that we would call so

Regrets = Callable[[str, int], Floats]  # a rule's regret in each world, after so many rounds


@dataclass(frozen=True)
class Comparison:
    """`ratio` is the mean regret of `rule` over that of `against`, and `difference` the first less
    the second. `unresampled` is the ratio when both play on the true bids, which is less noisy."""

    rule: str
    against: str
    rounds: int
    ratio: Estimate | None
    unresampled: Estimate | None
    difference: Estimate

    def verdict(self, needed: float) -> str:
        """On the claim that the ratio is above `needed`."""
        if self.ratio is None or self.ratio.low is None or self.ratio.high is None:
            return INCONCLUSIVE
        if self.ratio.low > needed:
            return REPRODUCED
        return NOT_REPRODUCED if self.ratio.high <= needed else INCONCLUSIVE

    def __str__(self) -> str:
        if self.ratio is None:
            return f"{self.against} has no regret at {self.rounds:,} rounds"
        return (
            f"{self.rule} has {self.ratio} times the regret of {self.against} "
            f"at {self.rounds:,} rounds"
        ) + (f", or {self.unresampled} without resampling" if self.unresampled else "")


@dataclass(frozen=True)
class Finding:
    """A statement of the paper's, read as: every one of these ratios is above `needed`.

    It is reproduced if every interval lies above that, and partly if some do. If none does, it is
    not reproduced when an interval lies below, and otherwise inconclusive.
    """

    id: str
    statement: str
    verdict: str
    needed: float
    comparisons: tuple[Comparison, ...]

    @property
    def evidence(self) -> str:
        return "; ".join(map(str, self.comparisons)) + "."


def compare(regrets: Regrets, rule: str, against: str, rounds: int) -> Comparison:
    first, second = regrets(rule, rounds), regrets(against, rounds)
    pair = rule, against
    twins = [name if name == design.M_REG else design.unresampled(name) for name in pair]
    plain = None if twins == [*pair] else ratio(*(regrets(twin, rounds) for twin in twins))
    return Comparison(rule, against, rounds, ratio(first, second), plain, mean(first - second))


def findings(regrets: Regrets, settings: Settings) -> tuple[Finding, ...]:
    def finding(id: str, statement: str, needed: float, *pairs: tuple[str, str, int]) -> Finding:
        comparisons = tuple(compare(regrets, *pair) for pair in pairs)
        verdicts = {comparison.verdict(needed) for comparison in comparisons}
        if REPRODUCED in verdicts:
            verdict = REPRODUCED if len(verdicts) == 1 else PARTLY
        else:
            verdict = NOT_REPRODUCED if NOT_REPRODUCED in verdicts else INCONCLUSIVE
        return Finding(id, statement, verdict, needed, comparisons)

    # The paper does not say which α its SupLinUCB-S had, so both are tried.
    end, both = settings.rounds, (design.ELINUCB, design.SUPLINUCB, design.SUPLINUCB_1)
    return (
        finding(
            "beats-m-reg",
            "Both mechanisms have less regret than M-Reg (our reconstruction)",
            1.0,
            *((design.M_REG, rule, end) for rule in both),
        ),
        finding(
            "beats-taking-turns",
            "Both mechanisms have less regret than an M-Reg that explores throughout",
            1.0,
            *((design.TURNS, rule, end) for rule in both),
        ),
        finding(
            "fivefold",
            "M-ELinUCB-SB is about five times better than M-SupLinUCB-S",
            _ABOUT_FIVE,
            # The paper claims its advantage for fewer than a million rounds.
            *((rule, design.ELINUCB, at) for at in settings.horizons[::-1] for rule in both[1:]),
        ),
        finding(
            "batches-help",
            "Batches of 100 have less regret than batches of 1",
            1.0,
            *((design.batched(1), design.ELINUCB, rounds) for rounds in settings.horizons),
        ),
    )
