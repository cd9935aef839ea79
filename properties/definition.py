"""What a property is. The engines, formats, reports and plots know a property by this alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mechanisms.instance import Floats
from mechanisms.market import Account
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from mechanisms.run import Run
from properties import exact, expectation
from properties.expectation import Sampler
from properties.verdicts import Counterexample, Expectation

Case = Counterexample
_SEEDS = 20_000


def runs(mechanism: Mechanism, case: Case, seed: int = 0) -> tuple[Run, ...]:
    """The run at the agent's own bid and, if it has another, the run at that, on the same coins."""
    return tuple(play(mechanism, case.instance, seed, bids) for bids in case.bid_vectors())


def _no_remark(mechanism: Mechanism) -> list[str]:
    return []


def _no_evidence(case: Case, played: Sequence[Run], loss: float) -> Case:
    return case


@dataclass(frozen=True)
class InExpectation:
    """How a property of a randomised rule is judged, if that is by its expectation.

    `sampler` gives an unbiased estimate of the loss for each seed, and `false_alarms` is the
    property's share of those. `method` adds to the report how the loss was estimated.
    """

    sampler: Callable[[Mechanism, Case], Sampler]
    false_alarms: float
    method: Callable[[Mechanism], list[str]] = _no_remark


@dataclass(frozen=True)
class Property:
    """`loss(market, *accounts)` is the loss in a round, from the agent's account in each run.

    It is given numbers and arrays alike. The property is violated when the losses of one "round",
    of any "prefix" or of the "whole" instance add up to more than rounding.

    `other_bid` is None for a property of one run, and otherwise the key of the second run's bid:
    "raised_bid" is above the agent's own, and "misreport" is on either side. If `priced`, the rule
    needs prices and the loss is in money. Two runs that treat the agent alike have no loss.

    `evidence(case, runs, loss)` fills in the `keys` that its
    file must have, and `describe(case, runs)` says what happened. `budget` is its share of time.

    `suggested_by` turns a failure of monotonicity into cases of this property. Where it is given,
    a self-resampled mechanism is audited through the rule inside, and `promise` ranks the cases.

    A property with `ex_post` takes that one in expectation over a world (`stochastic.py`). It is
    checked only when named.
    """

    name: str
    loss: Callable[..., Any]
    over: Literal["round", "prefix", "whole"]
    describe: Callable[[Case, Sequence[Run]], str]
    other_bid: Literal["raised_bid", "misreport"] | None = None
    priced: bool = False
    keys: tuple[str, ...] = ()
    evidence: Callable[[Case, Sequence[Run], float], Case] = _no_evidence
    budget: float = 1
    in_expectation: InExpectation | None = None
    suggested_by: Callable[[Case], list[Case]] | None = None
    promise: Callable[[Mechanism, Case], float] | None = None
    ex_post: "Property | None" = None

    def is_statistical(self, mechanism: Mechanism) -> bool:
        return mechanism.randomised and self.in_expectation is not None

    def runs(self, mechanism: Mechanism, case: Case, seed: int = 0) -> tuple[Run, ...]:
        return runs(mechanism, case, seed)

    def trees(self, mechanism: Mechanism, case: Case, most_rounds: int) -> list[exact.Tree] | None:
        return exact.trees(mechanism, case, most_rounds)

    def account(self, case: Case, run: Run, level: Any = None) -> Account:
        """What the agent gets from a run, at its true value."""
        return run.account(case.agent, case.instance.bids[case.agent], level)

    def expected(self, case: Case, tree: exact.Tree, level: int | None = None) -> Account:
        return exact.expected(tree, case.agent, case.instance.bids[case.agent], level)

    def losses(self, case: Case, played: Sequence[Run], level: Any = None) -> Floats:
        """The loss in each round. With `level`, what it would be on such a click in that round."""
        accounts = (self.account(case, run, level) for run in played)
        return np.asarray(self.loss(case.instance.market, *accounts), dtype=np.float64)

    def floor(self, case: Case) -> float:
        """The largest loss in expectation that may be rounding."""
        return case.allowance() * case.occasions() if self.priced else 0.0

    def check(self, mechanism: Mechanism, case: Case) -> Case | None:
        """Replay from scratch. Returns the violation with what was measured now, or None."""
        if self.is_statistical(mechanism):
            return self._check_expectation(mechanism, case)
        seed = case.seed or 0
        played = runs(mechanism, case, seed)
        if (found := self.failure(case, played)) is None:
            return None
        case = replace(
            case, round=found[0], expectation=None, seed=seed if mechanism.randomised else None
        )
        return self.evidence(case, played, found[1])

    def failure(self, case: Case, played: Sequence[Run]) -> tuple[int, float] | None:
        """The round in which these runs first show a violation, and its size."""
        if self.priced and played[0].prices is None:
            return None
        return self._first_failure(
            self.losses(case, played), case.allowance() if self.priced else 0
        )

    def _first_failure(self, losses: Floats, allowance: float) -> tuple[int, float] | None:
        beyond = losses - allowance * (losses != 0)  # each such round may owe that to rounding
        if self.over != "round":
            losses, beyond = losses.cumsum(), beyond.cumsum()
        if (beyond[-1] if self.over == "whole" else beyond.max()) <= 0:
            return None
        first = int((beyond > 0).argmax())
        return first, float(losses[-1 if self.over == "whole" else first])

    def _check_expectation(self, mechanism: Mechanism, case: Case) -> Case | None:
        assert self.in_expectation
        earlier = case.expectation
        if earlier and not earlier.exact:
            sample = self.in_expectation.sampler(mechanism, case)
            return self.measured(case, expectation.repeat(sample, earlier, self.floor(case)))
        trees = self.trees(mechanism, case, exact.MOST_ROUNDS)
        if trees or earlier is None:
            return self.exactly(case, trees) if trees else None
        # It was summed for a rule with fewer paths than this one has.
        sample, chance = (
            self.in_expectation.sampler(mechanism, case),
            expectation.DEFAULT_FALSE_ALARM,
        )
        return self.measured(case, expectation.confirm(sample, 0, chance, self.floor(case), _SEEDS))

    def expected_losses(
        self, case: Case, trees: Sequence[exact.Tree], level: int | None = None
    ) -> Floats:
        accounts = (self.expected(case, tree, level) for tree in trees)
        return np.asarray(self.loss(case.instance.market, *accounts))

    def exactly(self, case: Case, trees: Sequence[exact.Tree]) -> Case | None:
        """Judge a case on every path of the draws, with no chance of a false alarm."""
        allowance = case.allowance() if self.priced else case.allowance_in_chance()
        found = self._first_failure(self.expected_losses(case, trees), allowance)
        if found is None:
            return None
        mean = Expectation(0, max(map(len, trees)), found[1], (found[1], found[1]), 0.0, exact=True)
        return self.measured(replace(case, round=found[0]), mean)

    def measured(self, case: Case, mean: Expectation | None) -> Case | None:
        """The case as a violation in expectation, if it is one."""
        if mean is None:
            return None
        return self.evidence(replace(case, expectation=mean, seed=None), (), mean.estimate)
