"""Claims 1 to 4 of the paper, as properties. They hold; it is the theorem on them that fails."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import expost
from counterexamples.store import corpus
from expost.claims import lemmas
from expost.claims.lemmas import Snapshot, actives_differ, states
from mechanisms.bundled import bind

PAIRS = expost.strategies.bid_pairs(agents=(2, 4), dim=(1, 2), rounds=(24, 48))


@st.composite
def unrelated_bids(draw):
    low, _, agent = draw(PAIRS)
    return low, replace(low, bids=draw(expost.strategies.bid_vectors(low.agents))), agent


@st.composite
def contenders(draw):
    """The lower bid is level with a rival's, so that the agent often stays in and a raise tells."""
    low, _, agent = draw(PAIRS)
    factor = draw(st.sampled_from([4, 16, 2, 1.2]))
    low = replace(low, bids=low.bids / factor)
    level = np.delete(low.bids, agent).max()
    return low.with_bid(agent, level), low.with_bid(agent, min(1, level * factor)), agent


def share_at_stake(holds, at_stake, pairs=PAIRS):
    """Test a claim on both rules. Returns the share of the cases in which it said something."""
    seen = Counter()

    @settings(max_examples=100)
    @given(st.sampled_from([0.3, 0.1, 0.6, 1]), st.integers(2, 4), pairs)
    def run(alpha, batch_size, pair):
        *instances, agent = pair
        for rule, more in ("elinucb-s", {}), ("elinucb-sb", {"batch_size": batch_size}):
            mechanism = bind(rule, {"alpha": alpha, **more})
            low, high = (states(mechanism, instance) for instance in instances)
            assert holds(low, high, agent)
            seen[bool(at_stake(low, high, agent))] += 1

    run()
    return seen[True] / seen.total()


def test_claim_1_an_active_agents_bounds_per_unit_of_bid_do_not_depend_on_the_bids():
    def learns_while_the_sets_differ(low, high, agent):
        return any(
            a.active != b.active and i in a.active & b.active and (a.lower[i], a.upper[i]) != (0, 1)
            for a, b in zip(low, high, strict=True)
            for i in a.active
        )

    claim = lemmas.bounds_ignore_bids
    assert share_at_stake(claim, learns_while_the_sets_differ, unrelated_bids()) > 0.3


def test_claim_2_lower_bounds_never_fall_and_upper_bounds_never_rise():
    def both_bounds_move(low, high, agent):
        return max(low[-1].lower) > 0 and min(low[-1].upper) < 1

    assert share_at_stake(lemmas.bounds_only_tighten, both_bounds_move) > 0.3


def test_claim_3_a_higher_bid_keeps_no_rival_active_that_the_lower_one_drops():
    def differ_with_the_bidder_in(low, high, agent):
        rounds = sum(agent in state.active for state in low)
        return actives_differ(low[:rounds], high[:rounds])

    assert share_at_stake(lemmas.rivals_only_leave, differ_with_the_bidder_in, contenders()) > 0.3


def test_claim_4_an_agent_active_at_the_lower_bid_is_active_at_the_higher_one():
    def the_bid_decides(low, high, agent):
        return any(
            (agent in a.active) != (agent in b.active) for a, b in zip(low, high, strict=True)
        )

    assert share_at_stake(lemmas.bidder_stays, the_bid_decides) > 0.15


def test_claim_1_fails_under_the_running_average():
    case = corpus()["monotonicity-elinucb-sb-running"]
    pair = case.instance, case.instance.with_bid(case.agent, case.raised_bid)
    for average, holds in ("running", False), ("batch", True):
        mechanism = bind(case.rule, {**case.parameters, "average": average})
        low, high = (states(mechanism, instance) for instance in pair)
        assert lemmas.bounds_ignore_bids(low, high, case.agent) is holds


def state(active=(0, 1), lower=0.2, upper=0.8):
    return Snapshot(frozenset(active), (0, lower), (1, upper))


@pytest.mark.parametrize(
    ("claim", "low", "high"),
    [
        (lemmas.bounds_ignore_bids, state(), state(lower=0.3)),
        (lemmas.bounds_ignore_bids, state(), state(upper=0.7)),
        (lemmas.bounds_only_tighten, state(lower=0.1), state()),
        (lemmas.bounds_only_tighten, state(), state(upper=0.9)),
        (lemmas.bounds_only_tighten, state(), state(lower=0.6, upper=0.5)),
        (lemmas.rivals_only_leave, state(active=[0]), state()),
        (lemmas.bidder_stays, state(), state(active=[1])),
    ],
)
def test_each_claims_check_can_fail(claim, low, high):
    assert claim([state(), state()], [state(), state()], 0)
    assert not claim([state(), low], [state(), high], 0)
