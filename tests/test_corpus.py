"""The corpus and the witnesses, re-checked at 60 digits by code that shares nothing with ours."""

import ast
import json
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path

import pytest

from benchmarks.corpus import has_tie, into_the_model
from counterexamples.format import from_json
from counterexamples.replay import replay
from counterexamples.store import CORPUS
from mechanisms.bundled import bind
from tests.transcription import DIGITS, Transcription, dot

HERE = Path(__file__).parent
TRACES = [json.loads(line) for line in (HERE / "cases" / "traces.jsonl").read_text().splitlines()]
FILES = {path.stem: path for path in sorted(CORPUS.glob("*.json"))} | {
    f"witness-{path.stem}": path for path in sorted(HERE.glob("cases/witnesses/*.json"))
}
ENTRIES = {name: json.loads(path.read_text()) for name, path in FILES.items()}
CLEAR = 1e-6  # a gap that no rounding of a float comes near


def named(*properties):
    return [name for name, entry in ENTRIES.items() if entry["property"] in properties]


def bids_with(entry, bid):
    return [bid if agent == entry["agent"] else own for agent, own in enumerate(entry["bids"])]


def clicks_lost(paper, entry):
    """After each round, the clicks that raising the bid has cost."""
    low = paper.clicks(entry["bids"], entry["agent"])
    high = paper.clicks(bids_with(entry, entry["raised_bid"]), entry["agent"])
    return list(accumulate(a - b for a, b in zip(low, high, strict=True)))


def test_the_transcription_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse((HERE / "transcription.py").read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {one.name for node in nodes if isinstance(node, ast.Import) for one in node.names}
    assert modules <= {"math", "functools", "itertools", "mpmath"}


@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: trace["rule"])
def test_the_transcription_gives_the_winners_of_a_trace(trace):
    assert Transcription(trace).winners(trace["bids"]) == trace["winners"]


@pytest.mark.parametrize(
    ("rule", "bids", "context"),
    [("linucb", [0.5, 0.5], 1), ("elinucb-s", [0.5, 1], 0), ("suplinucb-s", [0.3, 1], 0.5)],
)
def test_the_transcription_notices_a_tie(rule, bids, context):
    entry = {"rule": rule, "parameters": {"alpha": 1}, "bids": bids, "horizon": 100}
    paper = Transcription(entry | {"contexts": [[context]], "clicks": [[0, 0]]})
    paper.winners(bids)
    assert paper.closest == 0


def test_the_transcription_tells_apart_what_floats_cannot():
    paper = Transcription(ENTRIES["witness-linucb"])
    assert paper.winners([0.5, DIGITS.mpf(0.5) + DIGITS.mpf(10) ** -50])[0] == 1


@pytest.mark.parametrize(
    ("name", "rule", "parameters"),
    [
        ("monotonicity-linucb", "linucb", {}),
        ("monotonicity-elinucb-s", "elinucb-s", {}),
        ("monotonicity-elinucb-sb", "elinucb-sb", {}),
        ("monotonicity-elinucb-sb-small", "elinucb-sb", {"batch_size": 2}),
        ("monotonicity-elinucb-sb-running", "elinucb-sb", {"batch_size": 2, "average": "running"}),
        ("monotonicity-suplinucb-s", "suplinucb-s", {}),
        ("monotonicity-suplinucb-s-small", "suplinucb-s", {"alpha": 1}),
        ("epic-m-elinucb-sb", "m-elinucb-sb", {}),
        ("epic-m-suplinucb-s", "m-suplinucb-s", {}),
    ],
)
def test_the_corpus_has_an_entry_that_says_which_audit_found_it(name, rule, parameters):
    entry = ENTRIES[name]
    assert (entry["rule"], entry["parameters"]) == (rule, bind(rule, parameters).parameters)
    assert entry["command"].startswith(f"expost audit {rule} ")
    assert "--fresh --cases" in entry["command"]


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_lies_inside_the_papers_model(name):
    entry = ENTRIES[name]
    size, contexts = entry["parameters"].get("batch_size", 1), entry["contexts"]
    assert len(contexts) % size == entry["horizon"] % size == 0
    assert all(0 < bid <= 1 for bid in entry["bids"])
    assert all(0 <= x <= 1 for context in contexts for x in context)
    # Under this θ, or the file's own, every click and every miss has a positive chance.
    dim = len(contexts[0])
    for theta in entry.get("theta", [[1 / (2 * dim)] * dim]):
        assert all(0 < dot(theta, context) < 1 for context in contexts)


@pytest.mark.parametrize("name", named("monotonicity"))
def test_a_higher_bid_loses_a_click_at_60_digits_and_no_comparison_is_a_tie(name):
    entry = ENTRIES[name]
    paper = Transcription(entry)
    lost = clicks_lost(paper, entry)
    assert entry["raised_bid"] > entry["bids"][entry["agent"]]
    assert [total > 0 for total in lost].index(True) == entry["round"]
    assert paper.closest > CLEAR


@pytest.mark.parametrize("name", named("monotonicity", "epic"))
def test_the_reference_rule_reproduces_an_entry(name):
    case = from_json(ENTRIES[name])
    found = replay(bind(case.rule, case.parameters), case)
    assert found.round == case.round
    assert found.gain == pytest.approx(case.gain)


@pytest.mark.parametrize("name", [name for name in named("monotonicity") if "elinucb" in name])
def test_the_cause_is_a_negative_estimate_or_else_the_running_average(name):
    entry = ENTRIES[name]
    running = entry["parameters"].get("average") == "running"
    printed = Transcription(entry)
    clicks_lost(printed, entry)
    assert printed.negative_winner != running
    clipped = entry | {"rule": f"monotone-{entry['rule']}"}
    assert (max(clicks_lost(Transcription(clipped), entry)) > 0) == running
    repaired = clipped | {"parameters": entry["parameters"] | {"average": "batch"}}
    assert max(clicks_lost(Transcription(repaired), entry)) <= 0


def test_the_rebuilding_script_pads_to_whole_batches_and_refuses_a_tie():
    entry = ENTRIES["witness-elinucb-sb"]
    cut = {key: entry[key][:13] for key in ("contexts", "clicks")} | {"horizon": 15}
    case, changes = into_the_model(from_json(entry | cut))
    assert (case.instance.rounds, case.instance.horizon, len(changes)) == (14, 16, 2)
    assert replay(bind(case.rule, case.parameters), case) and not has_tie(case)
    assert has_tie(from_json(ENTRIES["witness-linucb"] | {"bids": [0.7, 0.7]}))


def allocation_steps(entry):
    """(from, to, clicks) as the agent's bid runs over (0, 1] and nobody else is resampled.

    Floats find the steps. Each stretch is then played at 60 digits, and must be free of ties.
    """
    rough, paper = Transcription(entry, exact=False), Transcription(entry)
    clicks = cache(lambda bid: sum(rough.clicks(bids_with(entry, bid), entry["agent"])))

    def edges(low, high):
        if clicks(low) == clicks(high):
            return []
        middle = (low + high) / 2
        return [middle] if high - low < 1e-5 else edges(low, middle) + edges(middle, high)

    grid = [1e-9, *(step / 64 for step in range(1, 65))]
    cuts = [0, *(edge for cell in pairwise(grid) for edge in edges(*cell)), 1]
    steps = [
        (low, high, sum(paper.clicks(bids_with(entry, (low + high) / 2), entry["agent"])))
        for low, high in pairwise(cuts)
    ]
    assert paper.closest > CLEAR
    return steps


@pytest.mark.parametrize("name", named("epic"))
def test_a_lie_gains_in_expectation_whatever_the_others_resampling_does(name):
    entry = ENTRIES[name]
    delta, agent = DIGITS.mpf(entry["parameters"]["delta"]), entry["agent"]
    value, lie, steps = entry["bids"][agent], entry["misreport"], allocation_steps(entry)
    assert len(entry["contexts"]) == entry["horizon"]

    def worth(bid, low, high):
        """The expected utility of one click, if it comes whenever η·b is in (low, high]."""
        below = [min(1, DIGITS.mpf(end) / bid) ** (1 - delta) for end in (low, high)]  # P(η·b ≤ y)
        kept = (1 - delta) * (value - bid) * (low < bid <= high)
        return kept + delta * (below[1] - below[0]) * (value - bid * (1 - 1 / delta))

    def extra(low, high):
        return worth(lie, low, high) - worth(value, low, high)

    alone = sum(clicks * extra(low, high) for low, high, clicks in steps)
    # If another agent is resampled the curve may be anything, from no clicks to all of them.
    least, most = sorted((value, lie))
    pieces = [extra(0, least - 1e-12), extra(least - 1e-12, least)]
    pieces += [extra(least, most - 1e-12), extra(most - 1e-12, most)]
    every = sum(row[agent] for row in entry["clicks"])
    chance = (1 - delta) ** (len(entry["bids"]) - 1)
    worst, best = (
        chance * alone + (1 - chance) * every * sum(end(piece, 0) for piece in pieces)
        for end in (min, max)
    )
    assert 0 < worst <= entry["gain"] <= best
    assert entry["interval"][0] < chance * alone < entry["interval"][1]
    assert entry["gain"] == pytest.approx(float(alone), rel=0.15)

    paper = Transcription(entry)
    for bid in value, lie:
        paper.winners(bids_with(entry, bid))
    assert paper.closest > CLEAR


@pytest.mark.parametrize("name", named("optimal-arm"))
def test_a_dropped_agent_is_best_on_a_context_and_misses_its_turns_at_60_digits(name):
    entry = ENTRIES[name]
    agent, bids, rounds = entry["agent"], entry["bids"], len(entry["contexts"])
    cycle = len(bids) * entry["parameters"].get("batch_size", 1)
    paper = Transcription(entry)
    paper.winners(bids)
    assert paper.closest > CLEAR / 2
    sequel = {
        "contexts": entry["contexts"] + [entry["support"][entry["best_on"]]] * cycle,
        "clicks": entry["clicks"] + [[0] * len(bids)] * cycle,
    }
    assert agent not in Transcription(entry | sequel).winners(bids)[rounds:]
    values = [
        [bid * dot(theta, x) for bid, theta in zip(bids, entry["theta"], strict=True)]
        for x in entry["support"]
    ]
    own = values[entry["best_on"]]
    assert all(own[agent] > other for other in own[:agent] + own[agent + 1 :])
    losses = [max(row) - max(row[left] for left in entry["remaining"]) for row in values]
    assert dot(losses, entry["probabilities"]) == pytest.approx(entry["regret_per_round"])
