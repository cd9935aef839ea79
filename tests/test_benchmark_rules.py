"""The benchmark's rules are what they are listed as, checked without any code of expost."""

import inspect

import numpy as np
import pytest

from benchmarks.rules import BROKEN, SOUND
from benchmarks.rules.witnesses import WITNESSES


def each(entries):
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry.name)


def is_randomised(entry):
    return "rng" in inspect.signature(entry.factory).parameters


def play(entry, bids, rounds, agent, seed=0, horizon=None):
    """The agent's click and payment in each round."""
    coins = {"rng": np.random.default_rng(seed)} if is_randomised(entry) else {}
    rule = entry.factory(np.array(bids, float), len(rounds[0][0]), horizon or len(rounds), **coins)
    earned, paid = np.zeros((2, len(rounds)))
    for t, (context, clicks) in enumerate(rounds):
        winner = rule.choose(np.array(context, float))
        if winner is None:
            continue
        assert 0 <= winner < len(bids)
        price = rule.price(np.array(context, float), winner) if hasattr(rule, "price") else 0
        assert np.isfinite(price)
        rule.observe(np.array(context, float), winner, clicks[winner])
        if winner == agent:
            earned[t], paid[t] = clicks[winner], clicks[winner] * price
    return earned, paid


def violation(entry, bids, agent, other_bid, rounds, seed=0):
    """By how much the property fails under one seed: positive somewhere if it does."""
    value = bids[agent]
    earned, paid = play(entry, bids, rounds, agent, seed)
    if entry.property == "epir":
        return paid - value * earned
    other_bids = [*bids[:agent], other_bid, *bids[agent + 1 :]]
    other_earned, other_paid = play(entry, other_bids, rounds, agent, seed)
    if entry.property == "monotonicity":
        return np.sign(other_bid - value) * np.cumsum(earned - other_earned)
    return np.sum(value * (other_earned - earned) - (other_paid - paid))


def test_names_are_unique_and_every_broken_rule_has_a_witness():
    assert len({entry.name for entry in BROKEN + SOUND}) == len(BROKEN + SOUND)
    assert set(WITNESSES) == {entry.name for entry in BROKEN}


@each(BROKEN)
def test_a_witness_lies_in_the_default_scope(entry):
    witness = WITNESSES[entry.name]
    contexts, clicks = (np.array(column) for column in zip(*witness.rounds, strict=True))
    assert 2 <= len(witness.bids) == clicks.shape[1] <= 8
    assert len(contexts) <= 500
    assert 1 <= contexts.shape[1] <= 4
    assert np.all((contexts >= 0) & (contexts <= 1))
    assert all(0.001 <= bid <= 1 for bid in [*witness.bids, witness.other_bid] if bid is not None)


@each(BROKEN)
def test_a_witness_violates_its_property(entry):
    witness = WITNESSES[entry.name]
    case = (witness.bids, witness.agent, witness.other_bid, witness.rounds)
    seeds = range(40 if is_randomised(entry) else 1)
    sizes = np.array([violation(entry, *case, seed) for seed in seeds])
    if is_randomised(entry) and entry.property != "epir":
        error = sizes.std(axis=0, ddof=1) / np.sqrt(len(seeds))
        sizes = sizes.mean(axis=0) - 6 * error
    assert sizes.max() > 1e-6


@each([entry for entry in SOUND if entry.property == "epir" or not is_randomised(entry)])
def test_a_sound_rule_survives_random_cases(entry):
    rng = np.random.default_rng(0)
    for seed in range(25):
        agents, dim = rng.integers(2, 5), rng.integers(1, 4)
        other_bid, *bids = rng.choice([0.001, 0.1, 0.3, 0.35, 0.7, 1], agents + 1)
        contexts = rng.choice([0, 0.3, 1], (40, dim))
        rounds = list(zip(contexts, rng.integers(2, size=(40, agents)), strict=True))
        assert np.max(violation(entry, bids, seed % agents, other_bid, rounds, seed)) < 1e-12


@each(BROKEN + SOUND)
@pytest.mark.filterwarnings("error")
def test_a_rule_copes_with_degenerate_input(entry):
    for bids in ([0.001, 0.001], [1.0] * 8, [1e-9, 1.0, 0.5]):
        for context, click in (([0.0], 0), ([1.0] * 4, 1), ([5e-324, 1e-160], 1)):
            rounds = [(context, [click] * len(bids))]
            play(entry, bids, rounds, agent=0)
            play(entry, bids, rounds * 12, agent=0, horizon=500)
