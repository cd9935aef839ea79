"""A search that the clock cut short says so. `benchmarks/budget.py` times the whole command."""

import time

import pytest

import expost
from expost.auditing.substance import has_substance, is_thin
from mechanisms.bundled import bind
from properties.catalogue import PREMISE
from properties.fuzz.scope import Job, Tally
from tests import rules
from tests.rules import case
from tests.test_audit import audit


class SlowToBuild(rules.Highest):
    def __init__(self, bids, dim, horizon):
        time.sleep(0.3)
        super().__init__(bids, dim, horizon)


class SlowOnceTrained(rules.Highest):
    def observe(self, context, winner, click):
        self.round += 1
        time.sleep(0.2 * (self.round > 3))


class NeverAnswers(rules.Highest):
    def choose(self, context):
        time.sleep(10**6)


@pytest.mark.parametrize("options", [["--fresh"], ["--workers", 1]])
def test_a_slow_gameable_rule_is_never_passed(cli, options):
    assert cli("audit", case("misjudged.py:Slow"), "--budget", 1, *options).status in (1, 3)


@pytest.mark.parametrize("rule", [SlowToBuild, SlowOnceTrained, NeverAnswers])
def test_a_search_that_tested_next_to_nothing_is_inconclusive_and_names_the_budget(rule):
    result = expost.audit(rule, budget=1, hang_seconds=None)["monotonicity"]
    assert (result.verdict, "--budget" in result.explanation) == ("inconclusive", True)


def test_a_record_that_there_is_no_time_to_replay_is_not_passed_over():
    class Rule(rules.Lowest):
        pause = 0

        def choose(self, context):
            time.sleep(self.pause * (self.bids.max() == 1))
            return super().choose(context)

    path = audit(Rule, fixed_bids=[0.5, 1])["monotonicity"].path
    Rule.pause = 0.6
    report = expost.audit(Rule, budget=1)
    assert (report.exit_status, report.notes, path.exists()) == (3, (), True)


@pytest.mark.parametrize(
    ("cases", "differed", "longest", "substance", "thin"),
    [
        (1, 1, 2, False, True),
        (200, 0, 150, False, True),  # the rule may still be exploring
        (200, 90, 150, True, True),
        (400, 0, 1000, True, False),  # it ignores bids
        (400, 200, 1000, True, False),
    ],
)
def test_substance_takes_cases_in_which_bids_mattered_or_a_search_in_full(
    cases, differed, longest, substance, thin
):
    job = Job(bind(rules.Highest), PREMISE)
    tally = Tally(cases, differed, 20 * cases, spans={"rounds": (1, longest)})
    assert (has_substance(job, tally), is_thin(job, tally)) == (substance, thin)


def test_a_thin_search_says_so_and_a_full_one_does_not():
    thin, full = (audit(rules.InTurn, cases=cases)["monotonicity"] for cases in (20, 400))
    assert (thin.verdict, thin.details["thin"], "thin" in thin.explanation) == (
        "not-found",
        True,
        True,
    )
    assert (full.verdict, full.details["thin"], "thin" in full.explanation) == (
        "not-found",
        False,
        False,
    )
