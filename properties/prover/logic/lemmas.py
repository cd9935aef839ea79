"""Linear facts about products, quotients, functions and lookups, for Z3 to hear in their place."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from functools import cache
from itertools import combinations, islice, permutations, product, starmap
from typing import Any, TypeVar

import numpy as np

from properties.prover.logic import arithmetic, terms
from properties.prover.logic.terms import (
    BOOL,
    TRUE,
    ZERO,
    Term,
    at_most,
    equal,
    implies,
    less,
)

T = TypeVar("T")
MOST_PAIRS = 800  # of terms of one kind, since each takes a lemma


def is_linear(term: Term) -> bool:
    if term.op in ("*", "/"):
        return term.args[term.op == "/"].op == "constant"
    return term.op not in ("unknown", "function", "rising", "place")


def _sign_rules(own: Term, a: Term, b: Term) -> Iterator[Term]:
    """For a × b, or for a ÷ b where b is not zero."""
    if own.range.nonzero and own.range.low >= 0:
        return
    up_a, up_b, down_a, down_b = less(ZERO, a), less(ZERO, b), less(a, ZERO), less(b, ZERO)
    defined = TRUE if own.op == "*" else terms.negate(equal(b, ZERO))
    above = terms.either(terms.both(up_a, up_b), terms.both(down_a, down_b))
    below = terms.either(terms.both(up_a, down_b), terms.both(down_a, up_b))
    yield implies(defined, equal(less(ZERO, own), above))
    yield implies(defined, equal(less(own, ZERO), below))


def _same_order(a: Term, b: Term, x: Term, y: Term) -> Term:
    return terms.both(equal(less(a, b), less(x, y)), equal(less(b, a), less(y, x)))


def _scaled(by: Term, a: Term, b: Term, x: Term, y: Term) -> Iterator[Term]:
    """x and y are ordered as a and b are, times something of the sign of `by`."""
    yield implies(less(ZERO, by), _same_order(a, b, x, y))
    yield implies(less(by, ZERO), _same_order(a, b, y, x))


@cache
def _branches(term: Term) -> frozenset[Term]:
    if term.op != "ite":
        return frozenset(() if term.op == "constant" else [term])
    return _branches(term.args[1]) | _branches(term.args[2]) | {term}


def of_each(opened: Sequence[Term]) -> Iterator[Term]:
    """For the terms that a query leaves unknown, though it looks at their arguments."""
    # By the factor, the divisor or the dividend that they share: each with its other argument.
    groups: list[dict[Term, list[tuple[Term, Term]]]] = [defaultdict(list) for _ in range(3)]
    multiples, quotients, shares = groups
    functions: dict[Any, list[Term]] = defaultdict(list)
    for term in opened:
        if term.op in ("*", "/"):
            a, b = term.args
            yield from _sign_rules(term, a, b)
            if term.op == "/" and a.bids and b.bids:  # a share
                yield from _scaled(b, term, terms.ONE, a, b)
            (multiples if term.op == "*" else quotients)[b].append((a, term))
            (multiples if term.op == "*" else shares)[a].append((b, term))
        elif term.op == "place":
            yield equal(term, term.args[term.label])
        else:
            shared = term.args[1:] if term.op == "rising" else [a.sort == BOOL for a in term.args]
            functions[term.label, *shared].append(term)
    for by, members in *multiples.items(), *quotients.items():
        for (a, x), (b, y) in _pairs(members):
            yield from _scaled(by, a, b, x, y)
    for by, factor in product(quotients, multiples):
        if not _branches(by).isdisjoint(_branches(factor)):  # then they may be one number
            for (a, x), (b, y) in islice(product(quotients[by], multiples[factor]), MOST_PAIRS):
                # a ÷ by stands to b as a does to b × by.
                yield from (implies(equal(by, factor), own) for own in _scaled(by, x, b, a, y))
    for top, members in shares.items():
        for (a, x), (b, y) in _pairs(members):
            defined = terms.both(less(ZERO, a), less(ZERO, b))
            yield from (implies(defined, lemma) for lemma in _scaled(top, a, b, y, x))
    for alike in functions.values():
        yield from starmap(_function_rule, _pairs(alike))
    yield from _inverse_rules(opened)


@cache
def _taken_apart(term: Term) -> tuple[Any, tuple[Term, ...]]:
    """A call or a lookup, as its outline and the whole numbers that it is given."""
    head = term.label[0] if isinstance(term.label, tuple) and term.label else term.label
    if (
        term.op != "unknown"
        or term.bids
        or not (callable(head) or head in ("number", "holds", "in"))
    ):
        return term, ()
    if term.label is int and len(term.args) == 1:
        return int, term.args
    outlines, keys = zip(*map(_taken_apart, term.args), strict=True) if term.args else ((), ())
    return (term.label, term.sort, term.range, outlines), sum(keys, ())


def same_keys(unknowns: Sequence[Term]) -> Iterator[Term]:
    """`table[i]` is `table[2]` if i is 2."""
    groups: dict[Any, list[tuple[Term, tuple[Term, ...]]]] = defaultdict(list)
    for term in unknowns:
        outline, keys = _taken_apart(term)
        groups[outline].append((term, keys))
    for members in groups.values():
        for (x, a), (y, b) in _pairs(members):
            yield implies(terms.both(*map(equal, a, b)), equal(x, y))


def _pairs(members: list[T]) -> Iterator[tuple[T, T]]:
    return combinations(members if len(members) ** 2 <= 2 * MOST_PAIRS else [], 2)


def alike(
    roots: Sequence[Term], other: Callable[[Term], Term], closed: Container[Term] = ()
) -> Iterator[Term]:
    """What follows for a product or a quotient, in two runs, if an argument is equal in both."""
    for x in terms.walk(roots, lambda term: term.op != "unknown" and term not in closed):
        if x.op in ("*", "/") and not (is_linear(x) or x in closed) and (y := other(x)) is not x:
            (a, b), (c, d) = x.args, y.args
            yield implies(terms.both(equal(a, c), equal(b, d)), equal(x, y))
            yield from (implies(equal(b, d), own) for own in _scaled(b, a, c, x, y))
            if x.op == "*":
                yield from (implies(equal(a, c), own) for own in _scaled(a, b, d, x, y))
                for (p, q, small), (r, s, large) in permutations([(a, b, x), (c, d, y)]):
                    given = at_most(ZERO, p), at_most(p, r), at_most(ZERO, q), at_most(q, s)
                    if p is not r and q is not s:
                        yield implies(terms.both(*given), at_most(small, large))
            elif b.range.positive:
                yield from (implies(equal(a, c), own) for own in _scaled(a, d, b, x, y))
                yield from (implies(equal(x, y), own) for own in _scaled(x, b, d, a, c))


def discounts(roots: Sequence[Term]) -> Iterator[Term]:
    """A share of an amount is at most that amount, and a multiple at least."""
    for x in terms.walk(roots, lambda term: term.op != "unknown"):
        for a, b in (x.args, x.args[::-1]) if x.op == "*" and not is_linear(x) else ():
            if a.range.high <= 1 or a.range.low >= 1:
                bound = at_most(x, b) if a.range.high <= 1 else at_most(b, x)
                yield implies(at_most(ZERO, b), bound)


def tiers(roots: Sequence[Term], bid: Term) -> Iterator[Term]:
    """What a multiple of this bid's tier is, at each tier."""
    for x in terms.walk(roots, lambda term: bool(term.bids & bid.bids) and term.op != "unknown"):
        for tier, by in (x.args, x.args[::-1]) if x.op == "*" and not is_linear(x) else ():
            if tier.bids == bid.bids and terms.is_tier(tier):
                for step in terms.in_order(terms.steps(tier)):
                    yield implies(equal(tier, step), equal(x, terms.multiply(step, by)))


def shares(roots: Sequence[Term], other: Callable[[Term], Term]) -> Iterator[Term]:
    """A share of a total is no less in the run where its part is no less, and the rest no more."""
    for x in terms.walk(roots, lambda term: bool(term.bids) and term.op != "unknown"):
        if x.op == "/" and x.args[1].op == "+" and x.args[1].bids and (y := other(x)) is not x:
            for small, large in (x, y), (y, x):
                (a, b), (c, d) = small.args, large.args
                chain = at_most(ZERO, a), at_most(a, c), at_most(c, d), less(ZERO, b), less(ZERO, d)
                rests = at_most(terms.subtract(d, c), terms.subtract(b, a))
                yield implies(terms.both(*chain, rests), at_most(small, large))
        if x.op == "*" and x.args[1].op == "+" and x.bids and not (x.args[0].bids or is_linear(x)):
            for small, large in (x, other(x)), (other(x), x):  # nor does a share outgrow its total
                more = terms.subtract(large.args[1], small.args[1])
                given = terms.both(at_most(x.args[0], terms.ONE), at_most(ZERO, more))
                yield implies(given, at_most(terms.subtract(large, small), more))


def _inverse_rules(opened: Sequence[Term]) -> Iterator[Term]:
    """If g undoes f, then g(u) stands to v as u does to f(v)."""
    calls: dict[Any, list[tuple[Term, Term]]] = defaultdict(list)
    for term in opened:
        if term.bids and term.op == "rising" and len(term.args) == 1:
            calls[term.label[0]].append((term.args[0], term))
        elif term.bids and term.op == "*" and term.args[0] is term.args[1]:
            calls[np.square].append((term.args[0], term))
    for f, g in product(calls, repeat=2):
        if arithmetic.undoes(g, f):
            for (v, fv), (u, gu) in islice(product(calls[f], calls[g]), MOST_PAIRS):
                undone = terms.both(less(ZERO, v), at_most(ZERO, u) if g is np.square else TRUE)
                yield implies(undone, _same_order(gu, v, u, fv))


def _function_rule(x: Term, y: Term) -> Term:
    if x.op == "function":
        return implies(terms.both(*map(equal, x.args, y.args)), equal(x, y))
    a, b, (_, strict) = x.args[0], y.args[0], x.label
    if strict:
        return _same_order(a, b, x, y)
    return terms.both(implies(less(x, y), less(a, b)), implies(less(y, x), less(b, a)))


def apart(places: Sequence[Term]) -> Iterator[Term]:
    """No agent has two places in one ranking. It is told only of those that are not opened."""
    for x, y in combinations(places, 2):
        if x.args == y.args and x.label != y.label:
            yield terms.negate(equal(x, y))
