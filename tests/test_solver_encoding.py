"""The search's encoding against brute force on the reference rule."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms.bundled import bind
from mechanisms.ridge import Ridge
from properties.solver.cases import GRID, enclose, ridge
from properties.solver.drops import Drops
from properties.solver.family import SHARES, Family
from properties.solver.session import solve
from properties.solver.step import variant_of

THETAS = np.array(list(product(range(101), repeat=2))) / 100


@given(st.fractions(0, 100))
def test_an_enclosure_holds_the_square_root_tightly(square):
    low, high = enclose(square)
    assert low**2 <= square <= high**2
    assert 0 <= high - low <= Fraction(1, GRID)


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=12), st.fractions(0, 1))
def test_the_closed_form_of_the_ridge_model_is_the_rules(rounds, mix):
    pair, model = np.array([[0.6, 0.8, 0], [1, 0.5, 1]]), Ridge(1, 3)
    seen, clicks = [0, 0], [0, 0]
    for second, click in rounds:
        model.learn(0, pair[int(second)], click)
        seen[second] += 1
        clicks[second] += click
    weights, spread = ridge((Fraction(1), Fraction(1), Fraction(9, 4)), seen, mix)
    mean = np.array([1 - float(mix), float(mix)]) @ pair
    assert float(np.dot(weights, clicks)) == pytest.approx(model.estimates(mean)[0], abs=1e-12)
    assert float(spread) == pytest.approx(model.widths(mean, 1)[0] ** 2)


def allowed_rates(family, rates, share, own):
    """Those of `rates` under which an agent's own rounds, as (place, click), are in the family."""
    kept = ((rates > 0.01 - 1e-9) & (rates < 0.99 + 1e-9)).all(axis=1)
    for end in range(family.batch_size, len(own) + 1, family.batch_size) if family.typical else ():
        if abs(sum(place for place, _ in own[:end]) - share * end) >= 1:
            return rates[:0]
        for place in 0, 1:
            clicks = [click for seen, click in own[:end] if seen == place]
            kept &= abs(sum(clicks) - len(clicks) * rates[:, place]) <= 0.5 + 1e-9
    return rates[kept]


def brute_force(mechanism, family, batches):
    """Each (pair, agent) for which some two-agent run drops an optimal agent in its last batch."""
    found, size = set(), family.batch_size
    for number, pair in enumerate(family.pairs):
        support = np.array(pair, dtype=float)
        rates, cached = THETAS @ support.T, {}
        for rounds in product(product((0, 1), repeat=2), repeat=batches * size):
            rule = mechanism.factory(np.array(family.bids), 2, len(rounds), **mechanism.keywords)
            own = [(), ()]
            for place, click in rounds:
                if len(rule.active) < 2:
                    break
                winner = rule.choose(support[place])
                rule.observe(support[place], winner, click)
                own[winner] += ((place, click),)
            else:
                for agent, share in product({0, 1} - set(rule.active), SHARES):
                    for z in 0, 1:
                        key = share, own[z] if family.typical else ()
                        if key not in cached:
                            cached[key] = allowed_rates(family, rates, *key)
                        if z == agent:
                            mine = cached[key].max(axis=0, initial=-9) * family.bids[z]
                        else:
                            theirs = cached[key].min(axis=0, initial=9) * family.bids[z]
                    if (mine - theirs >= family.gap).any():
                        found.add((number, agent))
    return found


@pytest.mark.parametrize(
    ("rule", "parameters", "typical", "longest"),
    [
        ("elinucb-sb", {"alpha": 0.57, "batch_size": 1}, False, 4),
        ("elinucb-sb", {"alpha": 0.57, "batch_size": 2}, True, 2),
        ("elinucb-sb", {"alpha": 0.57, "batch_size": 1, "average": "running"}, False, 3),
        ("monotone-elinucb-s", {"alpha": 0.47}, True, 3),
    ],
)
def test_on_a_tiny_grid_the_search_agrees_with_brute_force(rule, parameters, typical, longest):
    mechanism = bind(rule, parameters)
    size, alpha = parameters.get("batch_size", 1), parameters["alpha"]
    family = Family(variant_of(mechanism), 2, 2, alpha, size, typical, True, 0.2137, (0.93, 0.41))
    drops, choices, sizes = Drops(family), list(product(range(3), range(2))), []

    def satisfiable(kind, batches):
        text = drops.query(kind, batches)
        return {
            c for c in choices if solve(text, 60, [{"pair": c[0], "agent": c[1]}]).status == "sat"
        }

    so_far = set()
    for batches in range(1, longest + 1):
        truth = brute_force(mechanism, family, batches)
        assert satisfiable("drop", batches) == satisfiable("at", batches) == truth
        so_far |= truth
        sizes.append(len(truth))
    assert so_far <= satisfiable("within", longest) <= satisfiable("outline", longest)
    assert max(sizes) > 0
    assert min(sizes) < len(choices)
