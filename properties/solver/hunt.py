"""The order of a search: rule out short runs, then ask for drops and certify each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mechanisms.protocol import Mechanism
from properties import optimal_arm
from properties.solver.drops import Drops
from properties.solver.session import Answer, GaveUp, Session
from properties.verdicts import Counterexample

MOST_NUMBERS = 10_000_000  # in an instance, so that its file can be read back
_SHARE = 0.2  # of the time left, for a query that the search can do without
_MOST_REJECTED = 5


@dataclass
class Hunt:
    """What is established so far, which stands if the solver is lost.

    No member of the family drops an optimal agent within `ruled_out` batches.
    """

    session: Session
    drops: Drops
    mechanism: Mechanism
    ruled_out: int = 0
    found: list[Counterexample] = field(default_factory=list)
    queries: list[dict[str, str]] = field(default_factory=list)
    _models: list[Mapping[str, int]] = field(default_factory=list)

    def run(self, most_batches: int, count: int) -> None:
        """Return with `count` instances, or at `most_batches`. Raises GaveUp otherwise."""
        self._rule_out(most_batches)
        for batches in range(self.ruled_out + 1, most_batches + 1):
            while (answer := self._ask_for_drop(batches)).status == "sat":
                self._certify(answer.values, batches)
                if len(self.found) == count:
                    return
            if self.ruled_out == batches - 1 and not self._models:
                tied = self._ask(f"at-{batches}", batches, True, False, share=_SHARE)
                self.ruled_out += tied.status == "unsat"

    def _ask(self, name: str, *arguments: object, share: float) -> Answer:
        answer = self.session.ask(name, Drops.query, *arguments, share=share)
        self.queries.append({"name": name, "answer": answer.status})
        return answer

    def _ask_for_drop(self, batches: int) -> Answer:
        name = f"drop-at-{batches}-number-{len(self._models) + 1}"
        return self._ask(name, batches, True, True, self._models, share=2 * _SHARE)

    def _rule_out(self, most_batches: int) -> None:
        """Double, then bisect: an agent that is out after k batches is out after more."""
        unsettled = most_batches + 1
        while self.ruled_out + 1 < unsettled:
            doubled = min(max(1, 2 * self.ruled_out), most_batches)
            batches = doubled if unsettled > most_batches else (self.ruled_out + unsettled) // 2
            answer = self._ask(f"within-{batches}", batches, False, False, share=_SHARE)
            if answer.status == "unsat":
                self.ruled_out = batches
            else:
                unsettled = batches

    def _certify(self, model: Mapping[str, int], batches: int) -> None:
        family = self.drops.family
        if (rounds := batches * family.batch_size) * (family.agents + family.dim) > MOST_NUMBERS:
            raise GaveUp(
                f"Z3's model has {rounds:,} rounds, too many to replay and record. "
                "Use a smaller batch_size."
            )
        self._models.append(model)
        found = self.session.run(_certified, self.mechanism, model, batches)
        if found:
            self.found.append(found)
        elif len(self._models) - len(self.found) == _MOST_REJECTED:
            raise GaveUp(f"{_MOST_REJECTED} of Z3's models did not replay on the rule.")


def _certified(
    drops: Drops, mechanism: Mechanism, model: Mapping[str, int], batches: int
) -> Counterexample | None:
    instance = drops.family.instance(model, batches)
    return optimal_arm.certify(mechanism, instance, model["agent"], instance.rounds - 1)
