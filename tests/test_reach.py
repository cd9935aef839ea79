"""An audit needs no size guessed for it, and says why a fault happens."""

import numpy as np
import pytest

import expost
from mechanisms.bundled import bind
from properties.catalogue import PREMISE
from properties.fuzz.scope import Job
from properties.fuzz.shrink import shrink
from properties.verdicts import Counterexample
from tests import rules
from tests.cases.rules.misjudged import Greedy
from tests.cases.rules.missed import FrontPage, LateRefit
from tests.test_audit import audit


def test_a_fault_that_needs_a_crowd_or_a_long_run_falls_without_options():
    crowd, late = (audit(rule, cases=8000)["monotonicity"] for rule in (FrontPage, LateRefit))
    assert crowd.counterexample.instance.agents == 11
    assert late.counterexample.instance.rounds > 1000


def test_the_report_gives_the_sizes_played_and_a_size_that_the_user_set_is_kept():
    scope = audit(rules.Highest, cases=8000)["monotonicity"].details["scope"]
    assert (scope["agents"][1] > 36, scope["dim"][1] > 4, scope["rounds"][1] > 2000) == (True,) * 3
    assert audit(FrontPage, agents=(2, 8), cases=2000).exit_status == 0


@pytest.mark.parametrize(
    ("base", "size", "breaks"),
    [
        (rules.Highest, "agents", "np.zeros(12)[len(self.bids)]"),
        (rules.InTurn, "rounds", "np.zeros(1100)[self.round]"),
    ],
)
def test_a_crash_beyond_the_usual_sizes_narrows_the_scope_alike_on_any_workers(base, size, breaks):
    code = compile(breaks, "rule", "eval")

    class Rule(base):
        def choose(self, context):
            eval(code, {"np": np, "self": self})
            return super().choose(context)

    alone, together = (audit(Rule, cases=2600, workers=workers) for workers in (1, 2))
    assert (alone.exit_status, alone.to_json()) == (0, together.to_json())
    assert "narrowed" in alone.notes[0] and "IndexError" in alone.notes[0]
    with pytest.raises(expost.RuleError, match="IndexError"):
        audit(Rule, **{size: 1200 if size == "rounds" else 20})


def test_a_counterexample_names_the_round_and_the_state_at_fault():
    explanation = audit(Greedy)["monotonicity"].explanation
    assert (
        "The runs first part in round 0.\nAfter that round the rule's state differs:" in explanation
    )
    assert "  self.misses[0] is " in explanation and "self.bids" not in explanation


def test_without_a_difference_in_state_the_choice_is_at_fault():
    explanation = audit(rules.Lowest)["monotonicity"].explanation
    assert (
        "Nothing is seen to differ" in explanation and "that one round is at fault" in explanation
    )


def test_state_is_followed_into_objects_and_dicts_and_past_what_cannot_be_read():
    class Memory:
        __slots__ = ("misses",)

    class Awkward:
        def __eq__(self, other):
            raise TypeError

    class Rule(rules.Highest):
        def __init__(self, bids, dim, horizon):
            self.bids, self.awkward, self.memory = bids, Awkward(), Memory()
            self.memory.misses = {}

        def choose(self, context):
            return np.argmax(
                [b / (1 + self.memory.misses.get(a, 0)) for a, b in enumerate(self.bids)]
            )

        def observe(self, context, winner, click):
            self.memory.misses[winner] = self.memory.misses.get(winner, 0) + 1 - click

    assert "self.memory.misses[" in audit(Rule)["monotonicity"].explanation


def test_progress_tells_of_a_find_before_it_is_shrunk():
    stages = []
    audit(rules.Lowest, progress=lambda stage, share: stages.append(stage))
    assert any("found a violation" in stage for stage in stages)


def test_a_finding_too_long_to_shrink_is_kept_as_it_is():
    class Late(rules.Highest):
        round = 0

        def choose(self, context):
            self.round += 1
            return self.bids.argmin() if self.round > 3000 else 0

    instance = expost.Instance([0.2, 0.5], [[1.0]] * 3001, [[1, 1]] * 3001)
    found = Counterexample("monotonicity", instance, 0, 3000, raised_bid=0.9)
    assert shrink(Job(bind(Late), PREMISE), found, work=1).instance.rounds == 3001
