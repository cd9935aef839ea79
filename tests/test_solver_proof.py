"""`expost prove`, and the guards against proving the wrong thing."""

import operator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

import expost
from expost.proving import prove
from mechanisms.bundled import bind
from mechanisms.elimination import Elimination
from mechanisms.elinucb import ELinUCBSB, MonotoneELinUCBSB, _Clipped
from mechanisms.instance import Instance
from mechanisms.play import Play
from mechanisms.resampling import Resampled
from properties.solver import obligations, step
from properties.solver.agreement import check_rule, disagreement, encoded_run
from properties.solver.session import solve
from properties.solver.step import Variant, variant_of
from properties.solver.symbols import Symbols
from properties.solver.wrapper import check_wrapper
from tests.test_solver_search import forked

REPAIRED = Variant(clipped=True, running=False, first_turn=0)
OBLIGATIONS = {o.name: o for o in (*obligations.MONOTONICITY, obligations.PRICES)}
RULES = st.sampled_from(
    [
        ("elinucb-s", {}),
        ("monotone-elinucb-s", {}),
        ("elinucb-sb", {"batch_size": 2}),
        ("elinucb-sb", {"batch_size": 3, "average": "running"}),
        ("monotone-elinucb-sb", {"batch_size": 2}),
    ]
)


def refutation(name, variant=REPAIRED, agents=None):
    return solve(obligations.query(OBLIGATIONS[name], variant, agents, True), 600).status


def statuses(result):
    return {outcome["name"]: outcome["status"] for outcome in result.details["obligations"]}


def test_the_repaired_rule_is_proved_for_any_number_of_agents(cli):
    words = "--agents", 7, "--budget", 600, "--smtlib", "queries", "--json"
    outcome = cli("prove", "monotone-elinucb-sb", *words)
    monotonicity, epir, epic = outcome.json["results"]
    assert (outcome.status, monotonicity["verdict"], monotonicity["agents"]) == (0, "proved", "any")
    assert "reals" in monotonicity["assumptions"][0]
    assert epir["verdict"] == epic["verdict"] == "not-applicable"
    for name in "scaling", "tightening", "base", "step", "exploration", "exploitation":
        assert solve(Path(f"queries/{name}-premises.smt2").read_text(), 600).status == "sat"
    assert solve(Path("queries/exploitation.smt2").read_text(), 600).status == "unsat"


def test_a_resampled_repair_is_proved_monotone_epir_and_epic():
    report = prove("monotone-elinucb-s", resample=0.3, budget=600)
    assert [result.verdict for result in report.results] == ["proved"] * 3
    assert statuses(report["monotonicity"])["resampling"] == "holds"


def test_the_printed_rule_fails_at_exploitation_and_is_violated_by_a_run_that_replays():
    result = prove("elinucb-sb", parameters={"batch_size": 2}, agents=3, budget=600)["monotonicity"]
    assert [name for name, status in statuses(result).items() if status != "holds"] == [
        "exploitation"
    ]
    assert "`exploitation` fails" in result.explanation
    assert (result.verdict, result.counterexample.instance.agents) == ("violated", 3)
    assert expost.replay(result.path)


@pytest.mark.usefixtures("no_search")
def test_a_failed_obligation_without_a_counterexample_is_inconclusive():
    report = prove("elinucb-sb", parameters={"average": "running"}, agents=2, budget=600)
    assert (report.exit_status, statuses(report["monotonicity"])["step"]) == (3, "fails")


def test_the_printed_rule_is_proved_for_two_agents_and_no_more():
    result = prove("elinucb-sb", agents=2, budget=600)["monotonicity"]
    assert (result.verdict, result.details["agents"]) == ("proved", 2)


def test_a_subclass_or_a_namesake_does_not_get_the_encoded_proof():
    namesake = type("MonotoneELinUCBSB", (MonotoneELinUCBSB,), {"__module__": "mechanisms.elinucb"})
    result = prove(namesake, agents=2, budget=4)["monotonicity"]
    assert result.verdict == "inconclusive" and "obligations" not in result.details
    assert "expost audit" in result.explanation


def test_a_spent_budget_proves_nothing(cli):
    outcome = cli("prove", "m-monotone-elinucb-sb", "--budget", 1e-6, "--json")
    assert outcome.status == 3
    assert [result["verdict"] for result in outcome.json["results"]] == ["inconclusive"] * 3


def contradiction():
    return [z3.BoolVal(False)], False


@forked
@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize("status", ["vacuous", "unknown"])
def test_premises_that_cannot_be_met_or_an_unknown_prove_nothing(monkeypatch, status):
    if status == "vacuous":
        empty = replace(obligations.PRICES, on_numbers=contradiction)
        monkeypatch.setattr("properties.solver.proof.PRICES", empty)
    else:
        monkeypatch.setattr(z3.Solver, "check", lambda self: z3.unknown)
    result = prove("m-suplinucb-s", budget=600)["epir"]
    assert (result.verdict, statuses(result)) == ("inconclusive", {"prices": status})


def test_removing_the_clip_makes_the_exploitation_lemma_fail():
    assert refutation("exploitation", replace(REPAIRED, clipped=False)) == "sat"


def test_letting_bounds_widen_makes_the_tightening_lemma_and_the_step_fail(monkeypatch):
    monkeypatch.setattr(step, "tighten", lambda pick, lower, upper, x, w: (x - w, x + w))
    assert refutation("tightening") == "sat"
    monkeypatch.setattr(obligations, "nested", lambda *bounds: z3.BoolVal(True))
    assert refutation("step", agents=3) == "sat"


def test_a_surcharge_in_place_of_the_rebate_makes_epir_fail(monkeypatch):
    monkeypatch.setattr(obligations, "click_price", lambda bid, delta, resampled: bid / delta)
    assert refutation("prices") == "sat"


def widen(self, agent, estimate, width):
    self.lower[agent], self.upper[agent] = estimate - width, estimate + width


def learn_always(self, context, winner, click, observe=ELinUCBSB.observe):
    if winner != self.turn:
        self.models.learn(winner, context, click)
    observe(self, context, winner, click)


def ignore_bids(self):
    self.active = [a for a in self.active if self.upper[a] >= max(self.lower)]


@pytest.mark.parametrize("rule", ["monotone-elinucb-s", "monotone-elinucb-sb"])
@pytest.mark.parametrize(
    "alteration",
    [
        (_Clipped, "estimates", ELinUCBSB.estimates),
        (Elimination, "tighten", widen),
        (Elimination, "eliminate", ignore_bids),
        (ELinUCBSB, "observe", learn_always),
    ],
)
def test_the_guard_notices_an_altered_reference_rule(monkeypatch, rule, alteration):
    monkeypatch.setattr(*alteration)
    assert check_rule(bind(rule), variant_of(bind(rule)))


def test_the_guard_notices_altered_prices(monkeypatch):
    monkeypatch.setattr(Resampled, "price", lambda self, context, winner: 1.0)
    assert check_wrapper(bind("m-elinucb-sb"))


@forked
def test_a_reference_rule_that_lost_its_clip_is_not_proved(monkeypatch):
    monkeypatch.setattr(_Clipped, "estimates", ELinUCBSB.estimates)
    result = prove("monotone-elinucb-sb", budget=600)["monotonicity"]
    assert result.verdict == "inconclusive"
    assert "not the rule that was encoded" in result.explanation


def seeded(seed, agents, dim, rounds):
    rng = np.random.default_rng(seed)
    bids, contexts = rng.uniform(0.05, 1, agents), rng.uniform(0.1, 1, (rounds, dim)) ** 2
    return Instance(bids, contexts, rng.random((rounds, agents)) < rng.random(agents))


@given(
    RULES, st.sampled_from([0, 0.1, 0.5, 2]), st.integers(0), st.integers(1, 6), st.integers(1, 4)
)
def test_the_encoded_step_agrees_with_the_rule_on_concrete_runs(rule, alpha, seed, agents, dim):
    mechanism = bind(rule[0], {**rule[1], "alpha": alpha})
    assert disagreement(mechanism, variant_of(mechanism), seeded(seed, agents, dim, 42)) is None


@settings(max_examples=10)
@given(RULES, st.integers(0))
def test_the_solvers_own_terms_force_what_the_rule_does(rule, seed):
    mechanism, instance = bind(rule[0], {**rule[1], "alpha": 0.2}), seeded(seed, 3, 2, 12)
    variant, game = variant_of(mechanism), Play(mechanism, instance.bids, instance)
    pages = iter(game)
    logic, agents = Symbols(3), [z3.IntVal(z) for z in range(3)]
    logic.times, logic.tighten = operator.mul, partial(step.tighten, z3.If)
    state = replace(logic.state("run"), bid=lambda z: z3.RealVal(instance.bids[z.as_long()]))
    for numbers, turn, before, _ in encoded_run(mechanism, variant, instance):
        facts, claims = [], []
        for z, name in [(z, name) for z in range(3) for name in ("active", "lower", "upper")]:
            facts.append(getattr(state, name)(z) == getattr(before, name)(z))
        for world, run, agent in (logic, state, agents[turn]), (numbers, before, turn):
            mean = world.blend(run.running_mean) if variant.running else world.batch_mean()
            model = world.learn(run.model(agent), agent)
            claims.append((world.estimate(model, mean), world.width(model, mean)))
        facts += [term == number for term, number in zip(*claims, strict=True)]
        claims = []
        for _ in range(rule[1].get("batch_size", 1)):
            (winner,), _ = next(pages)
            symbol, context = logic.context(f"x{game.round}"), instance.contexts[game.round]
            for z in range(3):
                estimate = numbers.estimate(before.model(z), context)
                facts.append(logic.estimate(state.model(z), symbol) == estimate)
                wins = step.wins(logic, variant, state, agents[turn], agents[z], symbol)
                claims.append(wins == (z == winner))
        after = step.step(logic, variant, state, agents[turn])
        for z in range(3):
            claims.append(after.active(agents[z]) == (z in game.rule.active))
            claims.append(z3.Abs(after.lower(agents[z]) - game.rule.lower[z]) < 1e-9)
            claims.append(z3.Abs(after.upper(agents[z]) - game.rule.upper[z]) < 1e-9)
        solver = z3.SimpleSolver()
        solver.add(facts)
        assert (solver.check(), solver.check(z3.Not(z3.And(claims)))) == (z3.sat, z3.unsat)
