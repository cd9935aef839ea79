import json
from pathlib import Path

import pytest

import expost
from tests import rules

INSTANCE = {"format": 1, "bids": [0.5, 0.6], "contexts": [[1], [1]], "clicks": [[0, 1], [1, 0]]}
RULES = """
class Base:
    def __init__(self, bids, dim, horizon, answer=0): self.answer = answer
    def choose(self, context): return self.answer
    def observe(self, context, winner, click): pass
class NoObserve(Base): observe = None
class NaNPrice(Base):
    def price(self, context, winner): return float("nan")
class NoPrice(Base):
    def price(self, context, winner): pass
class Short:
    def __init__(self, bids): pass
class Needy(Base):
    def __init__(self, bids, dim, horizon, alpha): pass
number = 3
"""


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("audit linucbb", "Did you mean 'linucb'?"),
        ("audit linucb --param alfa=1", "Use one of: alpha."),
        ("audit linucb --param alpha", "NAME=VALUE"),
        ("audit linucb --param alpha=NaN", "alpha is nan"),
        ("audit linucb --param alpha=big", "Use a number"),
        ("audit elinucb-sb --param batch_size=0", "whole number of at least 1"),
        ("audit elinucb-sb --param average=mean", "'batch' or 'running'"),
        ("audit monotone-elinucb-sb --param average=running", "no parameter 'average'"),
        ("audit m-suplinucb-s --param delta=1", "below 1"),
        ("audit linucb --resample 0", "above 0"),
        ("audit linucb --agents 5:2", "least first"),
        ("audit linucb --agents two", "A:B"),
        ("audit linucb --agents 2:5000", "1 to 1,000"),
        ("audit linucb --rounds 1:10000000 --dim 100", "Lower --rounds"),
        ("audit linucb --bids 0:1", "(0, 1]"),
        ("audit linucb --bids 0.5", "a lower bid, then a higher"),
        ("audit linucb --fixed-bids 0.5,1.5", "fixed_bids[1] is 1.5"),
        ("audit linucb --fixed-bids 0.5,nan", "finite"),
        ("audit linucb --fixed-bids 0.5,0.6 --agents 3:4", "Drop --agents"),
        ("audit linucb --fixed-bids 0.5 --instance ok.json", "Give 2"),
        ("audit linucb --budget 1 --cases 1", "Pass one"),
        ("audit linucb --budget nan", "above 0"),
        ("audit linucb --workers 0", "workers is 0"),
        ("audit linucb --seed -1", "seed is -1"),
        ("audit linucb --false-alarm 0.5", "below 0.01"),
        ("audit linucb --log ok.json", "--shown-column"),
        ("audit linucb --plot it.bmp", ".png"),
        ("audit rules.py", "rules.py:Name"),
        ("audit nowhere.py:Rule", "no file nowhere.py"),
        ("audit no.such.module:Rule", "no module no.such.module"),
        ("audit rules.py:Bse", "Did you mean 'Base'?"),
        ("audit rules.py:number", "not callable"),
        ("audit rules.py:Short", "(bids, dim, horizon)"),
        ("audit rules.py:Needy", "--param alpha=VALUE"),
        ("audit rules.py:NoObserve", "Add observe(self, context, winner, click)"),
        ("audit rules.py:NoObserve --resample 0.1", "Add observe"),
        ("audit rules.py:NaNPrice", "price returned nan"),
        ("audit rules.py:NoPrice", "price returned None"),
        ("run rules.py:Base ok.json --param answer=2", "there are 2 agents. Return 0, 1 or None."),
        ("run rules.py:Base ok.json --param answer=-1", "returned -1 in round 0"),
        ("run rules.py:Base ok.json --param answer=1.0", "not an integer"),
        ("run rules.py:Base ok.json --param answer=true", "returned True"),
        ("run linucb missing.json", "missing.json"),
        ("replay ok.json", "expost run"),
    ],
)
def test_bad_input_gets_its_remedy_and_status_2(cli, command, says):
    Path("ok.json").write_text(json.dumps(INSTANCE))
    Path("rules.py").write_text(RULES)
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert says in outcome.err
    assert "Traceback" not in outcome.err
    assert says in cli(*command.split(), "--json").json["error"]


def test_replay_never_imports_the_rule_that_a_file_names(cli):
    Path("trap.py").write_text("open('sprung', 'w')")
    evidence = {"property": "monotonicity", "agent": 0, "round": 1, "raised_bid": 0.9}
    for rule in "trap.py:Rule", "trap:Rule":
        Path("case.json").write_text(json.dumps(INSTANCE | evidence | {"rule": rule}))
        outcome = cli("replay", "case.json")
        assert (outcome.status, "--rule" in outcome.err) == (2, True)
    assert not Path("sprung").exists()


def test_one_bad_file_outranks_a_violation_and_does_not_hide_it(cli):
    outcome = cli("replay", "missing.json", Path(__file__).parent / "cases/witnesses/linucb.json")
    assert outcome.status == 2
    assert "VIOLATED" in outcome.out


def test_python_callers_get_the_same_errors():
    with pytest.raises(expost.InputError, match="Did you mean 'monotonicity'"):
        expost.audit("linucb", properties=["monotone"])
    with pytest.raises(expost.InputError, match="Pass the rule's class"):
        expost.audit(rules.Highest([1], 1, 1))


def test_a_rule_without_prices_does_not_count_as_mended():
    evidence = {"property": "epir", "rule": "x", "agent": 1, "round": 0, "price": 2.0}
    with pytest.raises(expost.InputError, match="no price method"):
        expost.replay(INSTANCE | evidence, rules.Highest)


def test_run_says_when_it_leaves_a_counterexamples_settings_aside(cli):
    witness = Path(__file__).parent / "cases/witnesses/elinucb-sb.json"
    assert "about elinucb-sb (alpha=1, batch_size=2)" in cli("run", "linucb", witness).err


def test_a_folder_is_replayed_whole(cli):
    results = cli("replay", Path(__file__).parent / "cases/witnesses", "--json").json["results"]
    assert [result["reproduces"] for result in results] == [True] * 5
