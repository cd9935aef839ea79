"""Proving a property of a rule at each size in turn. Run this in a worker: it runs the rule."""

import gc
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mechanisms.errors import RuleError
from mechanisms.protocol import Mechanism
from properties.definition import Property
from properties.prover import agreement, diagnosis
from properties.prover.claims import Claim, claim
from properties.prover.diagnosis import Field, Names
from properties.prover.guesses import price_bounds
from properties.prover.logic import smt
from properties.prover.memory import Memory
from properties.prover.parting import parting
from properties.prover.races import racing
from properties.prover.relations import related
from properties.prover.replaying import Disagreement
from properties.prover.rounds import Model, Outcome, Setting
from properties.prover.state import rosters
from properties.prover.state.machine import Restart

_DEEP = 30_000  # each branch of the rule takes a dozen frames here
_LONG_PLAY, _SHORT_PLAY = (400, 16), (120, 6)  # rounds, and how many of them are replayed


@dataclass(frozen=True)
class Proved:
    """`dims` is None for any. `arguments` are those of memory.py that it needed."""

    dims: tuple[int, ...] | None
    fields: list[Field]
    notes: list[str]
    arguments: list[str]
    replayed: int
    queries: dict[str, str]


@dataclass(frozen=True)
class Failed:
    """`kind` is "unpriced", "gap", "leak", "state", "undecided" or "disagreement".

    `evidence` has the data behind `words`.
    """

    kind: str
    words: str
    setting: Setting
    evidence: dict[str, Any] = field(default_factory=dict)
    queries: dict[str, str] = field(default_factory=dict)


def together(parts: Sequence[Proved | Failed]) -> Proved | Failed:
    """One result, from those for different numbers of agents."""
    queries = {name: text for part in parts for name, text in part.queries.items()}
    if failures := [part for part in parts if isinstance(part, Failed)]:
        return replace(min(failures, key=lambda own: own.setting.agents), queries=queries)
    proofs = [part for part in parts if isinstance(part, Proved)]
    return Proved(
        next((own.dims for own in proofs if own.dims), None),
        proofs[0].fields,
        sorted({note for own in proofs for note in own.notes}),
        sorted({argument for own in proofs for argument in own.arguments}),
        sum(own.replayed for own in proofs),
        queries,
    )


class _Failure(Exception):
    def __init__(self, kind: str, words: str, **evidence: Any) -> None:
        self.kind, self.words, self.evidence = kind, words, evidence


class Prover:
    """`setting` has the terms of the auction. Models are kept, since every property needs them."""

    def __init__(
        self, mechanism: Mechanism, setting: Setting, agents: Sequence[int], dims: range
    ) -> None:
        self.mechanism, self.setting, self.agents, self.dims = mechanism, setting, agents, dims
        self._models: dict[Setting, tuple[Model, Memory | None]] = {}
        self._hidden: dict[tuple[bool, ...], set[Any]] = defaultdict(set)
        self._by_winner = self._rosters = False  # the reading that last worked
        self._last: dict[Property, str] = {}  # the argument that last worked
        self._replayed: dict[Setting, int] = {}
        self._queries: dict[str, str] = {}
        self._arguments: set[str] = set()

    def prove(self, property: Property) -> Proved | Failed:
        """For any dimension if that works, since a context is then never taken apart."""
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, _DEEP))
        gc.disable()  # terms are kept for good, so looking through them is time lost
        try:
            if not self._leaks_at_any_dimension():
                result = self._over(property, None)
                if isinstance(result, Proved) or result.kind in ("unpriced", "undecided"):
                    return result
            return self._over(property, tuple(self.dims))
        finally:
            sys.setrecursionlimit(limit)
            gc.enable()

    def _leaks_at_any_dimension(self) -> bool:
        """Whether the bids seem to reach the state only for want of a known one."""

        def leaks(dim: int | None) -> bool:
            setting = replace(self.setting, agents=self.agents[0], dim=dim)
            return all(self._reached(replace(setting, by_winner=own)) for own in (False, True))

        try:
            return leaks(None) and not leaks(self.dims[0])
        except (Exception, Restart):  # the proof will meet it again, and report it
            return False

    def _over(self, property: Property, dims: tuple[int, ...] | None) -> Proved | Failed:
        settings = [
            replace(self.setting, agents=n, dim=d) for n in self.agents for d in dims or [None]
        ]
        self._queries, self._arguments = {}, set()
        try:
            for at, setting in enumerate(settings):
                settings[at] = self._either_way(property, setting)
            for setting in settings:
                self._hold_to_plays(setting, _LONG_PLAY if setting is settings[0] else _SHORT_PLAY)
        except _Failure as failure:
            return Failed(failure.kind, failure.words, setting, failure.evidence, self._queries)
        except (Exception, Restart) as error:  # since the rule's code may be anything at all
            return Failed("gap", f"The prover could not read the rule: {error!r}.", setting)
        models = [self._models[setting][0] for setting in settings]
        notes = sorted({note for model in models for note in model.m.notes})
        replayed = sum(self._replayed[setting] for setting in settings)
        return Proved(
            dims, Names(models[-1]).fields, notes, sorted(self._arguments), replayed, self._queries
        )

    def _either_way(self, property: Property, setting: Setting) -> Setting:
        if setting.agents == self.agents[0] and self._reached(setting):
            self._by_winner = self._reached(replace(setting, by_winner=True)) < self._reached(
                setting
            )
        failures: dict[bool, _Failure] = {}
        for own in self._readings(setting):
            try:
                self._at(property, own)
            except _Failure as failure:
                if failure.kind == "unpriced" or own in self._replayed:
                    raise
                failures[own.by_winner] = failures.get(own.by_winner, failure)
            else:
                self._by_winner, self._rosters = own.by_winner, own.rosters
                return own
        raise failures[failures[False].kind in ("leak", "gap")]

    def _readings(self, setting: Setting) -> Iterator[Setting]:
        """Rosters are dear to follow, so they wait until the bids are seen to reach the state."""
        ways = [replace(setting, by_winner=own) for own in (self._by_winner, not self._by_winner)]
        if not self._rosters:
            yield from ways
            if not (rosters.MISSED in self._model(ways[0])[0].m.hidden and self._reached(ways[0])):
                return
        yield from (replace(own, rosters=True) for own in ways)

    def _reached(self, setting: Setting) -> int:
        """How much of what the choice reads seems to depend on the bids."""
        model, memory = self._model(setting)
        return len(memory.live(model.outcome.slots)) if memory else 0

    def _model(self, setting: Setting) -> tuple[Model, Memory | None]:
        if setting not in self._models:
            hidden = self._hidden[setting.dim is None, setting.by_winner, setting.rosters]
            model = Model(self.mechanism, setting, hidden)
            self._models[setting] = model, Memory(model) if model.outcome.slots else None
        return self._models[setting]

    def _at(self, property: Property, setting: Setting) -> None:
        model, memory = self._model(setting)
        size = f"{setting.agents}-agents" + (f"-{setting.dim}-dimensions" if setting.dim else "")
        if memory and property.priced and model.outcome.prices is None:
            raise _Failure("unpriced", "")
        self._require_no_gap(model.outcome, f"{size}-understood")
        if memory is None:
            raise _Failure(
                "gap", "Every path through the rule raises, so there is nothing to prove."
            )
        for agent in range(setting.agents):
            name = f"{property.name}-{size}-agent-{agent}"
            plain = claim(model, model.outcome, property, agent)
            for argument, own in self._attempts(memory, property, agent, plain):
                # Where the bids have leaked into the state, exact products would not help.
                leaky = property.other_bid and own.precision is None and memory.live(own.reads)
                most = smt.Precision.PAIRS if leaky else smt.Precision.EXACT
                answer = smt.solve([*own.premises, own.failure], most, closed=own.closed)
                self._queries[name] = answer.text
                if answer.status == "unsat":
                    self._arguments |= {argument} - {""}
                    self._last[property] = argument
                    break
                if own.closed and answer.status == "unknown":  # opening it would be harder still
                    raise self._diagnosis(model, memory, agent, own, answer)
                if not own.closed and argument in ("", "gates", "remembered"):
                    failed = own, answer
            else:
                raise self._diagnosis(model, memory, agent, *failed)
        if smt.solve(own.premises, smt.Precision.RANGES, closed=own.closed).status != "sat":
            raise _Failure("gap", "No round is seen to be possible, so there is nothing to prove.")

    def _attempts(
        self, memory: Memory, property: Property, agent: int, own: Claim
    ) -> Iterator[tuple[str, Claim]]:
        """The claim with each argument that applies, beginning with the one that last worked."""
        model, two_runs = memory.model, bool(property.other_bid)

        def as_it_is() -> Iterator[tuple[str, Claim]]:
            gated = memory.gated(own) if two_runs else None
            argument, first = ("gates", gated) if gated else ("", own)
            if closed := memory.comparisons(own):
                yield argument, replace(first, closed=closed)
            yield argument, first

        def other(argument: str) -> Iterable[Claim | None]:
            if argument == "remembered":
                outcome = memory.remembered(own.reads)
                if outcome:
                    self._require_no_gap(outcome, argument)
                return [claim(model, outcome, property, agent)] if outcome else []
            if argument == "bounded" and property.priced and not two_runs:
                bounds = price_bounds(memory, agent)
                return [replace(own, premises=[*own.premises, *bounds])] if bounds else []
            if not (two_runs and memory.live(own.reads)):
                return []
            if argument == "totals":
                return memory.totals(own) if property.over != "round" else []
            if argument == "race" and property.other_bid == "raised_bid":
                return [racing(memory, own, agent)]
            if argument == "parting":
                return [parting(memory, own, property, agent)]
            if argument == "paced":
                return (related(memory, total, agent) for total in other("totals") if total)
            return [related(memory, own, agent)] if argument == "related" else []

        order = "", "totals", "remembered", "bounded", "race", "parting", "related", "paced"
        for argument in sorted(order, key=lambda name: name != self._last.get(property)):
            if argument:
                yield from ((argument, stronger) for stronger in other(argument) if stronger)
            else:
                yield from as_it_is()

    def _require_no_gap(self, outcome: Outcome, name: str) -> None:
        for at, gap in enumerate(outcome.gaps):
            answer = smt.solve([gap.reached])
            self._queries[f"{name}-{at}"] = answer.text
            if answer.status != "unsat":
                raise _Failure(
                    "gap", diagnosis.not_understood(gap), file=gap.place.file, line=gap.place.line
                )

    def _diagnosis(
        self, model: Model, memory: Memory, agent: int, own: Claim, answer: smt.Answer
    ) -> _Failure:
        if answer.status != "sat":
            return _Failure("undecided", "Z3 could not decide if one round keeps the property.")
        names = Names(model)
        state = names.state(answer.values)
        if leaks := names.leaks(memory.live(own.reads)):
            words = [*map(str, leaks), "Learn only in rounds that are assigned without the bids."]
            found = [leak.to_json() for leak in leaks]
            return _Failure("leak", "\n".join(words), leaks=found, state=state)
        high = model.setting.bids[1]
        bids = [answer.values.get(bid, high) for bid in model.bids]
        other = answer.values.get(own.other(model.bids[agent]))
        return _Failure("state", "", agent=agent, bids=bids, other_bid=other, state=state)

    def _hold_to_plays(self, setting: Setting, play: tuple[int, int]) -> None:
        if setting not in self._replayed:
            try:
                self._replayed[setting] = agreement.check(self._models[setting][0], *play)
            except Disagreement as error:
                raise _Failure(
                    "disagreement", f"The prover's model does not fit a real play: {error}."
                ) from None
            except RuleError as error:
                raise _Failure("disagreement", f"In a real play, {error}") from None
