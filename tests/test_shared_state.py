"""Instances that share state are not repeatable, on every seed. A cache is no fault."""

import pytest

from tests.rules import case


@pytest.mark.parametrize("seed", range(6))
def test_a_learner_whose_counts_are_shared_is_not_repeatable_on_any_seed(cli, seed):
    outcome = cli("audit", case("misjudged.py:SharedLearner"), "--cases", 2000, "--seed", seed)
    assert (outcome.status, "not repeatable" in outcome.err) == (2, True)
    assert "SharedLearner.shown" in outcome.err


@pytest.mark.parametrize(
    ("rule", "culprit"),
    [
        ("SpendInAModule", "SPENT"),
        ("WarmUpInAClosure", "served"),
        ("FloorInADefault", "a default argument of FloorInADefault.__init__"),
        ("StaleCache", "WINNERS"),
        ("MutatedCache", "_prior"),
    ],
)
def test_state_that_has_stopped_changing_the_answers_is_caught_and_named(cli, rule, culprit):
    outcome = cli("audit", case(f"sharing.py:{rule}"), "--fresh", "--cases", 1)
    assert (outcome.status, "not repeatable" in outcome.err) == (2, True)
    assert f"which changed: {culprit}" in outcome.err


@pytest.mark.parametrize("rule", ["CacheInAModule", "CacheInADecorator", "CountsItsCalls"])
def test_what_is_shared_but_cannot_change_an_answer_is_no_fault(cli, rule):
    outcome = cli("audit", case(f"sharing.py:{rule}"), "--fresh", "--cases", 300)
    assert (outcome.status, "taken for a cache" in outcome.out) == (0, True)
