"""The order of a search: rule out short runs, then ask for drops and certify each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mechanisms.protocol import Mechanism
from properties import optimal_arm
from properties.solver.drops import Drops, Kind
from properties.solver.session import Answer, GaveUp, Session
from properties.verdicts import Counterexample

MOST_NUMBERS = 10_000_000  # in an instance, so that its file can be read back
_SHARES = {"outline": 0.2, "within": 0.15, "at": 0.15, "drop": 0.5}  # of the time left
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
        self._require_member()
        self._rule_out("outline", most_batches)
        self._rule_out("within", most_batches)
        batches, stride = self.ruled_out + 1, 1
        while batches <= most_batches:
            while (answer := self._ask("drop", batches)).status == "sat":
                self._certify(answer.values, batches)
                if len(self.found) == count:
                    return
            if answer.status == "unknown":  # a drop is hardest to find where it first is possible
                stride *= 2
            elif self.ruled_out == batches - 1 and not self._models:
                self.ruled_out += self._ask("at", batches).status == "unsat"
            batches = max(batches + 1, min(batches + stride, most_batches))

    def _require_member(self) -> None:
        parts = self.drops.family.parts()
        status = self.session.ask("member", Drops.any_member, share=0.5, parts=parts).status
        self.queries.append({"name": "member", "answer": status})
        if status == "unsat":
            raise GaveUp(
                "The family is empty: in none of its worlds does an agent lead by the gap, so "
                "there was nothing to search.\nLower --gap, or change --fixed-bids."
            )
        if status == "unknown":
            raise GaveUp("Z3 could not tell whether the family has a member. Raise --budget.")

    def _ask(self, kind: Kind, batches: int) -> Answer:
        name, unlike = f"{kind}-{batches}", self._models
        name += f"-number-{len(unlike) + 1}" if unlike else ""
        parts = [{}] if kind == "outline" else self.drops.family.parts()
        answer = self.session.ask(
            name, Drops.query, kind, batches, unlike, share=_SHARES[kind], parts=parts
        )
        self.queries.append({"name": name, "answer": answer.status})
        return answer

    def _rule_out(self, kind: Kind, most_batches: int) -> None:
        """Stride out, then bisect: an agent that is out after k batches is out after more."""
        start, unsettled = self.ruled_out, most_batches + 1
        while self.ruled_out + 1 < unsettled:
            further = min(self.ruled_out + 1 + (self.ruled_out - start) // 2, most_batches)
            batches = further if unsettled > most_batches else (self.ruled_out + unsettled) // 2
            if self._ask(kind, batches).status == "unsat":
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
