"""What several claims draw on. Each is worked out once a run, and never kept beyond it."""

import shlex
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from counterexamples import store
from counterexamples.format import load_counterexample
from expost.experiments.design import ANCHORED, EXPLORE_FIRST
from expost.experiments.record import mismatches, recorded
from expost.experiments.summary import Summary
from mechanisms.bundled import bind
from mechanisms.protocol import Mechanism
from properties.solver.step import variant_of
from properties.verdicts import Counterexample
from properties.workers.worker import Limits

if TYPE_CHECKING:
    from properties.solver.proof import Proof

_NOT_THE_PAPERS = ANCHORED, EXPLORE_FIRST  # no claim rests on their rows
_SOLVER_SECONDS = 120  # a proof takes about one, and a busy machine must not change its verdict


def entry(name: str) -> tuple[Mechanism, Counterexample, str]:
    """A corpus entry's rule, the entry, and its path as a word of a command."""
    path = store.CORPUS / f"{name}.json"
    case = load_counterexample(path)
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return bind(case.rule, case.parameters), case, shlex.quote(str(path))


class Sources:
    def __init__(self) -> None:
        self._proofs: dict[tuple[str, bool], Proof] = {}

    @cached_property
    def experiment(self) -> Summary:
        return recorded()

    @cached_property
    def stale(self) -> str:
        """Why the experiment's record no longer describes the reference rules, if it does not."""
        spots = tuple(spot for spot in self.experiment.spots if spot.rule not in _NOT_THE_PAPERS)
        faults = mismatches(replace(self.experiment, spots=spots))
        return f"The record of the experiment is out of date: {faults[0]}" if faults else ""

    def proof(self, rule: str, of_prices: bool = False) -> "Proof":
        """The obligations that `expost prove` puts to Z3, for any number of agents."""
        from properties.solver.proof import prove_monotone, prove_prices  # these import Z3
        from properties.solver.session import Session

        if (rule, of_prices) not in self._proofs:
            mechanism = bind(rule)
            with Session(mechanism, _SOLVER_SECONDS, Limits.memory_mb, None) as session:
                if of_prices:
                    proof = prove_prices(session)
                else:
                    variant = variant_of(mechanism)
                    assert variant
                    proof = prove_monotone(session, variant, None, bool(mechanism.delta))
            self._proofs[rule, of_prices] = proof
        return self._proofs[rule, of_prices]
