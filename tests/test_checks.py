"""The pytest decorator, the strategies and the examples."""

import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from hypothesis import Phase, find, given, settings

import expost
from expost import strategies
from tests import rules

EXAMPLES = Path(__file__).parents[1] / "examples"


def checks(listed, **options):
    mark = expost.parametrize_with_checks(listed, **{"cases": 50, **options})
    return mark.args[1]


def test_there_is_one_item_for_each_rule_property_and_shard_with_its_own_seed():
    items = checks([rules.Highest, partial(expost.LinUCB, alpha=2)], shards=3)
    assert len({repr(item) for item in items}) == 2 * 3 * 3
    assert [item.options["seed"] for item in items[:3]] == [0, 1, 2]
    assert repr(items[-1]) == "linucb (alpha=2)-epic-2"


def test_a_failing_item_explains_and_gives_a_test_that_fails_until_the_rule_is_mended():
    with pytest.raises(pytest.fail.Exception, match="raises its bid") as caught:
        checks([rules.Lowest])[0]()
    pasted = str(caught.value).partition("ready to paste:")[2]
    call = pasted + re.search(r"test_Lowest_monotonicity_\w+\(\)", pasted)[0]
    with pytest.raises(AssertionError):
        exec(call, {"Lowest": rules.Lowest})
    exec(call, {"Lowest": rules.Highest})


def test_known_failures_are_strict_and_need_a_reason():
    def declared(rule, reason="it is backward"):
        return checks([rule], known_failures={(rule, "monotonicity"): reason})[0]

    with pytest.raises(pytest.xfail.Exception, match="it is backward"):
        declared(rules.Lowest)()
    with pytest.raises(pytest.fail.Exception, match="declared to fail"):
        declared(rules.Highest)()
    with pytest.raises(expost.InputError, match="no reason"):
        declared(rules.Lowest, " ")
    with pytest.raises(expost.InputError, match="not checked here"):
        checks([rules.Highest], known_failures={(rules.Lowest, "epir"): "stale"})


def test_a_crash_is_not_excused_by_a_known_failure():
    class Crash(rules.Highest):
        def choose(self, context):
            raise ValueError("mine")

    with pytest.raises(pytest.fail.Exception, match="ValueError: mine") as caught:
        checks([Crash], known_failures={(Crash, "monotonicity"): "known"})[0]()
    assert caught.type is pytest.fail.Exception


@given(strategies.bid_pairs(agents=(2, 4), dim=2, rounds=(5, 9), bids=(0.2, 0.3)))
def test_a_bid_pair_keeps_its_ranges_and_differs_in_one_raised_bid(pair):
    low, high, agent = pair
    assert (low.agents in (2, 3, 4), low.dim, 5 <= low.rounds <= 9) == (True, 2, True)
    assert low.bids.min() >= 0.2
    assert low.bids[agent] < high.bids[agent] <= 0.3
    assert high == low.with_bid(agent, high.bids[agent])


@pytest.mark.parametrize(
    "trait",
    [
        lambda i: len(set(i.bids)) < i.agents and i.bids.max() < 1,
        lambda i: i.bids.max() > 100 * i.bids.min(),
        lambda i: i.contexts.any() and not i.contexts.any(axis=1).all(),
        lambda i: i.rounds > 20 and i.clicks[:, 0].all(),
    ],
    ids=["equal bids", "very different bids", "a zero context", "a run of clicks"],
)
def test_the_strategies_reach_what_makes_rules_change_their_mind(trait):
    assert trait(find(strategies.instances(), trait, settings=settings(phases=[Phase.generate])))


@pytest.mark.parametrize(
    ("rule", "violated"),
    [
        ("greedy.py:Greedy", ["monotonicity"]),
        ("greedy.py:Scheduled", []),
        ("priced.py:SecondPrice", []),
        ("priced.py:PayYourBid", ["epic"]),
        ("priced.py:WithFee", ["epir", "epic"]),
        ("mabwiser_rule.py:BidLinUCB", ["monotonicity"]),
    ],
)
def test_each_example_has_the_faults_that_it_says(cli, rule, violated):
    words = ["--cases", 600, "--fresh", "--json"]
    if "mabwiser" in rule:
        pytest.importorskip("mabwiser")
        words += ["--agents", 2, "--dim", 1, "--rounds", "1:4"]  # the library is slow
    results = cli("audit", EXAMPLES / rule, *words).json["results"]
    found = [result for result in results if result["verdict"] == "violated"]
    assert [result["property"] for result in found] == violated
    for result in found:
        assert cli("replay", result["path"], "--rule", EXAMPLES / rule).status == 1


def test_the_example_test_file_passes_under_xdist():
    command = [sys.executable, "-m", "pytest", "-n", "2", "-p", "no:cacheprovider", EXAMPLES]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "9 passed, 8 skipped, 1 xfailed" in done.stdout
