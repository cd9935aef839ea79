"""Logs with positions and pages."""

import csv
from pathlib import Path

import numpy as np
import pytest

import expost
from tests.test_audit import SHARED_LOG, audit

LOG = "page,pos,ad,click,x\np1,1,a,0,1\np1,2,b,1,1\np2,2,a,0,0.5\np2,1,c,1,0.5\np3,1,b,0,1\n"
COLUMNS = {"shown_column": "ad", "click_column": "click", "context_columns": ["x"]}


class RankedUCB:
    def __init__(self, bids, dim, horizon, slot_weights):
        self.bids, self.slots, self.log = bids, len(slot_weights), np.log(horizon + 1)
        self.shown, self.clicked = np.ones(len(bids)), np.zeros(len(bids))

    def choose(self, context):
        upper = self.clicked / self.shown + np.sqrt(self.log / self.shown)
        return np.argsort(-self.bids * upper, kind="stable")[: self.slots]

    def observe(self, context, winner, click):
        self.shown[winner] += 1
        self.clicked[winner] += click


def agrees(instance, rows):
    """`rows` are (round, ad, position, click)."""
    return all(
        (instance.clicks[now, instance.labels.index(ad)] >= position) == click
        for now, ad, position, click in rows
        if now < instance.rounds
    )


@pytest.mark.parametrize("paged", [False, True])
def test_a_counterexample_agrees_with_every_logged_click(paged):
    Path("log.csv").write_text(LOG)
    layout = {"position_column": "pos", "page_column": "page" if paged else None}
    found = audit(RankedUCB, log="log.csv", **COLUMNS, **layout)["monotonicity"].counterexample
    rounds = [0, 0, 1, 1, 2] if paged else range(5)
    rows = zip(rounds, "abacb", [1, 2, 2, 1, 1], [0, 1, 0, 1, 0], strict=True)
    assert (found.instance.horizon, found.instance.market.weights) == (3 if paged else 5, (1, 0.5))
    assert agrees(found.instance, rows)


@pytest.mark.parametrize(
    ("old", "new", "options", "says"),
    [
        ("p1,2,b", "p1,2,a", {}, "rows 2 and 3 are of one page, but have the same ad"),
        ("p1,2,b", "p1,1,b", {}, "the same position"),
        ("b,1,1", "b,1,0", {}, "different contexts"),
        ("p1,2", "p1,top", {}, "no position"),
        ("p1,2", "p1,1.5", {}, "no position"),
        ("p3", "", {}, "names no page"),
        ("", "", {"slots": 1}, "The log has 2 slots"),
        ("", "", {"position_column": None}, "Add --position-column"),
    ],
)
def test_a_log_that_is_no_set_of_pages_is_refused(old, new, options, says):
    Path("log.csv").write_text(LOG.replace(old, new))
    layout = {"position_column": "pos", "page_column": "page", **options}
    with pytest.raises(expost.InputError, match=says):
        audit(RankedUCB, log="log.csv", **COLUMNS, **layout)


@pytest.mark.skipif(
    not SHARED_LOG.exists(), reason="the Open Bandit log is not part of the project"
)
def test_a_ranking_by_ucb_can_be_gamed_on_the_open_bandit_log():
    columns = {"shown_column": "item_id", "click_column": "click", "position_column": "position"}
    result = audit(RankedUCB, log=SHARED_LOG, context_columns=["user_feature_0"], **columns)[
        "monotonicity"
    ]
    with SHARED_LOG.open() as file:
        rows = [
            (now, row["item_id"], int(row["position"]), int(row["click"]))
            for now, row in enumerate(csv.DictReader(file))
        ]
    assert result.counterexample.instance.market.slots == 3
    assert agrees(result.counterexample.instance, rows)
    assert expost.replay(result.path, RankedUCB)
