"""One rate, written in several ways: `bid * hits / seen` is `bid * (hits / seen)`.

Lemmas compare multiples of one factor, so each such product is also told as a multiple of one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce

from properties.prover.logic import terms
from properties.prover.logic.terms import ONE, ZERO, Term

Steps = tuple[tuple[Term, int], ...]  # factors, each with 1 if it multiplies or −1 if it divides


def _may_fold(term: Term) -> bool:
    """Constants are multiplied as floats, so to regroup them could make a fact slightly false."""
    return term.op == "constant" or terms.is_selection(term)


def _peeled(term: Term) -> Iterator[tuple[Term, Steps]]:
    """Each way to write it as something with bids in it, times factors that have none."""
    steps: Steps = ()
    while term.op in ("*", "/"):
        factor, rest = term.args if term.op == "*" else term.args[::-1]
        if factor.bids or _may_fold(factor):
            return
        term, steps = rest, (*steps, (factor, 1 if term.op == "*" else -1))
        if not terms.is_selection(term) or terms.is_tier(term):
            yield term, steps


def _atoms(factor: Term, power: int) -> Iterator[tuple[Term, int]]:
    if factor.op in ("*", "/") and not any(map(_may_fold, factor.args)):
        yield from _atoms(factor.args[0], power)
        yield from _atoms(factor.args[1], power if factor.op == "*" else -power)
    else:
        yield factor, power


def _rate(atoms: Steps) -> tuple[Term, int]:
    """Their product or its reciprocal, the same term for both, and which of the two it is."""
    powers: Counter[Term] = Counter()
    for atom, power in atoms:
        powers[atom] += power
    order = [atom for atom in terms.in_order(powers) if powers[atom]]
    way = -1 if order and powers[order[0]] < 0 else 1
    top, bottom = (
        reduce(terms.multiply, (x for x in order for _ in range(side * powers[x])), ONE)
        for side in (way, -way)
    )
    return terms.divide(top, bottom), way


def respelt(opened: Sequence[Term]) -> Iterator[Term]:
    found: dict[Term, list[Term]] = defaultdict(list)
    spellings: dict[Term, set[tuple[Term, ...]]] = defaultdict(set)
    for term in (term for term in opened if term.bids):
        for rest, steps in _peeled(term):
            atoms = tuple(atom for step in steps for atom in _atoms(*step))
            rate, way = _rate(atoms)
            same = terms.multiply(rate, rest) if way > 0 else terms.divide(rest, rate)
            zeros = (terms.equal(atom, ZERO) for atom, _ in atoms)
            found[rate].append(terms.either(*zeros, terms.equal(term, same)))
            spellings[rate].add(tuple(factor for factor, _ in steps))
    for rate, facts in found.items():
        yield from facts if len(spellings[rate]) > 1 else ()


def regrouped(opened: Sequence[Term]) -> Iterator[Term]:
    """(a ÷ b) × x is (a × x) ÷ b, which is worth saying if a × x is there too."""
    made = {term.args: term for term in opened if term.op == "*" and term.bids}
    for (ratio, x), term in made.items():
        if ratio.op == "/" and (whole := made.get((ratio.args[0], x))):
            by = ratio.args[1]
            yield terms.either(terms.equal(by, ZERO), terms.equal(term, terms.divide(whole, by)))
