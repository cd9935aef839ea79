"""Each broken rule of the unseen benchmark has a witness. No test names a held-out rule."""

import pytest

from benchmarks.unseen import rules
from expost import Counterexample, Instance
from mechanisms.bundled import bind
from mechanisms.market import checked_market
from properties.catalogue import PROPERTIES


def is_confirmed(module):
    witness, property = module.witness(), PROPERTIES[module.PROPERTY]
    market = checked_market(module.SLOTS if module.SLOTS > 1 else None)
    parts = (witness[key] for key in ("bids", "contexts", "clicks", "horizon"))
    other = {property.other_bid: witness["other_bid"]} if property.other_bid else {}
    case = Counterexample(
        property.name, Instance(*parts, market=market), witness["agent"], 0, **other
    )
    return property.check(bind(module.Rule), case) is not None


@pytest.mark.parametrize(("half", "broken"), [("tuning", 22), ("held_out", 21)])
def test_every_witness_is_confirmed(half, broken):
    confirmed = [is_confirmed(module) for module in rules(half) if module.BROKEN]
    assert confirmed == [True] * broken
