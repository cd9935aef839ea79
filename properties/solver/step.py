"""One batch of ELinUCB, written once for any logic: solver terms in proofs, numbers in checks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

from mechanisms.elinucb import ELinUCBS, ELinUCBSB, MonotoneELinUCBS, MonotoneELinUCBSB
from mechanisms.protocol import Mechanism

Table = Callable[[Any], Any]  # from an agent to a value
Pick = Callable[[Any, Any, Any], Any]  # if, then, else


@dataclass(frozen=True)
class Variant:
    """All that tells the four encoded rules apart."""

    clipped: bool
    running: bool
    first_turn: int


def variant_of(mechanism: Mechanism) -> Variant | None:
    """By the class itself, so that neither a subclass nor a namesake passes for it."""
    running = mechanism.keywords.get("average") == "running"
    known = (
        (ELinUCBSB, Variant(False, running, 0)),
        (ELinUCBS, Variant(False, False, 1)),
        (MonotoneELinUCBSB, Variant(True, False, 0)),
        (MonotoneELinUCBS, Variant(True, False, 1)),
    )
    return next((variant for factory, variant in known if mechanism.factory is factory), None)


class Logic(Protocol):
    """What the step is made of. `learn` and `blend` take in the batch that is being played."""

    def pick(self, condition: Any, then: Any, otherwise: Any) -> Any: ...
    def every(self, holds: Table) -> Any: ...
    def index(self, agent: Any) -> Any: ...
    def times(self, bid: Any, rate: Any) -> Any: ...
    def tighten(self, lower: Any, upper: Any, estimate: Any, width: Any) -> tuple[Any, Any]: ...
    def learn(self, model: Any, agent: Any) -> Any: ...
    def blend(self, running_mean: Any) -> Any: ...
    def batch_mean(self) -> Any: ...
    def estimate(self, model: Any, context: Any) -> Any: ...
    def width(self, model: Any, context: Any) -> Any: ...


@dataclass(frozen=True)
class State:
    """A run between two batches. Bounds are per unit of bid."""

    bid: Table
    active: Table
    lower: Table
    upper: Table
    model: Table
    running_mean: Any


def tighten(pick: Pick, lower: Any, upper: Any, estimate: Any, width: Any) -> tuple[Any, Any]:
    """The bounds intersected with estimate ∓ width, or their middle if nothing is left."""
    new_lower = pick(estimate - width > lower, estimate - width, lower)
    new_upper = pick(estimate + width < upper, estimate + width, upper)
    left, middle = new_lower < new_upper, (lower + upper) / 2
    return pick(left, new_lower, middle), pick(left, new_upper, middle)


def explored(logic: Logic, variant: Variant, state: State, turn: Any) -> State:
    """The state once the agent whose turn it is has learned from its batch, if it is active."""
    blended = logic.blend(state.running_mean)
    mean = blended if variant.running else logic.batch_mean()
    model = logic.learn(state.model(turn), turn)
    estimate, width = logic.estimate(model, mean), logic.width(model, mean)
    lower, upper = logic.tighten(state.lower(turn), state.upper(turn), estimate, width)

    def updated(old: Table, new: Any) -> Table:
        return lambda z: logic.pick((z == turn) & state.active(turn), new, old(z))

    return replace(
        state,
        lower=updated(state.lower, lower),
        upper=updated(state.upper, upper),
        model=updated(state.model, model),
        running_mean=logic.pick(state.active(turn), blended, state.running_mean),
    )


def survives(logic: Logic, state: State, agent: Any) -> Any:
    """Whether no active agent's bid × lower bound is above this agent's bid × upper bound."""
    top = logic.times(state.bid(agent), state.upper(agent))

    def spares(z: Any) -> Any:
        return logic.pick(state.active(z), top >= logic.times(state.bid(z), state.lower(z)), True)

    return logic.every(spares)


def step(logic: Logic, variant: Variant, state: State, turn: Any) -> State:
    """The state after a whole batch. Only an explored batch ends in an elimination."""
    new = explored(logic, variant, state, turn)

    def active(z: Any) -> Any:
        return state.active(z) & logic.pick(state.active(turn), survives(logic, new, z), True)

    return replace(new, active=active)


def ranked_rate(logic: Logic, variant: Variant, state: State, agent: Any, context: Any) -> Any:
    """What exploitation multiplies the bid by."""
    estimate = logic.estimate(state.model(agent), context)
    return logic.pick(estimate < 0, 0, estimate) if variant.clipped else estimate


def wins(logic: Logic, variant: Variant, state: State, turn: Any, agent: Any, context: Any) -> Any:
    """Whether the agent is shown on this context, in a round of the batch that follows `state`."""

    def score(z: Any) -> Any:
        return logic.times(state.bid(z), ranked_rate(logic, variant, state, z, context))

    def beats(z: Any) -> Any:
        first = logic.index(agent) <= logic.index(z)
        return (score(agent) > score(z)) | ((score(agent) == score(z)) & first)

    best = state.active(agent) & logic.every(lambda z: logic.pick(state.active(z), beats(z), True))
    return logic.pick(state.active(turn), agent == turn, best)
