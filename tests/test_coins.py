"""Saved counterexamples name seeds, so a seed's coins must stay those of `default_rng`."""

import copy
import pickle

import numpy as np
import pytest

from mechanisms.coins import coins

USES = {
    "draws": lambda rng: rng.random(5).tolist(),
    "spawns twice": lambda rng: [child.random() for child in rng.spawn(2) + rng.spawn(1)],
    "copies": lambda rng: copy.deepcopy(rng).spawn(1)[0].random(),
    "pickles": lambda rng: pickle.loads(pickle.dumps(rng)).random(),
    "inspects": lambda rng: rng.bit_generator.seed_seq.state,
    "reseeds": lambda rng: np.random.default_rng(rng.bit_generator.seed_seq).random(),
}


@pytest.mark.parametrize("use", USES)
def test_coins_are_those_of_default_rng_each_time_a_seed_is_played(use):
    for seed in 0, 0, 2**52, 0, 2**52:
        assert USES[use](coins(seed)) == USES[use](np.random.default_rng(seed))
