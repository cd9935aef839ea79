import json
from pathlib import Path

import numpy as np
import pytest

import expost
from counterexamples.format import to_json
from expost import Instance
from tests import rules

SHARED_LOG = Path(__file__).parents[2] / "shared" / "data" / "open-bandit-men.csv"
EDITABLE = """
class Rule:
    def __init__(self, bids, dim, horizon, size=1): self.bids = bids
    def choose(self, context): return self.bids.{}()
    def observe(self, context, winner, click): pass
"""


def audit(rule, **options):
    return expost.audit(rule, **{"cases": 300, "fresh": True, "workers": 1, **options})


def test_a_violation_is_shrunk_saved_explained_and_replayable(cli):
    outcome = cli("audit", "linucb", "--fresh", "--cases", 500, "--json")
    monotonicity, epir, epic = outcome.json["results"]
    found = monotonicity["counterexample"]
    assert outcome.status == 1
    assert (len(found["contexts"]), len(found["bids"]), len(found["contexts"][0])) == (2, 2, 1)
    assert all(bid == round(bid, 2) for bid in [*found["bids"], found["raised_bid"]])
    assert monotonicity["robust"] is True
    assert "gets 0 clicks instead of 1" in monotonicity["explanation"]
    assert epir["verdict"] == epic["verdict"] == "not-applicable"
    assert json.loads(Path(monotonicity["path"]).read_text()) == found
    assert cli("replay", monotonicity["path"]).status == 1


@pytest.mark.parametrize(
    ("rule", "parameters"),
    [
        ("monotone-elinucb-s", {}),
        ("monotone-elinucb-sb", {"batch_size": 2}),
        ("m-monotone-elinucb-sb", {"batch_size": 2}),
        ("m-reg", {}),
        (rules.RoundedSecondPrice, {}),
    ],
)
def test_sound_rules_are_not_accused(rule, parameters):
    report = audit(rule, parameters=parameters, cases=600, fresh=False)
    assert report.exit_status == 0
    assert report["monotonicity"].details["differed"] > 30
    assert "not a proof" in str(report)


@pytest.mark.parametrize("rule", ["m-elinucb-sb", "m-suplinucb-s"])
def test_the_papers_mechanisms_are_individually_rational(rule):
    assert audit(rule, properties="epir", cases=150)["epir"].verdict == "not-found"


def test_without_a_tolerance_an_overcharge_of_a_billionth_is_found_in_its_round():
    case = audit(rules.Overcharging, properties="epir", tolerance=0)["epir"].counterexample
    assert case.round == 3
    assert case.price == pytest.approx(case.instance.bids[case.agent] + 1e-9, abs=1e-15)


def test_the_report_says_so_when_bids_never_changed_a_winner():
    result = audit(rules.InTurn)["monotonicity"]
    assert (result.verdict, result.details["differed"]) == ("not-found", 0)
    assert "Bids never changed a winner" in result.explanation


def test_a_default_audit_covers_the_promised_sizes():
    scope = audit(rules.Highest)["monotonicity"].details["scope"]
    assert (scope["agents"], scope["dim"], scope["rounds"]) == ((2, 8), (1, 4), (1, 1000))


def test_runs_grow_for_a_rule_that_ignores_bids_for_long():
    class Patient(rules.InTurn):
        def choose(self, context):
            return super().choose(context) if self.round < 1200 else self.bids.argmin()

    assert audit(Patient, cases=100)["monotonicity"].counterexample.round == 1200
    assert audit(Patient, cases=100, rounds=(1, 500)).exit_status == 0


def test_a_fault_that_needs_equal_bids_is_said_to_hang_on_a_tie():
    class NoTies(rules.InTurn):
        def choose(self, context):
            return None if len(set(self.bids)) < len(self.bids) else super().choose(context)

    result = audit(NoTies)["monotonicity"]
    assert result.details["robust"] is False
    assert "hangs on a tie" in result.explanation


def test_the_rule_is_never_shown_anything_outside_the_scope():
    class Strict(rules.Lowest):
        def __init__(self, bids, dim, horizon):
            assert 4 <= len(bids) <= 5 and dim == 3 and 6 <= horizon <= 9
            assert (
                0.21 - 1e-8 <= bids.min() <= bids.max() <= 0.27 + 1e-8
            )  # the check for ties nudges
            super().__init__(bids, dim, horizon)

    report = audit(Strict, agents=(4, 5), dim=3, rounds=(6, 9), bids=(0.21, 0.27), fresh=False)
    case = report["monotonicity"].counterexample
    assert 0.21 <= case.instance.bids.min() < case.raised_bid <= 0.27
    assert (case.instance.agents, case.instance.rounds, case.instance.horizon) == (4, 1, 6)


def test_an_instance_fixes_the_realisation():
    clicked = Instance([0.5, 0.5], [[0.123], [0.9], [0.4]], [[0, 0], [1, 0], [1, 1]], horizon=7)
    case = audit(rules.Lowest, instance=clicked, fresh=False)["monotonicity"].counterexample
    assert to_json(case.instance) | {"bids": [0.5, 0.5]} == to_json(clicked.prefix(case.round + 1))
    never_clicked = Instance([0.5, 0.5], [[1]], [[0, 0]])
    assert audit(rules.Lowest, instance=never_clicked, fresh=False).exit_status == 0


def test_fixed_bids_leave_only_one_deviation():
    case = audit("linucb", fixed_bids=[0.313, 0.777], fresh=False)["monotonicity"].counterexample
    assert case.instance.bids.tolist() == [0.313, 0.777]
    lie = audit(rules.PayYourBid, fixed_bids=[0.313, 0.777])["epic"].counterexample
    assert lie.instance.bids.tolist() == [0.313, 0.777]
    assert 0.313 <= lie.misreport < 0.777


def test_under_fixed_bids_the_rule_never_sees_two_deviations():
    class Strict(rules.Highest):
        def __init__(self, bids, dim, horizon):
            assert (bids != [0.3, 0.4, 0.5]).sum() <= 1
            super().__init__(bids, dim, horizon)

    assert audit(Strict, fixed_bids=[0.3, 0.4, 0.5], cases=600, fresh=False).exit_status == 0


def test_fixed_bids_that_cannot_rise_are_lowered():
    case = audit(rules.Lowest, fixed_bids=[1, 1])["monotonicity"].counterexample
    assert case.raised_bid == case.instance.bids[1 - case.agent] == 1


def test_an_edited_rule_is_reported_as_mended_and_its_record_is_kept(cli):
    command = "audit", "mine.py:Rule", "--cases", 50, "--json"
    Path("mine.py").write_text(EDITABLE.format("argmin"))
    first = cli(*command).json["results"][0]
    again = cli(*command).json["results"][0]
    assert (first["source"], again["source"], again["path"]) == ("search", "record", first["path"])
    assert cli(*command, "--param", "size=2").json["results"][0]["source"] == "search"
    Path("mine.py").write_text(EDITABLE.format("argmax"))
    mended = cli(*command).json["results"][0]
    assert (mended["verdict"], mended["mended"]) == ("not-found", [first["path"]])
    assert list(Path(first["path"]).parent.iterdir()) == [Path(first["path"])]
    assert cli("replay", first["path"], "--rule", "mine.py:Rule").status == 0


def test_a_damaged_record_is_skipped_and_kept():
    path = audit(rules.Lowest)["monotonicity"].path.with_name("monotonicity-0.json")
    path.write_text("{")
    report = audit(rules.Lowest, fresh=False)
    assert report.exit_status == 1
    assert "Skipped" in report.notes[0]
    assert path.read_text() == "{"


def test_the_corpus_is_tried_on_a_users_own_copy_unless_the_audit_is_fresh():
    class Copy(expost.ELinUCBS):
        pass

    assert audit(Copy, cases=1, fresh=False).exit_status == 1
    assert audit(Copy, cases=1).exit_status == 0


def test_a_finding_outlives_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("blocked").write_text("")
    report = audit(rules.Lowest, save="blocked/inner")
    assert "Cannot write" in report.notes[0]
    assert expost.replay(report["monotonicity"].path, rules.Lowest)


def test_a_budget_too_short_for_one_case_is_inconclusive(cli):
    outcome = cli("audit", "linucb", "--fresh", "--budget", 1e-9, "--json")
    assert (outcome.status, outcome.json["results"][0]["verdict"]) == (3, "inconclusive")


def logged_audit(cli, rule, path, shown, context, *more):
    columns = "--shown-column", shown, "--click-column", "click", "--context-columns", context
    return cli("audit", rule, "--log", path, *columns, "--cases", 150, "--json", *more)


def test_a_counterexample_on_a_log_keeps_its_clicks_and_names_its_ads(cli):
    rng = np.random.default_rng(0)
    rows = [
        (rng.choice(["boots", "hats"]), rng.integers(2), rng.choice(["a", "b"])) for _ in range(40)
    ]
    Path("log.csv").write_text("ad,click,place\n" + "".join(f"{a},{c},{p}\n" for a, c, p in rows))
    outcome = logged_audit(cli, "linucb", "log.csv", "ad", "place")
    result = outcome.json["results"][0]
    found = result["counterexample"]
    logged = [
        row[found["labels"].index(ad)] for row, (ad, *_) in zip(found["clicks"], rows, strict=False)
    ]
    assert logged == [click for _, click, _ in rows[: len(logged)]]
    assert found["contexts"] == [[p == "a", p == "b"] for *_, p in rows[: len(logged)]]
    assert found["assumed_clicks"] == np.sum(found["clicks"]) - sum(logged)
    assert f"Ad {found['labels'][found['agent']]!r} raises" in result["explanation"]
    assert "One-hot" in outcome.json["notes"][0]
    assert cli("replay", result["path"]).status == 1


@pytest.mark.skipif(
    not SHARED_LOG.exists(), reason="the Open Bandit log is not part of the project"
)
def test_linucb_can_be_gamed_on_the_open_bandit_log(cli):
    features = ",".join(f"user_feature_{index}" for index in range(4))
    result = logged_audit(cli, "linucb", SHARED_LOG, "item_id", features).json["results"][0]
    found = result["counterexample"]
    rows = [line.split(",") for line in SHARED_LOG.read_text().splitlines()[1:]]
    for clicks, row in zip(found["clicks"], rows, strict=False):
        assert clicks[found["labels"].index(row[2])] == int(row[4])
    assert cli("replay", result["path"]).status == 1


@pytest.mark.parametrize(
    ("rule", "property"),
    [
        ("linucb", "monotonicity"),
        ("tests.rules:BackwardLottery", "monotonicity"),
        ("tests.rules:Overcharging", "epir"),
        ("tests.rules:PayYourBid", "epic"),
    ],
)
def test_a_counterexample_can_be_drawn(cli, rule, property):
    pytest.importorskip("matplotlib")
    words = "--property", property, "--cases", 99, "--tolerance", 0, "--plot", "it.svg"
    assert cli("audit", rule, *words, "--agents", 2, "--rounds", "1:4").status == 1
    picture = Path("it.svg").read_text()
    assert f"{property} violated" in picture
    assert ("the dip" in picture) == (property == "monotonicity")
