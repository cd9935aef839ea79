"""The wider model: several slots, any ranges, ads' own contexts, reverse and per impression."""

import json
import re
import shlex
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import expost
from benchmarks.rules import SOUND
from benchmarks.scales import scaled
from counterexamples.format import from_json, to_json
from expost import Instance, Market
from tests import rules
from tests.cases.rules import auctions
from tests.rules import case
from tests.test_audit import audit
from tests.test_misbehaviour import RULE

ROOT = Path(__file__).parents[1]
WORDS = {"holds": "not-found", "violated": "violated", "no prices": "not-applicable"}
TEXTBOOK = [
    ("GSP", "--slots 2", "holds", "holds", "violated"),
    ("VCG", "--slots 2", "holds", "holds", "violated"),
    ("VCG", "--slot-weights 1,1", "holds", "holds", "holds"),
    ("Ranking", "--slots 2 --resample 0.1", "holds", "holds", "holds"),
    ("LowestAsk", "--reverse", "holds", "holds", "holds"),
    ("PaidAsAsked", "--reverse", "holds", "holds", "violated"),
    ("PerImpression", "--pay-per-impression", "holds", "violated", "violated"),
    ("UCB", "", "violated", "no prices", "no prices"),
]
MANUAL = re.findall(
    r"^\| `(\w+\.py:\w+)` \| `(.*)` \| (.*) \| (.*) \| (.*) \|$",
    (ROOT / "docs/auctions.md").read_text(),
    re.M,
)
ROWS = [(case(f"auctions.py:{name}"), *rest) for name, *rest in TEXTBOOK]
ROWS += [(str(ROOT / "examples" / name), *rest) for name, *rest in MANUAL]


def test_the_manual_has_its_table():
    assert len(MANUAL) == 8


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{Path(row[0]).name} {row[1]}")
def test_each_auction_has_the_properties_stated_and_its_findings_replay_and_draw(cli, row):
    rule, options, *expected = row
    if "vowpal" in rule:
        pytest.importorskip("vowpalwabbit")
    results = cli("audit", rule, *shlex.split(options), "--fresh", "--cases", 400, "--json").json[
        "results"
    ]
    assert [result["verdict"] for result in results] == [WORDS[word] for word in expected]
    for result in filter(lambda result: result["path"], results):
        replayed = cli("replay", result["path"], "--rule", rule, "--plot", "it.svg")
        assert (replayed.status, "round" in replayed.out) == (1, True)
        assert f"{result['property']} violated" in Path("it.svg").read_text()


def tabled(number):
    """Any rule of two rounds on two bid levels: a seeded table of pages and prices."""
    pages, prices = {}, {}
    for high, history in product(product((0, 1), repeat=3), [(), *product((0, 1), repeat=2)]):
        draw = partial(np.random.default_rng, [number, *high, len(history), *history])
        order = sorted(range(3), key=lambda agent: not high[agent])
        page = draw().permutation(3).tolist() if draw().random() < 0.04 else order
        pages[high + history] = page[:2]
        prices[high + history] = 0.2 * (number % 2) * (draw().random() < 0.05)

    class Table:
        def __init__(self, bids, dim, horizon, slot_weights):
            self.known = tuple((bids > 0.5).tolist())

        def choose(self, context):
            return pages[self.known]

        def price(self, context, winner):
            return prices[self.known]

        def observe(self, context, winner, click):
            self.known += (click,)

    return Table


def brute_force(table, market):
    """Whether some raise loses clicks, over every bid level, agent and click of two rounds."""
    for flat in product(market.levels, repeat=6):
        clicks = {}
        for bids in product((0.3, 0.7), repeat=3):
            rule, got = table(np.array(bids), 1, 2, market.weights), np.zeros((2, 3))
            for now in range(2):
                for slot, agent in enumerate(rule.choose(None)):
                    got[now, agent] = slot < flat[3 * now + agent]
                    rule.observe(None, agent, int(got[now, agent]))
            clicks[bids] = got.cumsum(axis=0)
        for bids, agent in product(clicks, range(3)):
            raised = (*bids[:agent], 0.7, *bids[agent + 1 :])
            if (clicks[raised][:, agent] < clicks[bids][:, agent]).any():
                return True
    return False


@pytest.mark.parametrize("weights", [(1, 0.5), (1, 1)])
def test_on_a_tiny_grid_the_verdicts_are_those_of_brute_force(weights):
    tables = [tabled(number) for number in range(8)]
    truths = [brute_force(table, Market(weights)) for table in tables]
    options = {"agents": 3, "dim": 1, "rounds": 2, "slot_weights": weights, "cases": 1500}
    reports = [audit(table, properties="monotonicity", **options) for table in tables]
    assert [report.exit_status == 1 for report in reports] == truths
    assert 0 < sum(truths) < len(truths)


@pytest.mark.parametrize("by", [1e-6, 100, 1e6])
def test_an_auction_gets_the_same_verdicts_and_plain_numbers_in_any_unit(by):
    scale = {"bids": (0.001 * by, by), "cases": 150}
    for rule in rules.SecondPrice, rules.RoundedSecondPrice, SOUND[0].factory:
        assert audit(scaled(rule, by), **scale).exit_status == 0
    result = audit(scaled(rules.PayYourBid, by), properties="epic", **scale)["epic"]
    bids = [*result.counterexample.instance.bids, result.counterexample.misreport]
    assert [bid / by for bid in bids] == pytest.approx([round(bid / by, 1) for bid in bids])
    assert result.details["robust"]
    assert json.loads(result.path.read_text())["format"] == (1 if by < 1 else 2)


def test_ads_have_their_own_contexts_within_the_range():
    class Relevance(rules.Highest):
        def choose(self, context):
            assert context.shape[0] == len(self.bids) and -3 <= context.min() <= context.max() <= 5
            return (self.bids * context[:, 0]).argmax()

    assert audit(Relevance, ad_contexts=True).exit_status == 0
    result = audit(Relevance, ad_contexts=True, contexts=(-3, 5))["monotonicity"]
    assert result.counterexample.instance.contexts.shape == (1, 2, 1)
    assert expost.replay(result.path, Relevance)


def test_a_reverse_auction_is_explained_in_its_own_words():
    class Dearest(auctions.LowestAsk):
        def choose(self, context):
            return self.asks.argmax()

    report = str(audit(Dearest, reverse=True))
    assert all(words in report for words in ("lowers its ask", "asks its cost", "is paid"))
    resampled = audit(Dearest, reverse=True, resample=0.2)
    assert [r.verdict for r in resampled.results] == ["violated", "not-found", "violated"]


def test_resampled_asks_are_paid_as_myerson_says():
    class Threshold(auctions.LowestAsk):
        def choose(self, context):
            return 0 if self.asks[0] <= 6 else None

    mechanism = expost.SelfResampling(Threshold, 0.4)

    def utility(ask):
        instance = Instance([ask, 9], [[1]], [[1, 0]], market=Market(reverse=True, highest_ask=10))
        return np.mean(
            [expost.run(mechanism, instance, seed=s).utilities([2, 9])[0] for s in range(2000)]
        )

    # The area under the chance of being hired, from the cost of 2 to the threshold.
    area = 4 - 0.4 * 4**0.6 * (8**0.4 - 4**0.4) / 0.4
    assert utility(2) == pytest.approx(area, abs=0.45)
    assert utility(7) == 0


def test_a_run_of_several_slots_keeps_its_accounts(cli):
    clicks = [[1, 2, 2], [0, 1, 0]]
    theta = expost.World([[0.1], [0.5], [1]])
    instance = Instance([100, 90, 60], [[1], [1]], clicks, world=theta, market=Market((1, 0.5)))
    Path("it.json").write_text(json.dumps(to_json(instance)))
    assert expost.load_instance("it.json") == instance
    played = cli("run", case("auctions.py:GSP"), "it.json", "--json").json
    assert (played["winners"], played["clicks"]) == ([[0, 1], [0, 1]], [1, 1, 0])
    assert (played["payments"], played["utilities"]) == ([90, 60, 0], [10, 30, 0])
    assert played["regret"] == pytest.approx(2 * (60 - 10))


@pytest.mark.parametrize(
    ("answer", "words", "says"),
    [
        ("[0, 0]", "--slots 2", "an agent twice"),
        ("[0, 1]", "--slots 1", "2 ads for 1 slot"),
        ("[0, 99]", "--slots 2", "with 99, but there are"),
        ("{0, 1}", "--slots 2", "no ranking"),
        ("[0, 1]", "", "pass --slots"),
        ("0", "--slot-weights 0.5,1", "rise from 0.5 to 1"),
        ("0", "--slot-weights 2,1", "into (0, 1]"),
        ("0", "--slots 3 --slot-weights 1,1", "one for each slot"),
        ("0", "--contexts 2:1", "Give a lower end"),
        ("0", "--pay-per-impression --resample 0.1", "a price for each click"),
    ],
)
def test_bad_input_gets_one_sentence_and_status_2(cli, answer, words, says):
    Path("r.py").write_text(RULE.format(f"return {answer}"))
    outcome = cli("audit", "r.py:Rule", *words.split(), "--cases", 9)
    assert (outcome.status, says in outcome.err, "Traceback" in outcome.err) == (2, True, False)


@pytest.mark.parametrize(
    "words",
    ["linucb --slots 2", "m-reg --reverse", "newcb --ad-contexts", "suplinucb-s --bids 1:9"],
)
def test_a_bundled_rule_refuses_a_model_that_it_was_not_written_for(cli, words):
    outcome = cli("audit", *words.split())
    assert (outcome.status, "is a rule for" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"clicks": [[[0, 1], [1, 1]]]}, "in every higher one"),
        ({"clicks": [[3, 0]]}, "Use 0, 1 or 2"),
        ({"clicks": [[1, 0]], "slot_weights": [1, 1]}, "alike in slots of equal weight"),
        ({"format": 1}, "needs format 2"),
        ({"contexts": [[[1]]]}, "a row for each agent"),
        ({"contexts": [["1"]]}, "contexts has the wrong form"),
        ({"reverse": "yes"}, "reverse is 'yes'"),
    ],
)
def test_a_file_outside_the_model_is_refused(changes, says):
    sound = {
        "format": 2,
        "slot_weights": [1, 0.5],
        "bids": [2, 1],
        "contexts": [[1]],
        "clicks": [[2, 1]],
    }
    assert from_json(sound) == from_json(sound | {"clicks": [[[1, 1], [1, 0]]]})
    with pytest.raises(expost.InputError, match=says):
        from_json(sound | changes)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/cases/format-2").glob("*.json")), ids=str)
def test_each_sample_of_format_2_opens_whole(path):
    document = json.loads(path.read_text())
    assert to_json(from_json(document)) == document
