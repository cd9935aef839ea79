"""Hypothesis as a source of cases, and the public strategies of the wider model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import expost
from expost import Instance, strategies
from tests import rules
from tests.cases.rules.auctions import GSP
from tests.test_audit import audit
from tests.test_misbehaviour import start_method  # noqa: F401


@st.composite
def shop(draw):
    """Three ads that bid whole cents, on six to nine visits of two kinds."""
    bids = draw(st.lists(st.integers(20, 90), min_size=3, max_size=3))
    visit = st.tuples(
        st.sampled_from([[1, 0.25], [0.5, 1]]), st.lists(st.booleans(), min_size=3, max_size=3)
    )
    return Instance(bids, *zip(*draw(st.lists(visit, min_size=6, max_size=9)), strict=True))


def is_a_shop(instance):
    whole = all(bid == int(bid) and 20 <= bid <= 90 for bid in instance.bids)
    kinds = {tuple(context) for context in instance.contexts.tolist()} <= {(1, 0.25), (0.5, 1)}
    return (
        whole and kinds and instance.agents == 3 and 6 <= instance.rounds == instance.horizon <= 9
    )


@pytest.mark.usefixtures("start_method")
def test_the_counterexample_is_shrunk_and_stays_inside_the_strategy():
    result = audit("linucb", instances=shop())["monotonicity"]
    assert is_a_shop(result.counterexample.instance)
    assert result.counterexample.instance.rounds == 6
    assert expost.replay(result.path)


@pytest.mark.parametrize(
    ("rule", "property", "options"),
    [
        (rules.PayYourBid, "epic", {}),
        (rules.Overcharging, "epir", {"tolerance": 0}),
        (rules.BackwardLottery, "monotonicity", {}),
        (rules.Lowest, "monotonicity", {"resample": 0.1}),
        (type("Ranked", (GSP,), {"price": lambda self, x, winner: 20}), "epic", {"slots": 2}),
    ],
)
def test_so_it_does_for_every_kind_of_finding(rule, property, options):
    if rule is rules.BackwardLottery:
        rule = type("InCents", (rule,), {"weights": lambda self: 101 - self.bids})
    found = audit(rule, instances=shop(), properties=property, **options)[property].counterexample
    assert is_a_shop(found.instance)


def test_a_fault_outside_the_strategy_is_not_found_and_the_rule_sees_nothing_else():
    class Rule(rules.Lowest):
        def choose(self, context):
            assert len(self.bids) == 3 and len(context) == 2
            return self.bids.argmax() if context.any() else super().choose(context)

    result = audit(Rule, instances=shop(), cases=60, fresh=False)["monotonicity"]
    assert (result.verdict, "on the strategy" in result.explanation) == ("not-found", True)


def test_a_crash_on_one_of_its_instances_is_the_rules_error():
    class Rule(rules.Highest):
        def choose(self, context):
            return 1 // int(self.round < 8 or self.bids.min() < 30)

    with pytest.raises(expost.RuleError, match="ZeroDivisionError"):
        audit(Rule, instances=shop())


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"instances": [1]}, "Pass a Hypothesis strategy"),
        ({"instances": st.integers()}, "strategy of expost.Instance"),
        ({"instances": st.nothing()}, "nothing to audit"),
        ({"instances": shop(), "agents": 3}, "Leave out agents"),
    ],
)
def test_a_bad_strategy_is_refused(options, says):
    with pytest.raises(expost.InputError, match=says):
        audit(rules.Highest, **options)


@settings(max_examples=40)
@given(
    strategies.bid_pairs(
        bids=(5, 300), contexts=(-2, 3), ad_contexts=True, slot_weights=[1, 1, 0.5]
    )
)
def test_the_public_strategies_cover_the_wider_model(pair):
    low = pair.low
    assert low.contexts.shape[:2] == low.clicks.shape and set(low.clicks.flat) <= {0, 2, 3}
    assert -2 <= low.contexts.min() <= low.contexts.max() <= 3 and low.bids.min() >= 5
    before, after = (expost.run(GSP, side).clicks_of(pair.agent) for side in pair[:2])
    assert np.all(before <= after)
