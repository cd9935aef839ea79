"""Inferring how the two runs' states are related, where the bids do reach them.

The candidates are that a number is equal in both runs, or ordered, always or for as long as one
of the rule's own tests holds, such as that the agent has not been dropped. Those that the first
state or a round can break are dropped, until the rest hold.
"""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from itertools import compress, islice, product
from typing import TypeVar

from properties.prover.claims import Claim
from properties.prover.features import features
from properties.prover.logic import lemmas, smt, terms
from properties.prover.logic.terms import (
    BOOL,
    Term,
    at_most,
    both,
    equal,
    implies,
    negate,
)
from properties.prover.memory import Memory

T = TypeVar("T")
Values = Callable[[Term], Term]  # gives a term of the state as it is at some time
Candidate = Callable[[Values], Term]
_FEW, _MOST, _MOST_TESTS, _EFFORT = 6, 40, 4, 5_000_000


def _leaves(roots: list[Term]) -> list[Term]:
    return [t for t in terms.walk(roots, lambda t: t.op != "unknown") if t.op == "unknown"]


def _cases(test: Term) -> Iterator[Term]:
    """A test of whoever's turn it is, as one for each agent."""
    inner = reversed(list(terms.walk([test], lambda term: term.op != "unknown")))
    turn = next((t.args[0] for t in inner if t.op == "ite" and t.bids and not t.args[0].bids), None)
    if turn is None:
        yield test
    for side in (turn, negate(turn)) if turn else ():
        yield from _cases(terms.given(side)(test))


def own_tests(memory: Memory, reads: list[Term]) -> list[Term]:
    """The rule's tests that read numbers of the state, and nothing else that changes."""
    after = memory.numbers[1]
    atoms = (t for t in terms.walk(reads) if t.op in ("<", "unknown") and t.sort == BOOL)
    return [
        test
        for test in dict.fromkeys(case for atom in atoms for case in islice(_cases(atom), _MOST))
        if any(leaf in after for leaf in _leaves([test]))
        and all(leaf in after or memory.is_fixed(leaf) for leaf in _leaves([test]))
        and not any(map(_may_be_undefined, terms.walk([test], lambda t: t.op != "unknown")))
    ]


def _may_be_undefined(term: Term) -> bool:
    """Then it is no function of the state, and need not be the same at the next round."""
    return term.op == "/" and not term.args[1].range.nonzero


def _at_least(a: Term, b: Term) -> Term:
    return at_most(b, a)


def _candidates(
    own: Claim, numbers: list[Term], few: list[Term], tests: list[Term]
) -> Iterator[Candidate]:
    def related(relation: Callable[[Term, Term], Term], x: Term) -> Candidate:
        return lambda at: relation(at(x), own.other(at(x)))

    def while_it_holds(test: Term, run: Values) -> Candidate:
        return lambda at: implies(run(at(test)), both(*(related(equal, x)(at) for x in numbers)))

    def ordered_while(test: Term, run: Values, order: Candidate) -> Candidate:
        return lambda at: implies(run(at(test)), order(at))

    for x in numbers:
        order = implies if x.sort == BOOL else at_most
        yield related(order, x)
        yield related(lambda a, b, order=order: order(b, a), x)  # type: ignore[misc]
    for test in (either for each in tests for either in (each, negate(each))):
        yield while_it_holds(test, lambda term: term)
        yield while_it_holds(test, own.other)
        for x, order in product(few, (at_most, _at_least)):
            if x.sort != BOOL:
                yield ordered_while(test, lambda term: term, related(order, x))
                yield ordered_while(test, own.other, related(order, x))


def surviving(
    candidates: list[Callable[[T], Term]],
    premises: Callable[[], list[Term]],
    at: T,
    closed: Container[Term] = (),
    effort: int = _EFFORT,
) -> bool:
    """Drop candidates until the rest follow from the premises. False if Z3 cannot tell."""
    given = premises()
    while candidates:
        held = smt.implied(given, [own(at) for own in candidates], effort, closed)
        if held is None:
            return False
        candidates[:] = compress(candidates, held)
        if given == (given := premises()):
            break
    return bool(candidates)


def related(memory: Memory, own: Claim, agent: int) -> Claim | None:
    """The claim, with what relates the two states as a further premise."""
    first, after = memory.numbers
    numbers: list[Term] = []
    for term in (found := _leaves(own.reads)):  # and all that those are computed from
        if term in after and term not in numbers and own.other(term) is not term:
            numbers.append(term)
            found += _leaves([after[term]])
    if not 0 < len(numbers) <= _MOST:
        return None
    tests = [t for t in own_tests(memory, own.reads) if not set(numbers).isdisjoint(_leaves([t]))]
    # What reads the agent's own bid or its own state is the likeliest.
    its_own = {values[agent] for values in features(memory.model)[1].values()}
    tests.sort(key=lambda test: its_own.isdisjoint(_leaves([test])))
    tests.sort(key=lambda test: all(x in after or own.other(x) is x for x in _leaves([test])))
    few = [x for x in numbers if x in its_own or len(numbers) <= _FEW][:_FEW]
    candidates = list(_candidates(own, numbers, few, tests[:_MOST_TESTS]))
    premises = [*own.premises, *lemmas.alike([*own.reads, *(after[x] for x in numbers)], own.other)]

    def now() -> list[Term]:
        return [*premises, *(candidate(lambda term: term) for candidate in candidates)]

    if not surviving(candidates, lambda: own.of_the_bids, terms.substitution(first)):
        return None
    return (
        replace(own, premises=now())
        if surviving(candidates, now, terms.substitution(after))
        else None
    )
