"""Worlds that are fitted to a log."""

from pathlib import Path

import numpy as np
import pytest

import expost
from expost.logs import Log
from expost.logs.fit import fit_world
from mechanisms.market import PAPER, checked_market
from tests import rules
from tests.test_logs import OPEN_BANDIT

THETA = np.array([[0.4, 0.0, 0.1], [0.0, 0.4, 0.1], [0.1, 0.1, 0.5]])  # the last is the base rate
CLICKS = Path(__file__).parents[1] / "examples" / "clicks.csv"
COLUMNS = {"shown_column": "ad", "click_column": "clicked", "context_columns": ["device", "age"]}


def log(theta, rows, weights=(1,)):
    rng = np.random.default_rng(0)
    contexts = rng.integers(5, size=(rows, 2)) / 4
    shown, slots = rng.integers(len(theta), size=rows), rng.integers(len(weights), size=rows)
    rates = np.vecdot(np.column_stack([contexts, np.ones(rows)]), theta[shown])
    clicked = rng.random(rows) < rates * np.take(weights, slots)
    labels = tuple(map(str, range(len(theta))))
    return Log(contexts, shown, clicked, labels, (), slots if len(weights) > 1 else None)


@pytest.mark.parametrize("weights", [(1,), (1, 0.5)])
def test_a_long_log_gives_back_its_world(weights):
    fit = fit_world(log(THETA, 30_000, weights), checked_market(slot_weights=weights))
    assert abs(fit.world.theta - THETA).max() < 0.04
    assert abs(fit.world.probabilities - 1 / 25).max() < 0.01
    assert fit.skill_interval[0] > 0.02 and "can show little" not in str(fit)


def test_chance_differences_between_ads_are_not_taken_for_real():
    fit = fit_world(log(np.tile([0, 0, 0.01], (20, 1)), 5_000), PAPER)
    assert fit.clicks_by_ad.max() >= 5 and fit.clicks_by_ad.min() == 0
    assert 0.006 < fit.rates.min() <= fit.rates.max() < 0.015
    assert "not shown to tell ads or contexts apart" in " ".join(str(fit).split())


def test_a_log_without_a_click_is_refused():
    with pytest.raises(expost.InputError, match="no click"):
        fit_world(log(0 * THETA, 100), PAPER)


def test_an_ad_is_measured_by_its_label_in_the_logs_world():
    settings = {"fixed_bids": [0.5, 0.2, 0.9], "agent": "tents", "rounds": 20, "draws": 30}
    found = expost.measure(rules.PayYourBid, log=CLICKS, workers=1, **COLUMNS, **settings)
    (tents,) = found.agents
    assert (tents.agent, tents.label) == (2, "tents")
    assert tents.gain == pytest.approx(20 * 0.4 * found.fit["rates"][2], rel=0.1)


def test_an_audit_in_expectation_draws_from_the_logs_world():
    settings = {"properties": "stochastic-ic", "cases": 50, "rounds": 1, "workers": 1}
    report = expost.audit(rules.PayYourBid, log=CLICKS, **COLUMNS, **settings)
    result = report["stochastic-ic"]
    assert "rests on this fit" in " ".join(str(report).split())
    assert result.counterexample.instance.labels[2] == "tents"
    assert expost.replay(result.path, rules.PayYourBid) == result.counterexample


@pytest.mark.skipif(not OPEN_BANDIT.exists(), reason="the Open Bandit log is not beside the clone")
def test_the_open_bandit_log_is_said_to_show_little():
    features = [f"user_feature_{index}" for index in range(4)]
    columns = {"shown_column": "item_id", "click_column": "click", "context_columns": features}
    found = expost.measure(
        rules.PayYourBid, log=OPEN_BANDIT, rounds=5, draws=3, workers=1, **columns
    )
    text = " ".join(str(found).split())
    assert len(found.agents) == 34 and sum(agent.shown for agent in found.agents) == 1
    assert "46 clicks can show little" in text and "rests on this fit" in text
    assert found.fit["skill_interval"][0] <= 0
