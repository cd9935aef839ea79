"""Audits as tests: `pytest -n auto examples`."""

from greedy import Greedy, Scheduled
from hypothesis import given, settings
from priced import SecondPrice

import expost


@expost.parametrize_with_checks(
    [Scheduled, SecondPrice, Greedy],
    cases=500,
    known_failures={(Greedy, "monotonicity"): "it learns from rounds that the bids chose"},
)
def test_rule(check):
    check()


@settings(deadline=None, derandomize=True)
@given(expost.strategies.instances(agents=(2, 4)))
def test_nobody_pays_a_negative_amount(instance):
    assert expost.run(SecondPrice, instance).payments().min() >= 0
