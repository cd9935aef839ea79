"""The estimate and the width that end a batch, as linear constraints.

Once the counts of the two contexts are known, an estimate is linear in the counts of clicks and a
width is a constant. So a batch lists its cases, and the solver picks one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import z3

from properties.solver.family import Family, Kernel, decimal

GRID = 10**9  # square roots are enclosed between multiples of its inverse


def enclose(square: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals on either side of √square."""
    low = Fraction(math.isqrt(math.floor(square * GRID**2)), GRID)
    return low, low if low**2 == square else low + Fraction(1, GRID)


def ridge(kernel: Kernel, seen: Sequence[int], mix: Fraction) -> tuple[list[Fraction], Fraction]:
    """The weight in θ̂·x of a click on each context, and xᵀA⁻¹x, where x has `mix` of the second.

    With the contexts as the rows of X, K = XXᵀ and N = diag(seen), XA⁻¹Xᵀ is K(I + NK)⁻¹.
    """
    (first, cross, second), (m, n) = kernel, seen
    area = first * second - cross**2
    determinant = 1 + m * first + n * second + m * n * area
    weights = [
        ((1 - mix) * (first + n * area) + mix * cross) / determinant,
        ((1 - mix) * cross + mix * (second + m * area)) / determinant,
    ]
    return weights, (1 - mix) * weights[0] + mix * weights[1]


def placeholders() -> list[Any]:
    """What `cases` speaks of: the second context's count in the agent's rounds and in the rounds
    averaged, the agent's clicks on each context, and its estimate and width."""
    return [*z3.Ints("total averaged clicks_0 clicks_1"), *z3.Reals("estimate width")]


def _number(value: Fraction) -> str:
    text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def cases(family: Family, rounds: int, span: int, counts: Sequence[tuple[int, int]]) -> list[Any]:
    """For an agent with that many rounds, bounded at the mean of `span` rounds, where `total` and
    `averaged` are one of `counts`: the cases, and how far any of them can move a bound.

    They are written as text, which Z3 reads far faster than it builds terms.
    """
    lines, reach = [], []
    for pair, kernel in enumerate(family.kernels):
        floors, ceilings = [], []
        for total, averaged in counts:
            seen = rounds - total, total
            weights, spread = ridge(kernel, seen, Fraction(averaged, span))
            low, high = enclose(decimal(family.alpha) ** 2 * spread)
            terms = [f"(* {_number(w)} (to_real clicks_{i}))" for i, w in enumerate(weights)]
            lines.append(
                f"(=> (and (= pair {pair}) (= total {total}) (= averaged {averaged})) (and "
                f"(= estimate (+ {' '.join(terms)})) (<= {_number(low)} width {_number(high)})))"
            )
            all_clicked = [weight * count for weight, count in zip(weights, seen, strict=True)]
            floors.append(sum(part for part in all_clicked if part > 0) - low)
            ceilings.append(sum(part for part in all_clicked if part < 0) + low)
        reach.append(
            f"(=> (= pair {pair}) (and (<= (- estimate width) {_number(max(floors))}) "
            f"(>= (+ estimate width) {_number(min(ceilings))})))"
        )
    names = {str(term): term for term in [z3.Int("pair"), *placeholders()]}
    text = "".join(f"(assert (and {' '.join(part)}))" for part in (lines, reach))
    return list(z3.parse_smt2_string(text, decls=names))
