"""No edit that breaks the repaired rule or its wrapper leaves it `proved`.

Two guards stand in the way, and each is tested alone: the files' digests, and the seeded runs.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from types import FunctionType

import pytest

import expost
from mechanisms.bundled import bind
from properties.solver import identity
from properties.solver.agreement import check_rule
from properties.solver.step import variant_of
from properties.solver.wrapper import check_wrapper
from tests.rules import case

ROOT = Path(__file__).parents[1]
BIDS = "[float(bid) for bid in bids]"
CLIP = "np.maximum(super().estimates(context), 0.0)"
RANK = "self.bids[agent] * estimates[agent]"
TURN = "if turn in self.active:"
LEARN = "        if winner == self.turn:\n"
SCALE = "np.maximum(bids * factors, sys.float_info.min)"
BUILD = "build(scaled_bids(bids, self.factors))"
PRICE = "float(click_price(self.bids[winner], self.delta, self.factors[winner] < 1))"


def learn_when(condition):
    return f"        if winner != self.turn and {condition}:\n            self.models.learn(winner, context, click)\n{LEARN}"  # noqa: E501


EDITS = [
    ("elimination", BIDS, "[2 * b if 0.1 < b < 0.5 else b for b in bids]"),
    ("elimination", BIDS, "[1e-5 / b if 1e-3 < b < 0.01 else b for b in bids]"),
    ("elimination", BIDS, "[b / 2 if list(bids).count(b) > 1 else b for b in bids]"),
    ("elimination", BIDS, "[b / 2 if b == 1 else b for b in bids]"),
    ("elimination", BIDS, "[1.01 - b if len(bids) > 6 else b for b in bids]"),
    ("elimination", BIDS, "[1.01 - b if len(bids) == 2 else b for b in bids]"),
    ("elimination", "self.bids[agent] * self.lower[agent]", "self.lower[agent] / self.bids[agent]"),
    ("elimination", "self.bids[a] * self.upper[a] < bar", "self.upper[a] / self.bids[a] < bar"),
    ("elimination", "max(lower, estimate - width)", "estimate - width"),
    ("elimination", "min(upper, estimate + width)", "estimate + width * self.bids[agent]"),
    ("elimination", "(lower + upper) / 2", "lower * (1 - self.bids[agent])"),
    ("elinucb", CLIP, "super().estimates(context)"),
    ("elinucb", CLIP, "np.maximum(super().estimates(context), -0.01)"),
    ("elinucb", CLIP, f"super().estimates(context) if len(context) == 4 else {CLIP}"),
    ("elinucb", CLIP, f"super().estimates(context) if self.alpha == 1 else {CLIP}"),
    ("elinucb", RANK, "estimates[agent] / self.bids[agent]"),
    ("elinucb", RANK, f"{RANK} * (-1 if self.round > 1000 else 1)"),
    ("elinucb", RANK, f"{RANK} * (-1 if self.alpha == 0.77 else 1)"),
    ("elinucb", RANK, f"{RANK} * (-1 if len(self.bids) == 17 else 1)"),
    ("elinucb", RANK, f"({RANK}, -self.bids[agent])"),
    ("elinucb", TURN, "if turn in self.active and self.bids[turn] < 0.99:"),
    ("elinucb", TURN, "if turn in self.active and self.round < 5000:"),
    ("elinucb", TURN, "if turn in self.active and self.round % self.batch_size < 50:"),
    ("elinucb", LEARN, learn_when("click")),
    ("elinucb", LEARN, learn_when("self.round > 500")),
    ("elinucb", "self.eliminate()", "self.eliminate(); self.active = self.active[:7]"),
    ("elinucb", "% len(self.bids)", "% len(self.active)"),
    ("resampling", SCALE, "np.maximum((1.001 - bids) * factors, sys.float_info.min)"),
    ("resampling", SCALE, "np.maximum(np.where(factors < 1, factors / bids / 1e3, bids), 1e-9)"),
    ("resampling", BUILD, "build(bids)"),
    ("resampling", BUILD, "build(scaled_bids(bids, self.factors)[::-1])"),
    (
        "resampling",
        "draw_factors(len(bids), delta, rng)",
        "draw_factors(len(bids), delta * bids, rng)",
    ),
    ("resampling", "epsilon ** (1 / (1 - delta))", "epsilon"),
    ("resampling", "= self.rule.choose,", "= lambda x: self.rule.choose(x * bids[0]),"),
    (
        "resampling",
        ", self.rule.observe",
        ", lambda x, w, c: self.rule.observe(x, w, c * (bids[w] < 0.9))",
    ),
    ("resampling", PRICE, f"{PRICE} + 0.01 * (len(context) == 4)"),
    ("resampling", PRICE, f"{PRICE} + 0.01 * (getattr(self.rule, 'round', 0) > 1000)"),
    ("resampling", PRICE, f"{PRICE} + 0.01 * hasattr(self.rule, 'active')"),
    ("resampling", PRICE, f"max({PRICE}, 0.01)"),
    ("resampling", PRICE, f"{PRICE} * (1.1 if len(self.bids) > 7 else 1)"),
    ("resampling", "self.factors[winner] < 1)", "self.factors[winner] < 0.5)"),
]


def edited(module, old, new):
    source = identity.source_of(f"mechanisms.{module}")
    assert source.count(old) == 1
    return source.replace(old, new)


def apply(monkeypatch, module, old, new):
    """Give the live functions the code that the edited file has."""
    live = vars(sys.modules[f"mechanisms.{module}"])
    fresh = {"__name__": live["__name__"]}
    exec(compile(edited(module, old, new), live["__file__"], "exec"), fresh)
    pairs = [(live[name], value) for name, value in fresh.items() if name in live]
    classes = [(a, b) for a, b in pairs if isinstance(b, type) and a is not b]
    pairs += [(vars(a)[key], member) for a, b in classes for key, member in vars(b).items()]
    for before, after in pairs:
        before, after = getattr(before, "fget", before), getattr(after, "fget", after)
        if isinstance(after, FunctionType) and before.__code__ != after.__code__:
            monkeypatch.setattr(before, "__code__", after.__code__)


@pytest.mark.parametrize("module", identity.ENCODED)
def test_each_file_is_as_it_was_encoded_whatever_its_comments(module):
    source = identity.source_of(module)
    assert identity.digest(source) == identity.ENCODED[module]
    assert identity.digest(f"# a remark\n\n{source}") == identity.ENCODED[module]


@pytest.mark.parametrize(("module", "old", "new"), EDITS)
def test_each_guard_alone_refuses_each_edit(monkeypatch, module, old, new):
    assert identity.digest(edited(module, old, new)) != identity.ENCODED[f"mechanisms.{module}"]
    mechanism = bind("m-monotone-elinucb-sb", {"alpha": 0.77})
    apply(monkeypatch, module, old, new)
    assert "patched" in identity.alteration(identity.RULES + identity.WRAPPER)
    if module == "resampling":
        assert check_wrapper(mechanism)
    else:
        assert check_rule(mechanism, variant_of(mechanism), agents=17)


def test_the_guards_pass_the_code_as_it_is():
    mechanism = bind("m-monotone-elinucb-sb", {"alpha": 0.77})
    assert identity.alteration(identity.RULES + identity.WRAPPER) is None
    assert check_wrapper(mechanism) is check_rule(mechanism, variant_of(mechanism), 17) is None


def test_an_edit_that_no_seeded_run_reaches_is_not_proved():
    for package in "mechanisms", "properties", "counterexamples", "expost":
        shutil.copytree(ROOT / package, package, ignore=shutil.ignore_patterns("__pycache__"))
    late = edited("elinucb", TURN, "if turn in self.active and self.round < 10**8:")
    Path("mechanisms/elinucb.py").write_text(late)
    words = [sys.executable, "-m", "expost", "prove", "monotone-elinucb-sb"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, "mechanisms.elinucb has been edited" in done.stdout) == (3, True)


def test_a_patched_class_is_not_proved():
    words = [sys.executable, "-m", "expost", "prove", case("patched.py:Rule")]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, "has been patched" in done.stdout) == (3, True)


@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("mechanisms.elinucb.MonotoneELinUCBSB.first_turn", 1),
        ("mechanisms.elinucb.max", min),
        ("mechanisms.ridge.Ridge.learn", print),
        ("mechanisms.play.Resampled", object),
    ],
)
def test_any_patch_to_an_encoded_module_is_refused(monkeypatch, target, value):
    monkeypatch.setattr(target, value, raising=False)
    assert expost.prove("monotone-elinucb-sb")["monotonicity"].verdict == "inconclusive"


@pytest.mark.parametrize("words", [["--gap", 0.99], ["--fixed-bids", "0.001,0.002"]])
def test_a_search_of_an_empty_family_is_no_finding_of_absence(cli, words):
    outcome = cli("search", *words, "--budget", 600)
    assert (outcome.status, "family is empty" in outcome.out) == (3, True)
