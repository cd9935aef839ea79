"""The proof of the anchored rule: it holds, and no broken rule or encoding passes for it."""

from pathlib import Path

import pytest
import z3

import expost
from benchmarks.anchored.audits import Unclipped
from mechanisms.bundled import bind
from properties.solver import anchored_step as step
from properties.solver import identity
from properties.solver.anchored_agreement import check_anchored
from properties.solver.anchored_obligations import ANCHORED
from properties.solver.obligations import query
from properties.solver.session import solve
from tests.test_solver_edits import apply, edited

CLIP = "np.minimum(np.maximum(estimates, parent - room), parent + room)"
TEACHES = "gaps(self.anchor, self.anchor_depths, levels)"
EDITS = [
    (CLIP, "estimates"),
    (CLIP, CLIP.replace("room", "2 * room")),
    (CLIP, "np.maximum(estimates, parent - room)"),
    ("reversed(depths)", "depths"),
    (".min(axis=-1, keepdims=True)", ".max(axis=-1, keepdims=True)"),
    ("np.minimum(offset, cube_side(level) - offset)", "offset"),
    ("2 * log_bids + estimates", "log_bids + estimates"),
    ("3 * cube_side(level)", "2 * cube_side(level)"),
    (TEACHES, "gaps(self.log_bids, self.depths, levels)"),
    (TEACHES, "gaps(self.anchor, self.depths, levels)"),
    (f"{TEACHES} <= self.near", f"{TEACHES} <= self.reach"),
    ("behind.argmin(axis=-1, keepdims=True)", "behind.argmax(axis=-1, keepdims=True)"),
    ("size=self.agents)", "size=self.agents) - self.log_bids"),
    ("np.floor(logs / self.side", "np.floor(-logs / self.side"),
    ("self.models.learn(turn, context, click)", "self.models.learn(turn, context, click * turn)"),
    ("(2 * 2**level - 1)", "(2 * 2**level - 1 + (self.log_bids[0] % 2))"),
]


def refutation(name):
    obligation = next(obligation for obligation in ANCHORED if obligation.name == name)
    return solve(query(obligation, None, None, True), 60).status


def test_the_resampled_rule_is_proved_for_any_number_of_agents_and_no_premise_is_vacuous(cli):
    done = cli("prove", "m-anchored-linucb", "--budget", 600, "--smtlib", "queries", "--json")
    monotonicity, *others = done.json["results"]
    assert (done.status, monotonicity["verdict"]) == (0, "proved")
    assert [result["verdict"] for result in others] == ["proved", "proved"]
    assert monotonicity["agents"] == "any" and "integers" in monotonicity["assumptions"][0]
    names = [*(obligation.name for obligation in ANCHORED), "resampling"]
    assert [outcome["name"] for outcome in monotonicity["obligations"]] == names
    for name in names:
        assert solve(Path(f"queries/{name}-premises.smt2").read_text(), 60).status == "sat"


@pytest.mark.parametrize(
    ("part", "altered", "broken"),
    [
        ("clip", lambda pick, estimate, parent, depth: estimate, "clip"),
        ("clip", lambda pick, q, parent, d, clip=step.clip: clip(pick, q, parent, 2 * d), "clip"),
        ("to_wall", lambda pick, position, half: position % (2 * half), "walls"),
        ("centre", lambda position, half: position - position % (2 * half), "anchor"),
        ("centre", lambda position, half: position, "anchor"),
        ("reach", lambda near, half: near + 6 * half - 1, "shown"),
        ("scores", lambda log_bid, estimate: lambda z: log_bid(z) + estimate(z), "winner"),
    ],
)
def test_a_broken_encoding_fails_its_obligation(monkeypatch, part, altered, broken):
    monkeypatch.setattr(step, part, altered)
    assert refutation(broken) == "sat"


@pytest.mark.parametrize("obligation", ANCHORED, ids=lambda obligation: obligation.name)
def test_no_conclusion_holds_without_its_premises(obligation):
    solver = z3.Solver()
    assert solver.check(z3.Not(obligation.on_numbers()[1])) == z3.sat


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_each_guard_alone_refuses_each_edit(monkeypatch, old, new):
    assert identity.digest(edited("anchored", old, new)) != identity.ENCODED["mechanisms.anchored"]
    apply(monkeypatch, "anchored", old, new)
    assert "patched" in identity.alteration(identity.ANCHORED_RULE)
    assert check_anchored(bind("anchored-linucb"))


@pytest.mark.usefixtures("no_search")
def test_neither_a_rule_that_lost_its_clip_nor_a_subclass_is_proved(monkeypatch):
    assert expost.prove(Unclipped)["monotonicity"].verdict != "proved"
    apply(monkeypatch, "anchored", CLIP, "estimates")
    result = expost.prove("anchored-linucb")["monotonicity"]
    assert result.verdict == "inconclusive"
    assert "not the rule that was encoded" in result.explanation
