"""The kinds of instance, and what each stresses."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.random import Generator

from expost.generating import searched, worlds
from mechanisms.instance import Instance
from properties.verdicts import Counterexample


@dataclass(frozen=True)
class Kind:
    """An instance is drawn by `draw`, or found by `find` against a rule, by default `rule`."""

    stresses: str
    draw: Callable[[Generator, int, int, int], Instance] | None = None
    least_dim: int = 1
    find: Callable[[Generator, searched.Target], Counterexample | str] | None = None
    rule: str = ""


KINDS = {
    "bid-pair": Kind(
        "Monotonicity: under this rule the agent gets fewer clicks at raised_bid than at its bid.",
        find=searched.bid_pair,
        rule="linucb",
    ),
    "dropped-arm": Kind(
        "Elimination: this rule drops an agent that is best on some context, so its regret grows "
        "linearly.",
        find=searched.dropped_arm,
        rule="elinucb-sb",
    ),
    "turn-order": Kind(
        "Learning in turn: round t brings the context on which agent (t + 1) mod n is good, so a "
        "rule that learns only in that agent's turns never sees it fail.",
        worlds.turn_order,
        least_dim=2,
    ),
    "near-ties": Kind(
        "Comparisons: values are within 1% on every context, so noise picks the winner, and bids "
        "within a billionth, so a tiny raise changes it.",
        worlds.near_ties,
    ),
    "collinear": Kind(
        "Conditioning: contexts lie within a millionth of one line, so XᵀX is nearly singular and "
        "the data cannot identify θ.",
        worlds.collinear,
        least_dim=2,
    ),
    "negative-estimates": Kind(
        "Ranking by bid × estimate: no agent is clicked on one axis, and the clicks elsewhere take "
        "its estimate there below zero, where a higher bid scores less.",
        worlds.negative_estimates,
        least_dim=2,
    ),
    "paper": Kind(
        "The average case: a random world of the paper's experiment, to compare the others with.",
        worlds.paper,
    ),
}
