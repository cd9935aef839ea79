"""The properties in expectation over clicks."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import expost
from expost import Counterexample, Instance, World
from expost.auditing.auditor import _false_alarm
from expost.auditing.request import chosen_properties
from mechanisms.bundled import bind
from mechanisms.market import checked_market
from mechanisms.play import as_built
from properties import stochastic_ic, traffic
from properties.catalogue import PROPERTIES
from tests import rules
from tests.test_measure import MIXED, Banded, FirstPriceLottery, auction

MONOTONE, IC = "stochastic-monotonicity", "stochastic-ic"


def audit(rule, property=IC, **options):
    settings = {"cases": 40, "fresh": True, "workers": 1, "rounds": (1, 12), **options}
    return expost.audit(rule, properties=property, **settings)[property]


def one_context(*rates):
    world = World([[rate] for rate in rates], [[1]], [1])
    return Instance([0.5] * len(rates), [[1]], [[1] * len(rates)], world=world)


@pytest.mark.parametrize(
    ("name", "options", "verdict"),
    [
        ("GSP", {"slots": 2}, "violated"),
        ("VCG", {"slots": 2}, "not-found"),
        ("VCG", {"slot_weights": [1, 1]}, "not-found"),
        ("VCG", {"slot_weights": [1, 1], "instance": one_context(0.2, 0.9, 0.5)}, "not-found"),
        ("Ranking", {"slots": 2, "resample": 0.1}, "not-found"),
        ("LowestAsk", {"reverse": True}, "not-found"),
        ("PaidAsAsked", {"reverse": True}, "violated"),
        ("PerImpression", {"pay_per_impression": True}, "violated"),
        (
            "PerImpression",
            {"pay_per_impression": True, "instance": one_context(0.5, 0.5)},
            "not-found",
        ),
        (
            "PerImpression",
            {"pay_per_impression": True, "instance": one_context(0.5, 0.6)},
            "violated",
        ),
        (
            "GSP",
            {"slots": 2, "bids": (1, 500), "contexts": (-3, 2), "ad_contexts": True},
            "violated",
        ),
        ("UCB", {}, "not-applicable"),
    ],
)
def test_each_textbook_auction_gets_its_verdict(name, options, verdict):
    result = audit(auction(name), **options)
    assert result.verdict == verdict
    if case := result.counterexample:
        rates = case.instance.world.rates(case.instance.world.support)
        assert 0 <= rates.min() <= rates.max() <= 1
        assert case.instance.rounds == case.instance.horizon == 1 and result.details["robust"]
        assert expost.replay(result.path, auction(name)) == case


def test_ucb_fails_ex_post_but_not_in_expectation_and_the_report_says_so():
    result = audit(auction("UCB"), MONOTONE, instance=one_context(0.3, 0.6, 0.5), rounds=(1, 30))
    assert (result.verdict, result.details["fails_ex_post"]) == ("not-found", True)
    assert result.details["scope"]["rounds"] == (1, 30)
    assert "nothing was found in expectation" in result.explanation
    assert "ex post" not in audit(rules.SecondPrice, cases=30).explanation


def test_an_ex_post_violation_in_the_same_report_is_pointed_to():
    settings = {"slots": 2, "cases": 60, "rounds": (1, 5), "workers": 1}
    report = expost.audit(auction("VCG"), properties=[IC, "epic"], **settings)
    assert report["epic"].verdict == "violated" and "see epic above" in report[IC].explanation


class Capped(rules.Highest):
    """A high bid is held back after its first click, which costs it in any world with clicks."""

    spent = False

    def choose(self, context):
        return None if self.spent and self.bids.max() > 0.7 else self.bids.argmax()

    def observe(self, context, winner, click):
        self.spent |= bool(click)


def test_a_counterexample_holds_its_world_and_is_replayed_recalled_and_drawn(cli):
    result = audit(Capped, MONOTONE)
    saved = json.loads(result.path.read_text())
    rate = np.dot(saved["theta"][saved["agent"]], saved["support"][0])
    assert (len(saved["contexts"]), saved["probabilities"]) == (2, [1])
    assert saved["estimate"] == pytest.approx(rate**2)
    assert audit(Capped, MONOTONE, fresh=False).details["source"] == "record"
    assert expost.replay(result.path, rules.Highest) is None
    words = "replay", result.path, "--rule", f"{__name__}:Capped"
    assert cli(*words, "--plot", "it.svg").status == 1 and Path("it.svg").exists()
    del saved["support"], saved["probabilities"]
    result.path.write_text(json.dumps(saved))
    assert "support is missing" in cli(*words).err


@pytest.mark.parametrize(
    ("rule", "property", "options"),
    [
        (rules.BackwardLottery, MONOTONE, {"agents": 2, "rounds": 1}),
        (Banded, IC, {"resample": 0.1, "agents": 2, "rounds": 1}),
        (rules.PayYourBid, IC, {"rounds": 16, "fixed_bids": [0.9, 0.2]}),
    ],
)
def test_a_loss_that_cannot_be_summed_is_tested_on_fresh_draws(rule, property, options):
    world = {"instance": one_context(0.7, 0.6)} if "fixed_bids" in options else {}
    result = audit(rule, property, false_alarm=1e-3, **options, **world)
    mean = result.counterexample.expectation
    assert not mean.exact and mean.interval[0] > 0 and mean.false_alarm < 1e-3 / 3
    if world:
        assert expost.replay(result.path, rule) == result.counterexample


class Greedy(rules.PayYourBid):
    def choose(self, context):
        return np.argsort(-self.bids)[:2]

    def observe(self, context, winner, click):
        self.bids[winner] *= 1 if click else 0.4 + context[0] / 2


@pytest.mark.parametrize(("rule", "slots"), [(Greedy, 2), (FirstPriceLottery, None)])
def test_the_exact_sum_and_the_draws_agree_with_the_clicks_that_fall(rule, slots):
    start = traffic.start(MIXED, [0.9, 0.25, 0.1], 3, checked_market(slots), None)
    case = Counterexample(IC, traffic.drawn(start, 0, 3), 0, 2, misreport=0.3)
    mechanism, property = as_built(bind(rule), case.instance), stochastic_ic.PROPERTY
    exact = property.expected_losses(case, property.trees(mechanism, case, 10_000)).sum()
    samples = list(map(stochastic_ic.sampler(mechanism, case), range(700)))
    runs = [property.runs(mechanism, case, seed) for seed in range(700)]
    fallen = [property.ex_post.losses(case, both).sum() for both in runs]
    for values in [sample.value for sample in samples], fallen:
        assert abs(np.mean(values) - exact) < 3 * np.std(values) / 700**0.5 < exact / 3
    assert all(abs(sample.value) <= sample.bound for sample in samples)


class RareRefund(rules.Highest):
    """The winner pays its bid, and gets back the excess over the second price on a rare context."""

    def price(self, context, winner):
        own, second = self.bids[winner], rules.best_rival(self.bids, winner)
        return own - (own - second) * 1e6 * context[1]


def test_a_rule_that_is_truthful_by_a_rare_rebate_is_not_accused():
    world = World([[1, 1]] * 2, [[1, 0], [0, 1]], [1 - 1e-6, 1e-6])
    instance = Instance([0.9, 0.2], [[1, 0]], [[1, 1]], world=world)
    result = audit(
        RareRefund, instance=instance, rounds=12, fixed_bids=[0.9, 0.2], false_alarm=1e-3
    )
    assert result.verdict == "inconclusive" and "--price-range" in result.explanation
    assert audit(RareRefund, instance=instance, rounds=1).verdict == "not-found"


def test_a_total_is_not_judged_on_a_part_of_the_horizon():
    case = audit(rules.PayYourBid).counterexample
    with pytest.raises(expost.InputError, match="Remove the horizon"):
        expost.replay(replace(case, instance=replace(case.instance, horizon=9)), rules.PayYourBid)


def test_an_instance_without_a_world_is_refused():
    with pytest.raises(expost.InputError, match="Give it theta, support and probabilities"):
        audit(rules.SecondPrice, instance=Instance([1, 0.5], [[1]], [[1, 1]]))


def test_they_are_checked_and_share_the_false_alarms_only_when_named():
    def shares(names):
        request = type("Request", (), {"properties": chosen_properties(names), "false_alarm": 1})
        return {own.name: 5 * _false_alarm(own, request) for own in request.properties}

    assert shares(None) == {"monotonicity": 0.5, "epir": 0, "epic": 0.5}
    assert sum(shares(list(PROPERTIES)).values()) == pytest.approx(1)
