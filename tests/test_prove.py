"""`expost prove` on a user's rule, and `audit --prove`."""

from math import inf
from pathlib import Path

import z3

import expost
from expost.proving.attempts import Question, attempt
from expost.proving.refuting import searched
from mechanisms.bundled import bind
from properties.fuzz.scope import Scope
from tests.cases.rules import traps

EXAMPLES = Path(__file__).parents[1] / "examples"


def verdicts(outcome):
    return [result["verdict"] for result in outcome.json["results"]]


def test_a_proof_names_its_sizes_its_fields_and_its_assumptions(cli):
    outcome = cli("prove", f"{EXAMPLES}/priced.py:SecondPrice", "--smtlib", "kept", "--json")
    assert (outcome.status, verdicts(outcome)) == (0, ["proved"] * 3)
    result = outcome.json["results"][2]
    assert (result["agents"], result["dim"]) == ([2, 3, 4, 5, 6, 7, 8], "any")
    assert {"name": "self.shown", "ignores_bids": True, "known": "≥ 0"} in result["fields"]
    assert result["replayed_rounds"] > 50 and "reals" in result["assumptions"][0]
    solver = z3.Solver()
    solver.from_file("kept/epic-3-agents-agent-1.smt2")
    assert solver.check() == z3.unsat


def test_m_reg_is_proved_truthful_and_the_headline_has_the_sizes():
    report = expost.prove("m-reg", agents=(2, 4))
    assert [own.headline() for own in report.results] == [
        f"{name} PROVED for 2 to 4 agents" for name in ("monotonicity", "epir", "epic")
    ]


def test_a_leak_is_named_by_its_lines_and_then_shown_by_a_counterexample():
    result = expost.prove(f"{EXAMPLES}/greedy.py:Greedy")["monotonicity"]
    leak, lines = (
        result.details["failure"]["leaks"][0],
        (EXAMPLES / "greedy.py").read_text().splitlines(),
    )
    assert lines[leak["written"] - 1].strip() == "self.shown[winner] += 1"
    assert "self.shown[agent]" in lines[leak["read"] - 1]
    assert result.verdict == "violated" and expost.replay(
        result.path, f"{EXAMPLES}/greedy.py:Greedy"
    )


class VeryLate(traps.Sound):
    def scores(self, context):
        return -self.bids if self.t == 70 * 70 * 3 else self.bids


def test_the_solvers_state_says_where_the_fuzzer_should_look():
    asked = []

    def search(**options):
        asked.append(options)
        return expost.Report("", {}, None, ())

    question = Question(bind(VeryLate), Scope(), any_low_bid=True, budget=60, memory_mb=2048)
    searched(attempt(question), search, Scope(), inf)
    assert asked[0]["rounds"][0] == 14_701 and len(asked[0]["fixed_bids"]) == 2
    options = asked[0] | {"budget": None, "cases": 30}
    assert expost.audit(VeryLate, **options)["monotonicity"].counterexample.round == 14_699


def test_what_is_not_understood_is_inconclusive_with_its_line(cli):
    Path("rule.py").write_text(
        "class Rule:\n"
        "    def __init__(self, bids, dim, horizon): self.bids = bids\n"
        "    def observe(self, context, winner, click): pass\n"
        "    def choose(self, context):\n"
        "        return eval('self.bids.argmax()')\n"
    )
    outcome = cli("prove", "rule.py:Rule", "--budget", 3)
    assert outcome.status == 3 and "does not understand eval, in line 5 of rule.py" in outcome.out


def test_a_monotone_rule_is_proved_truthful_once_it_is_resampled(cli):
    words = "--slots", 2, "--resample", 0.1, "--agents", 3, "--json"
    outcome = cli("prove", f"{EXAMPLES}/slots.py:Ranking", *words)
    assert verdicts(outcome) == ["proved"] * 3
    assert "resampling theorem" in outcome.json["results"][2]["assumptions"][0]


class Absorbs(traps.Sound):
    """Monotone over the reals. In floats the scores tie, and the lower bid then wins."""

    def choose(self, context):
        tied = self.bids + 1e17 * (context[0] == 1)
        return max(range(len(tied)), key=lambda i: (tied[i], -self.bids[i]))


def test_a_proof_whose_assumptions_fail_yields_to_a_counterexample():
    result = expost.prove(Absorbs, agents=2)["monotonicity"]
    assert result.verdict == "violated" and "assumptions do not hold" in result.explanation


def test_an_audit_says_proved_only_when_asked_and_keeps_not_found_where_it_cannot(cli):
    words = "audit", f"{EXAMPLES}/priced.py:PayYourBid", "--cases", 100, "--agents", 3, "--json"
    assert verdicts(cli(*words)) == ["not-found", "not-found", "violated"]
    assert verdicts(cli(*words, "--prove")) == ["proved", "proved", "violated"]
    result = expost.audit(traps.FiveAgents, cases=20, rounds=(1, 9), prove=True)["monotonicity"]
    assert result.verdict == "not-found" and result.details["failure"]["agents"] == 5


@expost.parametrize_with_checks(
    [traps.Sound], properties=["monotonicity"], cases=20, shards=1, agents=2, prove=True
)
def test_an_item_can_prove(check):
    assert check()["monotonicity"].verdict == "proved"


def test_a_rule_that_hangs_in_a_real_play_ends_within_the_budget(cli):
    Path("rule.py").write_text(
        "class Rule:\n"
        "    def __init__(self, bids, dim, horizon): self.t = 0\n"
        "    def observe(self, context, winner, click): pass\n"
        "    def choose(self, context):\n"
        "        self.t += 1\n"
        "        while self.t > 3: pass\n"
    )
    outcome = cli("prove", "rule.py:Rule", "--budget", 2)
    assert outcome.status == 3 and "Raise --budget" in outcome.out
