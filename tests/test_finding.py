"""These fail if finding or shrinking gets much worse. The benchmark measures the rest."""

import numpy as np
import pytest

from benchmarks import tuning
from benchmarks.rules import BROKEN
from mechanisms.bundled import bind
from mechanisms.instance import Instance
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import CHUNK, search_chunks
from properties.fuzz.scope import Job
from properties.fuzz.shrink import shrink
from properties.verdicts import Counterexample
from tests import rules
from tests.test_audit import audit

HARD = {"own-elinucb-s", "own-elinucb-sb", "own-suplinucb-s", "widths-from-survivors"}


@pytest.mark.parametrize(
    ("rule", "parameters"),
    [("elinucb-s", {}), ("elinucb-sb", {"batch_size": 2}), ("suplinucb-s", {"alpha": 1})],
)
def test_the_papers_rules_fall_to_a_fresh_search_and_shrink_to_25_rounds(rule, parameters):
    result = audit(rule, parameters=parameters, cases=20_000)["monotonicity"]
    assert result.counterexample.instance.rounds <= 25
    assert result.counterexample.instance.agents <= 3
    assert result.details["robust"]


def test_a_long_failure_gives_way_to_a_short_one_that_no_cut_leads_to():
    class Rule(rules.Highest):
        def choose(self, context):
            backwards = self.round >= 300 or len(self.bids) == 3
            return self.bids.argmin() if backwards else self.bids.argmax()

    clicks = np.arange(301)[:, None].repeat(2, axis=1) == 300
    instance = Instance([0.2, 0.5], np.ones((301, 1)), clicks)
    job = Job(bind(Rule), PROPERTIES["monotonicity"])
    long = Counterexample(job.property.name, instance, 0, 300, raised_bid=0.9)
    assert job.property.check(job.mechanism, long)
    assert shrink(job, long).instance.rounds == 1


def job_for(entry, seed=0):
    return tuning.job_for(entry.factory, entry.property, 1, seed)


def test_most_faults_fall_within_the_first_sixty_cases():
    quick = [entry for entry in BROKEN if entry.name not in HARD and entry.kind != "randomised"]
    jobs = [job_for(entry, seed) for entry in quick for seed in range(3)]
    found = [search_chunks(job, [(0, 60)]).found is not None for job in jobs]
    assert sum(found) >= 0.65 * len(jobs)


@pytest.mark.parametrize("entry", [e for e in BROKEN if e.name not in HARD], ids=lambda e: e.name)
def test_the_search_finds_the_benchmarks_faults(entry):
    job = job_for(entry)
    found = search_chunks(job, [(index, CHUNK) for index in range(100)]).found
    assert PROPERTIES[entry.property].check(job.mechanism, found)
