"""The statistics, the shipped record of the full experiment, and the page that quotes it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from expost.experiments import design
from expost.experiments.design import Settings
from expost.experiments.findings import findings
from expost.experiments.intervals import Estimate, mean, ratio
from expost.experiments.record import RECORD, mismatches, recorded
from mechanisms import anchored, mreg, resampling, suplinucb
from mechanisms.elimination import Elimination

PAGE = Path(__file__).parents[1] / "docs" / "experiment.md"


def test_about_95_in_100_intervals_cover_the_true_mean():
    samples = np.random.default_rng(1).normal(size=(400, 40))
    covered = [estimate.low < 0 < estimate.high for estimate in map(mean, samples)]
    assert 0.91 < np.mean(covered) < 0.98


def test_a_ratio_is_paired_so_that_what_the_worlds_share_cancels():
    worlds = np.random.default_rng(0).lognormal(sigma=2, size=40)
    paired = ratio(3 * worlds, worlds)
    assert [paired.value, paired.low, paired.high] == pytest.approx([3, 3, 3])
    assert ratio(worlds, 0 * worlds) is None


def test_a_handful_of_worlds_gives_no_interval():
    assert mean([1, 2, 3]) == Estimate(2.0)


@pytest.mark.parametrize(
    ("worlds", "theorem", "one", "verdict"),
    [
        (40, 5, 5, "reproduced"),
        (40, 5, 2, "partly-reproduced"),
        (40, 2, 2, "not-reproduced"),
        (40, 4, 4, "inconclusive"),
        (5, 5, 5, "inconclusive"),
    ],
)
def test_a_findings_verdict_follows_its_intervals(worlds, theorem, one, verdict):
    def regrets(rule, rounds):
        factor = {design.SUPLINUCB: theorem, design.SUPLINUCB_1: one}.get(rule)
        return factor * np.linspace(0.9, 1.1, worlds) if factor else np.ones(worlds)

    assert {f.id: f.verdict for f in findings(regrets, Settings())}["fivefold"] == verdict


def test_the_fivefold_advantage_counts_if_it_shows_only_on_short_runs():
    def regrets(rule, rounds):
        return np.full(40, 6.0 if rule == design.SUPLINUCB and rounds == 10**4 else 1.0)

    (found,) = (f for f in findings(regrets, Settings()) if f.id == "fivefold")
    assert found.verdict == "partly-reproduced"
    assert {comparison.rounds for comparison in found.comparisons} == {10**4, 10**5, 10**6}


def test_a_record_from_before_our_own_rules_still_prints():
    record, ours = recorded(), ("anchored-linucb", design.ANCHORED, design.EXPLORE_FIRST)
    older = replace(record, rows=tuple(row for row in record.rows if row.rule not in ours))
    assert len(older.table()) == len(record.table()) - len(ours)


def test_the_record_is_of_the_full_experiment_and_the_reference_rules_still_match_it():
    record = recorded()
    assert record.settings == Settings(40, 10**6, 0)
    assert [row.rule for row in record.rows] == list(design.lineup(record.settings))
    assert json.loads(RECORD.read_text()).items() <= record.to_json().items()
    assert mismatches(record) == []


@pytest.mark.parametrize(
    ("rule", "owner", "name", "altered"),
    [
        (design.ELINUCB, Elimination, "eliminate", lambda self: None),
        (design.REPAIR, resampling, "click_price", lambda bid, delta, resampled: bid),
        (design.SUPLINUCB, suplinucb, "theorem_alpha", lambda *given: 3.0),
        (design.M_REG, mreg.MReg, "price", lambda *given: 0.0),
        (design.ANCHORED, anchored, "depth", lambda position, level: 0),
    ],
)
def test_an_altered_reference_rule_no_longer_matches(monkeypatch, rule, owner, name, altered):
    record = recorded()
    monkeypatch.setattr(owner, name, altered)
    found = mismatches(replace(record, spots=[s for s in record.spots if s.rule == rule]))
    assert found and all(sentence.startswith(rule) for sentence in found)


def test_the_page_quotes_the_record():
    record, page = recorded(), PAGE.read_text(encoding="utf-8")
    lines = [f"| {' | '.join(row)} |" for row in record.table()]
    for finding in record.findings:
        lines.append(f"| {finding.statement}: **{finding.verdict}** |")
        lines += [
            f"| {c.rule} / {c.against} | {c.rounds:,} | {c.ratio} | {c.unresampled} |"
            for c in finding.comparisons
        ]
    lines += [f"{cost.difference} against `{cost.against}`" for cost in record.repair]
    assert [line for line in lines if line not in page] == []
