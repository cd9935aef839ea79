"""`expost claims`: its rows, its page, and that it notices when a reference rule is altered."""

import json
import shlex
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import claims as page
from benchmarks.frequency import measure, winners
from expost.claims import frequency, lemmas, suplinucb
from expost.claims.catalogue import CLAIMS
from expost.claims.resampling import best_lie
from expost.claims.results import WIDTH, ClaimResult, Table
from expost.experiments.design import Settings
from expost.experiments.simulators import as_written
from mechanisms import elinucb, resampling
from mechanisms.bundled import bind
from mechanisms.elimination import Elimination
from mechanisms.elinucb import ELinUCBSB
from mechanisms.play import play
from mechanisms.suplinucb import SupLinUCBS, theorem_alpha

WITHOUT_EXTRAS = """
import json, sys
sys.modules.update(dict.fromkeys(["numba", "matplotlib", "mpmath", "dask", "distributed"]))
from expost.claims import check_claims
table = check_claims()
print(json.dumps({"text": str(table), **table.to_json()}))
"""


def test_every_result_is_as_recorded_and_as_on_the_page_and_the_text_fits_a_terminal():
    words = [sys.executable, "-B", "-c", WITHOUT_EXTRAS]
    done = subprocess.run(words, cwd=page.ROOT, stdout=subprocess.PIPE, check=True)
    found = json.loads(done.stdout)
    rows = found["claims"]
    assert [(row["id"], row["verdict"]) for row in rows] == [(c.id, c.expected) for c in CLAIMS]
    assert found["as_recorded"]
    written = page.PAGE.read_text(encoding="utf-8").partition(page.MARK)[2]
    assert written == page.markdown(rows), "Run `python -m benchmarks.claims`."
    assert all(len(line) <= WIDTH for line in found["text"].splitlines())
    assert {row["id"] for row in rows if row["basis"] == "record"} == {
        "regret-random",
        *("beats-m-reg", "beats-taking-turns", "fivefold", "batches-help"),
    }


def test_only_checks_the_claims_named_and_writes_nothing(cli, tmp_path):
    done = cli("claims", "--only", "ELinUCB-S", "--only", "payments")
    assert (done.status, done.err) == (0, "")
    assert done.out.index("Payments are positive") < done.out.index("ELinUCB-S is monotone")
    assert done.out.endswith("2 claims: 2 violated.\nAll as recorded.\n")
    assert not list(tmp_path.iterdir())


def test_the_text_ends_on_the_table_and_its_tally(cli):
    *_, table, tally = cli("claims", "--only", "payments").out.split("\n\n")
    assert [line.split()[0] for line in table.splitlines()] == ["id", "payments"]
    assert tally.startswith("1 claim: ")


def test_of_claims_2_to_4_only_the_third_is_called_false_under_the_running_average():
    lemmas_2_to_4 = lemmas.bounds_only_tighten, lemmas.rivals_only_leave, lemmas.bidder_stays
    remarks = map(lemmas._under_the_running_average, lemmas_2_to_4)
    assert ["it is false" in remark for remark in remarks] == [False, True, False]


def test_an_unknown_id_is_refused_with_the_nearest_one(cli):
    done = cli("claims", "--only", "claim1")
    assert done.status == 2
    assert "There is no claim 'claim1'. Did you mean 'claim-1'?" in done.err


@pytest.mark.parametrize(("id", "status"), [("elinucb-sb", 1), ("payments", 0)])
def test_a_rows_command_shows_its_evidence_from_any_folder(cli, id, status):
    (row,) = cli("claims", "--only", id, "--json").json["claims"]
    done = cli(*shlex.split(row["command"])[1:], "--json")
    assert done.status == status
    assert min(done.json["payments"]) < 0 if id == "payments" else done.json["results"][0]["robust"]


def clip_the_printed_rule(patch):
    clipped = lambda rule, context: np.maximum(rule.models.estimates(context), 0)  # noqa: E731
    patch(ELinUCBSB, "estimates", clipped)


def unclip_the_repair(patch):
    patch(elinucb._Clipped, "estimates", ELinUCBSB.estimates)


def shift_the_turn_order(patch):
    build = SupLinUCBS.__init__

    def shifted(rule, bids, dim, horizon, alpha=None, kappa=0.05):
        build(rule, bids, dim, horizon, alpha, kappa)
        rule.round = 1

    patch(SupLinUCBS, "__init__", shifted)


def drop_the_rebate(patch):
    patch(resampling, "click_price", lambda bid, delta, resampled: bid * (not resampled))


def overcharge(patch):
    patch(resampling, "click_price", lambda bid, delta, resampled: 1.01 * bid)


def never_resample(patch):
    patch(resampling, "draw_factors", lambda agents, delta, rng: np.ones(agents))


def let_bounds_widen(patch):
    def tighten(rule, agent, estimate, width):
        rule.lower[agent], rule.upper[agent] = estimate - width, estimate + width

    patch(Elimination, "tighten", tighten)


def never_eliminate(patch):
    patch(Elimination, "eliminate", lambda rule: None)


def keep_only_the_top_bound(patch):
    def eliminate(rule):
        rule.active = [max(rule.active, key=lambda agent: rule.bids[agent] * rule.upper[agent])]

    patch(Elimination, "eliminate", eliminate)


def crash(patch):
    patch(SupLinUCBS, "observe", lambda *arguments: 1 / 0)


@pytest.mark.parametrize(
    ("alter", "ids"),
    [
        (clip_the_printed_rule, ["elinucb-s", "elinucb-sb", "epic-elinucb-sb"]),
        (unclip_the_repair, ["repair-s", "repair-sb", "repair-m"]),
        (shift_the_turn_order, ["regret-fixed", "suplinucb-s", "fivefold"]),
        (drop_the_rebate, ["payments", "resampling"]),
        (overcharge, ["resampling", "epir-elinucb-sb"]),
        (never_resample, ["resampling"]),
        (let_bounds_widen, ["claim-2"]),
        (never_eliminate, ["linear-regret"]),
        (keep_only_the_top_bound, ["one-arm"]),
        (crash, ["extra-random"]),
    ],
)
def test_an_altered_reference_rule_changes_its_rows_and_the_exit_status(
    cli, monkeypatch, alter, ids
):
    alter(monkeypatch.setattr)
    done = cli("claims", "--json", *(f"--only={id}" for id in ids))
    assert done.status == 1
    assert {row["id"]: row["as_recorded"] for row in done.json["claims"]} == dict.fromkeys(
        ids, False
    )


def test_a_counterexample_that_is_gone_is_inconclusive_and_spares_the_other_rows(cli, monkeypatch):
    clip_the_printed_rule(monkeypatch.setattr)
    done = cli("claims", "--only", "elinucb-s", "--only", "one-arm")
    assert "[Theorem 2]: INCONCLUSIVE\n  CHANGED " in done.out
    assert done.out.endswith("1 violated and 1 inconclusive.\nNOT as recorded: elinucb-s.\n")


def test_a_check_that_fails_is_a_change_even_where_the_record_says_inconclusive():
    claim = next(claim for claim in CLAIMS if claim.expected == "inconclusive")
    outcome = ClaimResult("inconclusive", "", "")
    assert Table(((claim, outcome),)).changed == []
    assert Table(((claim, replace(outcome, failed=True)),)).changed == [claim.id]


def test_ctrl_c_keeps_the_rows_so_far_and_does_not_call_them_all(cli, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(SupLinUCBS, "observe", interrupt)
    done = cli("claims", "--only", "payments", "--only", "extra-fixed", "--json")
    assert done.status == 130
    assert [row["id"] for row in done.json["claims"]] == ["payments"]
    assert not done.json["as_recorded"]


def test_the_check_of_resampling_sees_a_gain_on_a_curve_that_dips_and_on_no_other():
    rising = np.repeat([0, 3, 5, 9], 10)
    assert best_lie(rising, 0.05, np.random.default_rng(0)) < 5
    assert best_lie(np.repeat([0, 5, 3, 9], 10), 0.05, np.random.default_rng(0)) > 5


@pytest.mark.parametrize("clicks", [0, 1])
@pytest.mark.parametrize("horizon", [300, 10**6, 10**12])
def test_on_the_periodic_sequence_the_worse_agent_wins_all_but_8_alpha_squared_rounds(
    horizon, clicks
):
    instance = suplinucb.periodic(300, horizon)
    run = play(bind("suplinucb-s"), replace(instance, clicks=np.full((300, 2), clicks)))
    right = np.flatnonzero(run.shown == instance.contexts.argmax(axis=1))
    assert right.max() < 8 * theorem_alpha(2, horizon, 0.05) ** 2 < 150


def test_a_recorded_loss_in_a_random_world_replays_only_in_its_own_round():
    seen = frequency.recorded()["suplinucb-s"]
    early = replace(seen.earliest, round=seen.earliest.round - 1)
    assert not replace(seen, earliest=early).replays()


class LowestBid:
    def __init__(self, bids, dim, horizon):
        self.choose, self.observe = lambda context: bids.argmin(), lambda *seen: None


def test_the_measurement_finds_the_losses_of_a_backward_rule_and_none_of_the_repair():
    broken = measure(LowestBid, {}, 2, 50)
    assert (broken.raises, broken.hit) == (28, 2)
    assert broken.differed == broken.behind == broken.behind_at_end
    assert broken.replays()
    sound = measure("monotone-elinucb-s", {"alpha": 0.3}, 1, 200)
    assert sound.differed > 0 and sound.behind == 0


def test_the_measurements_simulator_plays_elinucb_s_as_the_reference_rule_does():
    pytest.importorskip("numba")
    mechanism, (_, drawn) = bind("elinucb-s"), Settings().realisation(0, 2_000)
    assert np.array_equal(winners(mechanism, drawn), as_written(mechanism, drawn).shown)
