"""The certificate of a dropped arm, on a world small enough to work out by hand."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from counterexamples.store import corpus
from mechanisms.bundled import bind
from mechanisms.elimination import Elimination
from mechanisms.elinucb import ELinUCBSB
from mechanisms.errors import InputError
from mechanisms.instance import Instance, World
from mechanisms.play import play
from properties.optimal_arm import certify, check, with_simulation
from properties.solver.drop_simulation import draw, regret_curve, wilson
from properties.solver.drop_words import explain

RULE = bind("elinucb-sb", {"batch_size": 4})
THETA, AXES = [[0.9, 0.1], [0.5, 0.8]], [[1, 0], [0, 1]]
# Four clicks put agent 0's lower bound at 4/5 − √(1/5) = 0.353, above agent 1's bid.
INSTANCE = Instance([1, 0.25], [[1, 0]] * 4, [[1, 0]] * 4, world=World(THETA, AXES, [0.75, 0.25]))


@pytest.fixture
def drop():
    return certify(RULE, INSTANCE, 1, 3)


def test_the_certificate_has_the_figures_worked_out_by_hand(drop):
    assert drop.regret_per_round == pytest.approx(0.25 * (0.25 * 0.8 - 0.1))
    assert drop.extra["log10_probability"] == pytest.approx(4 * math.log10(0.75 * 0.9))
    assert (drop.extra["remaining"], drop.extra["best_on"]) == ([0], 1)
    assert check(RULE, drop) == drop
    assert "at least 0.2 × 0.025 × (T − 4)" in " ".join(explain(RULE, drop).split())


def test_a_file_with_only_the_promised_keys_is_checked_and_explained(drop):
    bare = replace(drop, extra={})
    assert check(RULE, bare) == drop
    assert explain(RULE, bare) == explain(RULE, drop)


@pytest.mark.parametrize(
    "change",
    [
        {"agent": 0},
        {"round": 2},
        {
            "round": 4,
            "instance": replace(INSTANCE, contexts=[[1, 0]] * 5, clicks=[[1, 0]] * 5, horizon=5),
        },
        {"regret_per_round": 0.03},
        {"extra": {"log10_probability": -0.1}},
        {"extra": {"remaining": [1]}},
        {"extra": {"gap": "large"}},
    ],
)
def test_a_tampered_claim_does_not_pass(drop, change):
    assert check(RULE, replace(drop, **change)) is None


@pytest.mark.parametrize(
    "change",
    [
        {"clicks": [[0, 0]] * 4},  # no drop
        {"world": World([[0.9, 0.3], [0.5, 0.8]], AXES, [0.75, 0.25])},  # never best
        {"world": World([[0.9, 0.2], [0.5, 0.8]], AXES, [0.75, 0.25])},  # only tied
        {"world": World(THETA, AXES, [1, 0])},  # best on a context that never comes
        {"world": World(THETA, AXES, [0, 1])},  # the prefix never comes
        {"world": World(THETA, [[0.9, 0], [0, 1]], [0.75, 0.25])},
        {"world": World([[0, 0.1], [0.5, 0.8]], AXES, [0.75, 0.25])},  # an impossible click
        {"world": World([[0.9, 0.1], [1, 0.8]], AXES, [0.75, 0.25])},  # an impossible miss
        {"world": World([[0.9, 0.1], [0.5, 1.2]], AXES, [0.75, 0.25])},  # no click rate
        {"world": World([[0.9, -0.1], [0.5, 0.8]], AXES, [0.75, 0.25])},
    ],
)
def test_an_instance_that_shows_no_linear_regret_has_no_certificate(change):
    assert certify(RULE, replace(INSTANCE, **change), 1, 3) is None


class Forgiving(ELinUCBSB):
    def choose(self, context):
        if self.round == 50:
            self.active = [0, 1]
        return super().choose(context)


class Patient(ELinUCBSB):
    def __init__(self, bids, dim, horizon, batch_size):
        super().__init__(bids, dim, horizon, math.log10(horizon), batch_size)


@pytest.mark.parametrize("rule", [Forgiving, Patient])
def test_a_drop_that_is_undone_or_needs_a_short_horizon_does_not_pass(drop, rule):
    assert check(bind(rule, {"batch_size": 4}), drop) is None


def test_an_altered_reference_rule_does_not_pass(drop, monkeypatch):
    monkeypatch.setattr(Elimination, "eliminate", lambda self: None)
    assert check(RULE, drop) is None


@pytest.mark.parametrize("rule", ["linucb", "m-elinucb-sb"])
def test_a_rule_without_a_visible_active_set_is_refused(drop, rule):
    with pytest.raises(InputError, match="no active set"):
        check(bind(rule), drop)


def test_simulated_figures_in_a_file_are_measured_again(drop):
    honest = with_simulation(RULE, drop, 5)
    forged = {**honest.extra, "simulation": {"seed": 5, "dropped": 0}}
    assert check(RULE, replace(honest, extra=forged)) == honest
    assert 0 < honest.extra["simulation"]["as_early"] < honest.extra["simulation"]["dropped"]


def test_a_simulated_regret_is_that_of_playing_every_round():
    _, contexts, clicks = draw(INSTANCE, 2000, np.random.default_rng(1))
    run = play(RULE, Instance(INSTANCE.bids, contexts, clicks, world=INSTANCE.world))
    curve = regret_curve(RULE, INSTANCE, 2000, np.random.default_rng(1))
    assert curve[-1] == pytest.approx(run.regret())
    assert contexts[:, 1].mean() == pytest.approx(0.25, abs=0.03)
    assert clicks[contexts[:, 1] == 1].mean(axis=0) == pytest.approx([0.1, 0.8], abs=0.05)


def test_the_interval_is_wilsons():
    assert wilson(50, 100) == pytest.approx([0.4038, 0.5962], abs=1e-4)
    assert wilson(10, 10) == pytest.approx([0.7225, 1], abs=1e-4)


def test_the_certificate_and_the_commands_load_no_solver():
    modules = "properties.optimal_arm, properties.solver.drop_words, expost.cli.search"
    code = f"import sys, {modules}; sys.exit('z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["paper", "unbatched", "equal-bids"])
def test_a_recorded_drop_has_the_figures_that_its_file_states(name):
    recorded = corpus()[f"optimal-arm-{name}"]
    found = check(bind(recorded.rule, recorded.parameters), recorded)
    now, then = found.extra["simulation"], recorded.extra["simulation"]
    assert now["dropped"] == then["dropped"]
    assert now["regret"] == pytest.approx(then["regret"])
    if name == "paper":
        assert (found.instance.agents, found.instance.dim) == (7, 4)
        assert (found.parameters["alpha"], found.parameters["batch_size"]) == (1, 100)
        assert found.regret_per_round >= 0.05
        assert now["interval"][0] >= 0.9
