"""A property is one file and one line in the catalogue."""

import json
import re
from pathlib import Path

import pytest

import expost
from properties.catalogue import PROPERTIES
from tests import own_property, rules
from tests.test_audit import audit
from tests.test_misbehaviour import start_method  # noqa: F401

ROOT, NAME = Path(__file__).parents[1], own_property.PROPERTY.name


class Discount(rules.SecondPrice):
    def price(self, context, winner):
        return super().price(context, winner) / (1 + (self.round > 1 and self.bids[winner] > 0.8))


@pytest.mark.usefixtures("start_method")
def test_a_property_from_outside_is_audited_shrunk_saved_replayed_and_drawn(cli, monkeypatch):
    monkeypatch.setitem(PROPERTIES, NAME, own_property.PROPERTY)
    assert audit(rules.SecondPrice, properties=NAME)[NAME].verdict == "not-found"
    result = audit(Discount, properties=NAME)[NAME]
    saved = json.loads(result.path.read_text())
    assert (saved["property"], len(saved["contexts"]), len(saved["bids"])) == (NAME, 3, 2)
    assert f"saves {saved['saving']:.3g}" in result.explanation
    assert expost.replay(result.path, Discount) == result.counterexample
    assert expost.replay(result.path, rules.SecondPrice) is None
    assert (
        cli("replay", result.path, "--rule", f"{__name__}:Discount", "--plot", "it.svg").status == 1
    )


def test_no_engine_format_report_or_plot_names_a_property():
    folders = "properties/fuzz", "counterexamples", "expost/auditing", "expost/plots"
    names = "|".join(PROPERTIES)
    for path in (path for folder in folders for path in (ROOT / folder).glob("*.py")):
        assert not re.search(
            rf"\"({names})\"|import.*\b({names})\b|\.({names}) ", path.read_text()
        ), path
