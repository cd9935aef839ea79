"""`expost search`, and the limits on its solver."""

import multiprocessing
import os
import shlex
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import z3

from counterexamples.format import from_json
from expost.searching import search
from mechanisms.bundled import bind
from mechanisms.elimination import Elimination
from mechanisms.elinucb import ELinUCBSB
from mechanisms.play import play
from properties import optimal_arm
from properties.solver.session import GaveUp, Session, smtlib, solve

UNBATCHED = {"batch_size": 1}
forked = pytest.mark.skipif(
    multiprocessing.get_all_start_methods()[0] != "fork", reason="a patch must reach the worker"
)


@pytest.fixture
def unsimulated(monkeypatch):
    monkeypatch.setattr("expost.searching.with_simulation", unchanged)


def unchanged(mechanism, found, seed):
    return found


def certified(found):
    return optimal_arm.check(bind(found.rule, found.parameters), found) is not None


def test_the_command_finds_saves_and_explains_a_drop_that_its_stored_command_finds_again(cli):
    outcome = cli("search", "--fixed-bids", "1,1", "--gap", 0.3, "--clicks", "typical", "--json")
    assert outcome.status == 0
    document, result = outcome.json["counterexample"], outcome.json["results"][0]
    assert from_json(document).instance.bids.tolist() == [1, 1]
    assert (result["batches"], result["no_drop_within"], result["fewest"]) == (2, 1, True)
    assert document["simulation"]["dropped"] > 0
    assert "linear in T" in result["explanation"]
    assert cli("replay", result["path"]).status == 1
    again = cli(*shlex.split(document["command"])[1:], "--json")
    assert again.json["counterexample"] == document


@pytest.mark.parametrize(
    ("rule", "parameters", "agents", "dim", "batches"),
    [
        ("elinucb-sb", UNBATCHED, 2, 2, 3),
        ("elinucb-sb", {"batch_size": 10}, 3, 3, 1),
        ("elinucb-sb", {}, 7, 4, 1),
        ("elinucb-sb", {"batch_size": 1, "average": "running"}, 3, 2, 4),
        ("elinucb-sb", {"alpha": 0, "batch_size": 3}, 2, 1, 1),
        ("elinucb-s", {}, 3, 2, 4),
        ("monotone-elinucb-s", {}, 2, 2, 3),
        ("monotone-elinucb-sb", {"alpha": 2, "batch_size": 7}, 2, 300, 1),
    ],
)
def test_the_shortest_drop_is_certified(unsimulated, rule, parameters, agents, dim, batches):
    report = search(rule, parameters=parameters, agents=agents, dim=dim, budget=600, save=None)
    found, details = report.counterexample, report.results[0].details
    assert certified(found)
    assert (found.instance.agents, found.instance.dim) == (agents, dim)
    assert (details["batches"], details["no_drop_within"]) == (batches, batches - 1)


def test_the_solver_also_runs_where_processes_are_not_forked(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    assert search(parameters=UNBATCHED, max_batches=2, budget=600).exit_status == 1


def test_typical_counts_unit_contexts_and_the_gap_are_as_asked(unsimulated):
    options = {"clicks": "typical", "unit_contexts": True, "gap": 0.4, "budget": 600}
    found = search(fixed_bids=[1, 1, 1], dim=3, **options).counterexample
    instance, world = found.instance, found.instance.world
    shown = play(bind("elinucb-sb"), instance).shown
    assert np.linalg.norm(world.support, axis=1) == pytest.approx(1)
    assert found.extra["gap"] >= 0.4 - 1e-9
    for agent in set(shown):
        for context, chance in zip(world.support, world.probabilities, strict=True):
            rounds = (shown == agent) & (instance.contexts == context).all(axis=1)
            mean = rounds.sum() * world.theta[agent] @ context
            assert abs(rounds.sum() - chance * (shown == agent).sum()) < 1
            assert abs(instance.clicks[rounds, agent].sum() - mean) <= 0.5 + 1e-9


def test_several_instances_are_distinct_and_each_is_certified(unsimulated):
    found = [result.counterexample for result in search(count=4, budget=600).results]
    keys = {
        (f.agent, *f.instance.bids, *f.instance.world.support.flat, *f.instance.world.probabilities)
        for f in found
    }
    assert len(keys) == 4
    assert all(map(certified, found))
    assert len(list(Path("expost-counterexamples").glob("*/optimal-arm-*.json"))) == 4


def test_fewer_instances_than_asked_for_are_reported_with_a_note(unsimulated):
    options = {"dim": 1, "unit_contexts": True, "fixed_bids": [1, 1], "max_batches": 2}
    report = search(count=5, budget=600, **options)
    assert (report.exit_status, len(report.results)) == (0, 2)
    assert "2 of the 5" in report.notes[0]


@pytest.mark.parametrize("words", [("--param", "batch_size=1"), ("--agents", 1)])
def test_a_family_without_a_drop_exits_with_1_and_is_stated(cli, words):
    outcome = cli("search", "--max-batches", 2, *words)
    assert outcome.status == 1
    assert "within 2 batches" in outcome.out
    assert "each bid is one of" in outcome.out


def test_saved_queries_give_the_answers_that_were_reported(unsimulated):
    report = search(parameters=UNBATCHED, smtlib="queries", budget=600)
    asked = {query["name"]: query["answer"] for query in report.results[0].details["queries"]}
    assert set(asked.values()) == {"sat", "unsat"}
    assert {p.stem: solve(p.read_text(), 600).status for p in Path("queries").iterdir()} == asked


def test_a_rule_without_an_encoding_is_inconclusive():
    namesake = type("ELinUCBSB", (ELinUCBSB,), {})
    assert [search(r).exit_status for r in ("linucb", "m-elinucb-sb", namesake)] == [3, 3, 3]


@forked
def test_a_model_that_does_not_replay_is_never_reported(monkeypatch):
    monkeypatch.setattr(Elimination, "eliminate", lambda self: None)
    report = search(budget=600)
    assert (report.exit_status, report.counterexample) == (3, None)
    assert "did not replay" in str(report)


@forked
def test_unknown_is_never_taken_for_unsat(monkeypatch):
    monkeypatch.setattr(z3.Solver, "check", lambda self: z3.unknown)
    report = search(max_batches=2, budget=600)
    assert (report.exit_status, report.results[0].details["no_drop_within"]) == (3, 0)


def test_an_instance_too_long_to_record_is_inconclusive():
    report = search(parameters={"batch_size": 10**8}, budget=600)
    assert report.exit_status == 3
    assert "smaller batch_size" in str(report)


def test_a_tiny_budget_on_a_large_size_exits_with_3_and_leaves_no_process(cli):
    before = psutil.Process().children(recursive=True)
    outcome = cli("search", "--agents", 1000, "--dim", 1000, "--budget", 0.1, "--json")
    assert (outcome.status, outcome.json["counterexample"]) == (3, None)
    assert "Raise --budget" in outcome.json["results"][0]["explanation"]
    assert psutil.Process().children(recursive=True) == before


def die(subject):
    os.kill(os.getpid(), signal.SIGKILL)


def hoard(subject):
    kept = b"x" * (200 << 20)
    time.sleep(600)
    return kept


@pytest.mark.parametrize(("work", "reason"), [(die, "signal 9"), (hoard, "Raise --memory-mb")])
def test_a_dead_or_greedy_solver_gives_up_with_the_reason(work, reason):
    with Session({}, 600, 100, None) as session, pytest.raises(GaveUp, match=reason):
        session.run(work)


def test_a_split_query_is_unsat_only_if_every_part_is():
    text, parts = smtlib([z3.Int("x") > 1]), [{"x": value} for value in range(3)]
    assert solve(text, 600, parts).values == {"x": 2}
    assert solve(text, 600, parts[:2]).status == "unsat"


@pytest.mark.parametrize(
    "words",
    [
        ("--agents", 0),
        ("--dim", 0),
        ("--gap", 1),
        ("--gap", "nan"),
        ("--count", 0),
        ("--budget", 0),
        ("--seed", -1),
        ("--max-batches", 0),
        ("--fixed-bids", "1,x"),
        ("--fixed-bids", "1,2"),
        ("--fixed-bids", "1,1", "--agents", 3),
        ("--param", "batch_size=0"),
        ("--rule", "elinucb"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, words):
    outcome = cli("search", *words)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)


def test_typical_clicks_on_a_lone_context_are_counted_together(unsimulated):
    options = {
        "dim": 1,
        "unit_contexts": True,
        "clicks": "typical",
        "max_batches": 1,
        "budget": 600,
    }
    found = search(fixed_bids=[1, 0.08], parameters={"batch_size": 10, "alpha": 0.01}, **options)
    assert found.counterexample.agent == 1
