"""What the properties in expectation over clicks share.

A case's instance holds a world. Its own contexts and clicks are one draw from that, and count for
no more than any other.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from mechanisms.errors import InputError
from mechanisms.market import Account
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import exact, traffic
from properties.definition import Case, Property, runs
from properties.expectation import Sample, Sampler

WORLD_KEYS = "theta", "support", "probabilities"


@dataclass(frozen=True)
class Stochastic(Property):
    """A seed gives the contexts and the clicks, besides the rule's coins."""

    def is_statistical(self, mechanism: Mechanism) -> bool:
        return True

    def runs(self, mechanism: Mechanism, case: Case, seed: int = 0) -> tuple[Run, ...]:
        return runs(mechanism, replace(case, instance=traffic.drawn(case.instance, seed)), seed)

    def trees(self, mechanism: Mechanism, case: Case, most_rounds: int) -> list[exact.Tree] | None:
        return traffic.trees(mechanism, case.instance, case.bid_vectors(), most_rounds)

    def account(self, case: Case, run: Run, level: Any = None) -> Account:
        return traffic.account(run, case.agent, case.instance.bids)

    def expected(self, case: Case, tree: exact.Tree, level: int | None = None) -> Account:
        return traffic.expected(tree, case.agent, case.instance.bids)

    def floor(self, case: Case) -> float:
        each = case.allowance() if self.priced else case.allowance_in_chance()
        return each * case.instance.rounds

    def check(self, mechanism: Mechanism, case: Case) -> Case | None:
        # The world goes on clicking, so the rounds that are left could undo the loss.
        if self.over == "whole" and case.instance.horizon > case.instance.rounds:
            raise InputError(f"{self.name} is a total over all rounds. Remove the horizon.")
        return super().check(mechanism, case)

    def sampler(self, mechanism: Mechanism, case: Case) -> Sampler:
        """For a seed, the loss on its draw from the world."""
        case = case if self.over == "whole" else case.cut(case.round)
        bound = self._bound(mechanism, case)
        mechanism = replace(mechanism, in_traffic=self.priced)  # watch what the bound assumes

        def sample(seed: int) -> Sample:
            return Sample(float(self.losses(case, self.runs(mechanism, case, seed)).sum()), bound)

        return sample

    def _bound(self, mechanism: Mechanism, case: Case) -> float:
        """In a round the agent may be unshown, or shown at any click rate and price in range."""
        market, value = case.instance.market, float(case.instance.bids[case.agent])
        low, high = market.usual_prices(max(value, case.other_bid() or 0))
        prices = mechanism.allowed_prices or (low - case.allowance(), high + case.allowance())
        top = traffic.top_rate(case.instance, case.agent)
        accounts = [market.account(value, market.slots, 0.0, 0)]
        for price, chance in product(prices, (0, top)):
            hit, miss = (market.account(value, 0, price, level) for level in (1, 0))
            accounts.append(traffic.mixed(chance, hit, miss))
        each = max(abs(self.loss(market, *both)) for both in product(accounts, repeat=2))
        return float(each * case.instance.rounds)
