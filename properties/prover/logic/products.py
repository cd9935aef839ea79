"""Facts about products that a solver's model breaks, to be told to the solver when it does.

There are too many to tell at first, since any two factors may turn out to be the same number.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, permutations
from typing import NamedTuple

Values = Mapping[str, Fraction]


class Product(NamedTuple):
    """Three names in a query: `whole` is `x` × `y`, unless the divisor that is named is zero."""

    whole: str
    x: str
    y: str
    divisor: str | None = None


def _sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


def _if_defined(a: Product, b: Product, fact: str) -> str:
    zeros = (f"(= {own.divisor} 0.0)" for own in (a, b) if own.divisor)
    return f"(or {' '.join(zeros)} {fact})"


def _with_one_factor(products: Sequence[Product], at: Values) -> Iterator[str]:
    """Two products with a factor in common are ordered as their other factors are, or against."""
    groups: dict[Fraction, list[Product]] = {}
    for own in products:
        groups.setdefault(at[own.y], []).append(own)
    groups.pop(Fraction(0), None)  # those have their sign already
    for factor, group in groups.items():
        for a, b in pairwise(sorted(group, key=lambda own: at[own.x])):
            if _sign(at[b.whole] - at[a.whole]) != _sign(factor) * _sign(at[b.x] - at[a.x]):
                wholes = " ".join((a.whole, b.whole)[:: _sign(factor)])
                given = f"(= {a.y} {b.y}) ({'>' if factor > 0 else '<'} {a.y} 0.0)"
                order = " ".join(f"(= ({op} {a.x} {b.x}) ({op} {wholes}))" for op in "<>")
                yield _if_defined(a, b, f"(=> (and {given}) (and {order}))")


def _with_larger_factors(products: Sequence[Product], at: Values) -> Iterator[str]:
    """Of positive factors, larger ones give a larger product."""
    ranks = {value: rank for rank, value in enumerate(sorted(set(at.values())))}  # quicker
    positive = (own for own in products if at[own.x] > 0 and at[own.y] > 0)
    ranked = [(own, [ranks[at[name]] for name in own[:3]]) for own in positive]
    for (a, (small, x, y)), (b, (large, u, v)) in permutations(ranked, 2):
        if x < u and y < v and small >= large:
            given = f"(< 0.0 {a.x}) (< {a.x} {b.x}) (< 0.0 {a.y}) (<= {a.y} {b.y})"
            yield _if_defined(a, b, f"(=> (and {given}) (< {a.whole} {b.whole}))")


def broken(products: Sequence[Product], at: Values) -> list[str]:
    defined = [own for own in products if own.divisor is None or at[own.divisor]]
    both_ways = [*defined, *(own._replace(x=own.y, y=own.x) for own in defined)]
    return list(_with_one_factor(both_ways, at)) or list(_with_larger_factors(both_ways, at))
