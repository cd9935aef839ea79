"""Seeded fuzzing of the reader of instances and counterexamples."""

import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from counterexamples.format import dumps, to_json
from mechanisms.errors import InputError
from mechanisms.instance import Instance, World
from properties.verdicts import Counterexample
from tests.damage import damaged
from tests.test_format import KINDS, SAMPLES, read, sample

_FINITE = st.floats(allow_nan=False, allow_infinity=False)
_ATOMS = [None, True, 0, 1, -1, 2, 0.5, 2**63, 10**400, 1e308, np.nan, np.inf, "", "1", "\ud800"]
_VALUES = st.recursive(
    st.sampled_from(_ATOMS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("first"), inner),
    max_leaves=6,
)


@given(st.floats(0, 1, exclude_min=True), st.floats(0, 1), _FINITE, st.text('a"\\\n\0é\ufeff😀'))
@example(5e-324, -0.0, 1.7976931348623157e308, "\ufeff\0\x1a\r")
@example(0.1 + 0.2, 1 - 2**-53, -2.2250738585072014e-308, "😀")
def test_floats_and_labels_survive_a_round_trip_exactly(bid, context, number, label):
    instance = Instance([bid], [[context]], [[1]], 10**15, World([[number]]), (label,))
    back = read(dumps(to_json(Counterexample("epir", instance, 0, 0, "r", price=number))))
    again = back.instance
    floats = again.bids[0], again.contexts[0, 0], again.world.theta[0, 0], back.price
    assert [x.hex() for x in floats] == [x.hex() for x in (bid, context, number, number)]
    assert again == instance


def opens_stably_or_is_refused(content):
    try:
        found = read(content)
    except InputError as error:
        assert str(error).startswith("file.json: ") and "\n" not in str(error)
    else:
        document = json.loads(json.dumps(to_json(found), allow_nan=False))
        assert to_json(read(dumps(document))) == document


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@settings(max_examples=500)
@given(st.sampled_from([(SAMPLES / f"{k}.json").read_bytes() for k in KINDS]).flatmap(damaged))
def test_damaged_bytes_open_or_get_a_one_line_refusal(content):
    opens_stably_or_is_refused(content)


@settings(max_examples=500)
@given(st.sampled_from(KINDS), st.randoms(use_true_random=True), _VALUES)
def test_any_value_in_any_place_opens_or_gets_a_one_line_refusal(kind, random, value):
    holder = document = sample(kind)
    while True:
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key] and random.random() < 0.7):
            break
        holder = holder[key]
    holder[key] = value
    opens_stably_or_is_refused(document)
