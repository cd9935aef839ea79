"""A loss is judged against the size of the bids."""

import json
import math

import numpy as np
import pytest

import expost
from tests import rules
from tests.rules import case
from tests.test_audit import audit


class ToTheMicro(rules.SecondPrice):
    def price(self, context, winner):
        return math.ceil(super().price(context, winner) * 1e6) / 1e6


class Float32Shares(rules.Highest):
    """Ranks by share of all bids × rate, in which float32 can turn a tiny raise into a loss."""

    def __init__(self, bids, dim, horizon):
        shares = bids.astype(np.float32) / bids.astype(np.float32).sum()
        rates = 1 / np.arange(3, 3 + len(bids), dtype=np.float32)
        scores, total = shares * rates, np.float32(bids.sum())
        super().__init__(scores, dim, horizon)
        self.charge = np.delete(scores, scores.argmax()).max() / rates[scores.argmax()] * total

    def price(self, context, winner):
        return self.charge


class TenthOfACent(rules.SecondPrice):
    def price(self, context, winner):
        return super().price(context, winner) + 0.001


class ToFourDecimals(rules.SecondPrice):
    def price(self, context, winner):
        return round(super().price(context, winner), 4)


@pytest.mark.parametrize(
    ("rule", "cases"),
    # Without a tolerance, the prices of the first two fall within ten cases.
    [(case("misjudged.py:Float32SecondPrice"), 300), (ToTheMicro, 300), (Float32Shares, 1500)],
)
def test_rounding_is_no_violation_and_the_report_mentions_it(rule, cases):
    report = audit(rule, cases=cases)
    assert [result.verdict for result in report.results] == ["not-found"] * 3
    assert "put down to rounding" in str(report)
    assert 0 < max(report[name].details["rounding"] for name in ("epir", "epic")) <= 1.001e-6


def test_a_fee_of_a_tenth_of_a_cent_is_a_violation_unless_the_tolerance_covers_it():
    assert [r.verdict for r in audit(TenthOfACent).results] == ["not-found", "violated", "violated"]
    assert audit(TenthOfACent, tolerance=0.001).exit_status == 0


@pytest.mark.parametrize(
    ("rule", "tolerance"), [(case("misjudged.py:Float32SecondPrice"), 0), (ToFourDecimals, None)]
)
@pytest.mark.parametrize("property", ["epir", "epic"])
def test_a_finding_that_is_rounding_is_not_called_robust(rule, tolerance, property):
    result = audit(rule, tolerance=tolerance, properties=property, cases=2000)[property]
    assert (result.verdict, result.details["robust"]) == ("violated", False)
    assert "raise --tolerance" in result.explanation
    assert expost.replay(result.path, rule)


def test_a_record_of_rounding_without_a_tolerance_no_longer_reproduces():
    rule = case("misjudged.py:Float32SecondPrice")
    saved = json.loads(audit(rule, tolerance=0, properties="epir")["epir"].path.read_text())
    assert saved.pop("tolerance") == 0
    assert expost.replay(saved, rule) is None
    assert audit(rule, properties="epir", fresh=False).exit_status == 0


def test_the_tolerance_follows_the_highest_bid_and_never_hides_a_lost_click():
    result = audit(rules.SecondPrice, bids=(0.001, 0.01), properties="epir")["epir"]
    assert result.details["tolerance"] == pytest.approx(1e-8)
    assert audit(rules.Lowest, tolerance=5).exit_status == 1
