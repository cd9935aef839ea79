"""What a bisection leaves: two ends that are close, each as it began or as some turn set it."""

from collections.abc import Callable
from typing import Any

from properties.prover.logic import smt, terms
from properties.prover.logic.scalars import is_number, number
from properties.prover.logic.terms import Term, at_most, both, equal, negate, subtract
from properties.prover.state.invariant import Invariant, Slot
from properties.prover.state.machine import Machine, State, Store
from properties.prover.state.values import Frame

ROUGH = "what a bisection or a root finder leaves open is rounding, up to 10⁻⁹ of the highest bid"
SLACK = 1e-9  # of the highest bid, in a round
_MOST_TURNS = 45  # after these, floats may no longer halve
Ends = list[Term]


def note(m: Machine, name: Term, fact: Term) -> None:
    """Only a claim that reads what has this name needs the fact."""
    start = len(m.assumed)
    m.assume(fact)
    m.brackets |= dict.fromkeys(m.assumed[start:], name)
    m.notes.add(ROUGH)


def _read(store: Store, slots: list[Slot]) -> Ends | None:
    values = [store.get(frame, frame.initial).get(name) for frame, name in slots]
    are_finite = all(is_number(own) and number(own).plain for own in values)
    return [number(own).real for own in values] if are_finite else None


def _some_turn(m: Machine, loop: Invariant, name: Term, turn: Callable[[], Any]) -> list[Store]:
    """The state before it and after it. The bids may decide which turn it is."""
    guard, store, steps = m.guard, m.store, len(m.tape)
    loop.control |= name.bids
    before = loop.enter(name)
    with m.speculating():
        after = m.run(State(guard, before), turn)
    m.guard, m.store = guard, store
    del m.tape[steps:]
    return [before, after.store if after else before]


def _always(before: Ends, after: Ends, claim: Term) -> bool:
    """Whichever way the turn's test goes, given that the ends are in order."""
    test = after[0].args[0] if after[0].op == "ite" else terms.TRUE
    cases = (terms.given(side)(negate(claim)) for side in (test, negate(test)))
    return all(smt.is_impossible([at_most(*before), case], smt.Precision.RANGES) for case in cases)


def _inside(outer: Ends, inner: Ends) -> Term:
    return both(at_most(outer[0], inner[0]), at_most(*inner), at_most(inner[1], outer[1]))


def _halved(outer: Ends, inner: Ends, times: int) -> Term:
    """At least so many times."""
    widths = [subtract(high, low) for low, high in (outer, inner)]
    return at_most(widths[1], terms.multiply(terms.constant(0.5**times), widths[0]))


def narrow(m: Machine, loop: Invariant, outcome: Term, turn: Callable[[], Any], turns: int) -> None:
    """After the loop, which took at least so many turns."""
    slots = [own for own in loop.shapes if isinstance(own[0], Frame) and _read(loop.start, [own])]
    first, last = _read(loop.start, slots), _read(m.store, slots)
    if len(slots) != 2 or not (outcome.bids and first and last):
        return
    for end in range(2):
        stores = _some_turn(m, loop, terms.unknown(("the last to move", end), outcome), turn)
        before, after = (_read(store, slots) for store in stores)
        if not (before and after):
            return
        moved = both(equal(after[end], last[end]), negate(equal(after[end], before[end])))
        note(m, outcome, terms.either(equal(first[end], last[end]), moved))
    assert before and after
    for order in 1, -1:
        a, z, now, then = (own[::order] for own in (first, last, before, after))
        if _always(now, then, _inside(now, then)):
            halves = _always(now, then, _halved(now, then, 1))
            width = _halved(a, z, min(turns, _MOST_TURNS)) if halves else terms.TRUE
            note(m, outcome, terms.implies(at_most(*a), both(_inside(a, z), width)))
