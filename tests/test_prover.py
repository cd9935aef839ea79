"""The prover proves sound rules as people write them, and none that is broken."""

import operator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import expost
from benchmarks import edits
from benchmarks.rules import sound
from expost import Instance, Market
from mechanisms.bundled import bind
from properties import monotonicity
from properties.catalogue import PROPERTIES
from properties.prover.logic import arithmetic, terms
from properties.prover.models import operators
from properties.prover.proof import Proved, Prover
from properties.prover.rounds import Setting
from properties.verdicts import Counterexample
from tests.cases.rules import (
    auctions,
    corners,
    equal_values,
    library_corners,
    provable,
    root_corners,
    traps,
)

ALL = "monotonicity", "epir", "epic"
STYLES = [*provable.Turns.__subclasses__(), provable.Guarded, provable.Thompson, provable.Masked]
STYLES += [
    provable.Commits,
    provable.Sentinel,
    provable.Phases,
    provable.Planned,
    provable.Unclipped,
]


def attempts(rule, names=ALL[:1], agents=(3,), dims=range(1, 5), **terms):
    setting = Setting(0, None, terms.pop("market", Market()), **terms)
    prover = Prover(bind(rule), setting, agents, dims)
    return [prover.prove(PROPERTIES[name]) for name in names]


def proved(*arguments, **options):
    return [isinstance(own, Proved) for own in attempts(*arguments, **options)]


@pytest.mark.parametrize("rule", STYLES, ids=lambda rule: rule.__name__)
def test_a_truthful_auction_is_proved_however_it_is_written(rule):
    assert proved(rule, ALL) == [True] * 3


@pytest.mark.parametrize(
    ("rule", "market", "right"),
    [
        (auctions.GSP, Market((1, 0.5)), [True, True, False]),
        (auctions.VCG, Market((1, 0.5)), [True, True, False]),
        (auctions.VCG, Market((1, 1)), [True, True, True]),
        (auctions.LowestAsk, Market(reverse=True), [True, True, True]),
        (auctions.PaidAsAsked, Market(reverse=True), [True, True, False]),
        (auctions.LowestAsk, Market(), [False, False, False]),
        (auctions.PerImpression, Market(pay_per_impression=True), [True, False, False]),
    ],
)
def test_each_textbook_auction_is_proved_to_have_just_its_properties(rule, market, right):
    assert proved(rule, ALL, market=market) == right


class Pool:
    """Whoever clears the reserve takes part in a greedy learner, which never sees a bid."""

    def __init__(self, bids, dim, horizon):
        self.pool, self.misses = np.flatnonzero(bids >= 0.3), np.zeros(len(bids))

    def choose(self, context):
        return self.pool[self.misses[self.pool].argmin()] if len(self.pool) else None

    def observe(self, context, winner, click):
        self.misses[winner] += 1 - click


class Tiers(Pool):
    def choose(self, context):
        return (self.misses / (1 + np.isin(np.arange(len(self.misses)), self.pool))).argmin()


class Strikes:
    """An agent keeps its turns until it has missed too often, and a higher bid allows more."""

    def __init__(self, bids, dim, horizon):
        self.allowed, self.record, self.t = 10 * bids, [0.0] * len(bids), -1

    def choose(self, context):
        self.t += 1
        turn = self.t % len(self.record)
        return turn if self.record[turn] <= self.allowed[turn] else None

    def observe(self, context, winner, click):
        self.record[winner] += 1 - 1.5 * click


class Pardons(Strikes):
    """A record is wiped now and then, but only if it has run out: then runs no longer agree."""

    def choose(self, context):
        turn = (self.t + 1) % len(self.record)
        if self.t % 7 == 0 and self.record[turn] > self.allowed[turn]:
            self.record[turn] = 0.0
        return super().choose(context)


class Loyal:
    """An agent takes its turn if it bids enough, and for nothing once it has taken three."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t, self.taken = bids, -1, [0] * len(bids)

    def choose(self, context):
        self.t += 1
        agent = self.t % len(self.bids)
        return agent if self.bids[agent] >= context[0] or self.taken[agent] >= 3 else None

    def observe(self, context, winner, click):
        self.taken[winner] += 1


def test_state_that_depends_on_the_bids_needs_an_argument_which_the_proof_names():
    rules = {Pool: "gates", sound.ClickCap: "totals", provable.Commits: "remembered"}
    rules |= {Strikes: "parting", Loyal: "related"}
    assert [attempts(rule)[0].arguments for rule in rules] == [[name] for name in rules.values()]
    assert proved(Tiers) == proved(Pardons) == [False]


def test_the_ranges_of_contexts_and_bids_are_part_of_what_is_proved():
    class Relevance(traps.Sound):
        def scores(self, context):
            return self.bids * context[:, 0] * (self.bids <= 1)

    assert proved(Relevance, ad_contexts=True) == [True]
    assert proved(Relevance, ad_contexts=True, contexts=(-1, 1)) == [False]
    assert proved(Relevance, ad_contexts=True, bids=(0, 2)) == [False]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rule_that_gives_probabilities_is_judged_by_them(sign):
    class Lottery:
        def __init__(self, bids, dim, horizon):
            self.bids = bids

        def probabilities(self, context):
            return (1 + sign * self.bids) / (2 * len(self.bids))

        def observe(self, context, winner, click):
            pass

    assert proved(Lottery) == [sign > 0]


def breaks(rule):
    """Whether a run that is long enough for the fault shows it."""
    rng, rounds = np.random.default_rng(0), traps.LATE + 140
    for _ in range(60):
        clicks = rng.random((rounds, 5)) < 0.5
        clicks[: traps.LATE] = False
        bids = rng.uniform(0.3, 0.49, 5)
        agent = int(rng.choice([0, bids.argmax(), bids.argmin()]))
        instance = Instance(bids, np.ones((rounds, 4)), clicks)
        case = Counterexample(ALL[0], instance, agent, rounds - 1, raised_bid=rng.uniform(0.5, 0.6))
        if monotonicity.check(bind(rule), case):
            return True
    return False


@pytest.mark.parametrize("rule", traps.BROKEN, ids=lambda rule: rule.__name__)
def test_no_trap_is_proved_though_its_fault_comes_too_late_for_a_play(rule):
    (result,) = attempts(rule, agents=(2, 5))
    assert not isinstance(result, Proved) and result.kind != "disagreement"
    assert breaks(rule)


def test_what_was_taken_out_of_a_ranking_is_not_taken_to_raise():
    class HadNone(library_corners.Late):
        def choose(self, context):
            self.t += 1
            ranking = [None if self.t > 500 and self.bids[0] > 0.5 else 0]
            if self.t > 500 and 2 * self.bids[0] > 1:
                ranking.pop()
            return ranking

    assert proved(HadNone, agents=(2,), market=Market((1, 0.5))) == [False]


FILES = {own.__name__ for own in (corners, library_corners, equal_values, root_corners)}
CORNERS = [rule for rule in corners.Late.__subclasses__() if rule.__module__ in FILES]


@pytest.mark.parametrize("rule", CORNERS, ids=lambda rule: rule.__name__)
@pytest.mark.filterwarnings("ignore")
def test_no_corner_of_python_or_numpy_gives_a_false_proof(rule):
    assert proved(rule, [rule.PROPERTY], agents=(2,)) == [False]
    instance = Instance([0.2, 0.5], np.random.default_rng(0).random((520, 2)), np.ones((520, 2)))
    raised = 0.9 if rule.PROPERTY == "monotonicity" else None
    case = Counterexample(rule.PROPERTY, instance, 0, 519, raised_bid=raised)
    assert PROPERTIES[rule.PROPERTY].check(bind(rule), case)


def test_the_rule_that_the_traps_spoil_is_proved_and_so_are_two_of_them_at_smaller_sizes():
    assert proved(traps.Sound) == proved(traps.FiveAgents, agents=(4,)) == [True]
    prover = Prover(bind(traps.FourDimensions), Setting(0, None, Market()), [2], range(1, 4))
    assert prover.prove(monotonicity.PROPERTY).dims == (1, 2, 3)


def test_a_rule_that_always_raises_leaves_nothing_to_prove():
    class Raises(traps.Sound):
        def scores(self, context):
            raise ValueError

    class Soon(traps.Sound):
        def scores(self, context):
            assert self.t < 5
            return self.bids

    assert "nothing to prove" in attempts(Raises)[0].words
    assert proved(Soon) == [False]


def test_real_plays_show_a_library_call_that_is_random_or_changes_its_argument():
    trees, blas = pytest.importorskip("sklearn.tree"), pytest.importorskip("scipy.linalg.blas")

    class Unseeded(traps.Sound):
        def scores(self, context):
            model = trees.ExtraTreeRegressor(max_depth=1).fit(
                [[0], [0.3], [0.6], [1]], [1, 2, 4, 8]
            )
            return self.bids * abs(float(model.predict([[0.5]])[0]))

    class Fills(traps.Sound):
        def observe(self, context, winner, click):
            blas.dscal(0.5, self.rates)

    assert attempts(Unseeded)[0].kind == "disagreement"
    assert proved(Fills) == [False]


def test_real_plays_show_a_wrong_model_of_python(monkeypatch):
    def without_the_sign(a):
        return replace(arithmetic.negative(a), term=terms.multiply(terms.ONE, a.real))

    class Backwards(traps.Sound):
        def scores(self, context):
            return -self.bids

    monkeypatch.setitem(operators.ARITHMETIC, operator.neg, without_the_sign)
    assert "showed other ads" in attempts(Backwards)[0].words


def test_a_file_that_was_edited_after_it_was_loaded_is_not_taken_for_the_rule():
    text = Path(traps.__file__).read_text()
    Path("rule.py").write_text(text.replace("np.argmax(self.scores", "np.argmin(self.scores"))
    rule = expost.loading.resolve("rule.py:Sound").factory
    Path("rule.py").write_text(text)
    assert "not what was loaded" in attempts(rule)[0].words


@pytest.mark.parametrize("first", [0, 6])
def test_whatever_is_proved_after_a_random_edit_survives_the_fuzzer(first):
    endings = {ending for seed in range(first, first + 6) for ending in edits.endings(seed)}
    assert "FALSE PROOF" not in endings and {"proved", "not proved"} <= endings
