"""Every claim, in the paper's order, with the verdict on record and the check behind it."""

from functools import partial

from expost.claims import incentives, lemmas, regret, resampling, suplinucb
from expost.claims.results import Claim
from expost.experiments.findings import PARTLY, REPRODUCED
from properties.verdicts import Verdict

VIOLATED, PROVED = Verdict.VIOLATED, Verdict.PROVED
_EXTRA, _BOUND = "|ψ_est| ≤ (n−1)|ψ|", "SupLinUCB-S's regret bound"


def _lemma(number: int, statement: str, lemma: lemmas.Lemma) -> Claim:
    check = partial(lemmas.by_induction, lemma)
    return Claim(f"claim-{number}", statement, f"Claim {number}", PROVED, check)


def _monotone(id: str, statement: str, source: str, cause: str) -> Claim:
    return Claim(id, statement, source, VIOLATED, partial(incentives.not_monotone, id, cause))


def _truthful(name: str, source: str) -> tuple[Claim, Claim]:
    rule = name.lower()
    epic, epir = partial(incentives.not_epic, rule), partial(incentives.epir, rule)
    return (
        Claim(f"epic-{rule[2:]}", f"{name} is truthful (EPIC)", source, VIOLATED, epic),
        Claim(f"epir-{rule[2:]}", f"{name} never overcharges (EPIR)", source, PROVED, epir),
    )


def _finding(id: str, statement: str, expected: str) -> Claim:
    return Claim(id, statement, "Section 5", expected, partial(regret.finding, id))


def _repair(id: str, rule: str, what: str, broken: str) -> Claim:
    check = partial(incentives.repaired, rule, broken)
    return Claim(id, f"{rule} is {what}", "our repair", PROVED, check)


CLAIMS = (
    Claim(
        "payments", "Payments are positive", "Section 2.1", VIOLATED, incentives.positive_payments
    ),
    Claim(
        "resampling",
        "Resampling makes a monotone rule EPIC and EPIR",
        "Theorem 1",
        Verdict.NOT_FOUND,
        resampling.theorem,
    ),
    Claim(
        "claim-1",
        "Bounds per unit of bid ignore the bids",
        "Claim 1",
        Verdict.NOT_FOUND,
        lemmas.claim_1,
    ),
    _lemma(2, "Bounds only tighten (batch mean)", lemmas.bounds_only_tighten),
    _lemma(3, "A higher bid adds no rival (batch mean only)", lemmas.rivals_only_leave),
    _lemma(4, "A higher bid stays active (batch mean)", lemmas.bidder_stays),
    _monotone(
        "elinucb-s",
        "ELinUCB-S is monotone",
        "Theorem 2",
        "An estimate can be negative, and then bid × estimate falls as the bid rises. The proof "
        "covers the active set, and skips exploitation.",
    ),
    _monotone(
        "elinucb-sb",
        "ELinUCB-SB is monotone",
        "Proposition 1",
        "The cause is again a negative estimate, here at the paper's α and batch size.",
    ),
    _monotone(
        "elinucb-sb-running",
        "ELinUCB-SB is monotone, with a running average",
        "Proposition 1",
        "The average depends on who is active, so bounds depend on bids. This rests on our reading "
        "of the pseudocode, which divides by zero: x′ ← (t·x′ + x)/(t + 1).",
    ),
    *_truthful("M-ELinUCB-SB", "Theorem 3"),
    Claim("one-arm", "ELinUCB-SB ends with one arm", "Section 3.2", VIOLATED, regret.one_arm),
    Claim(
        "linear-regret",
        "ELinUCB-SB can have linear regret",
        "Section 3.2",
        REPRODUCED,
        regret.linear_regret,
    ),
    Claim(
        "extra-fixed", f"{_EXTRA}, on fixed contexts", "Claim 5", VIOLATED, suplinucb.extra_fixed
    ),
    Claim(
        "extra-random",
        f"{_EXTRA} exactly, on random contexts",
        "Claim 5",
        VIOLATED,
        suplinucb.extra_random,
    ),
    Claim(
        "regret-fixed",
        f"{_BOUND}, on fixed contexts",
        "Theorem 9",
        VIOLATED,
        suplinucb.regret_fixed,
    ),
    Claim(
        "regret-random",
        f"{_BOUND}, on random contexts",
        "Theorem 9",
        Verdict.INCONCLUSIVE,
        suplinucb.regret_random,
    ),
    _monotone(
        "suplinucb-s",
        "SupLinUCB-S is monotone",
        "Theorem 10",
        "Bids decide who reaches a stage, hence when an agent spends that stage's learning rounds. "
        "The paper omits this proof.",
    ),
    *_truthful("M-SupLinUCB-S", "Theorem 11"),
    _finding("beats-m-reg", "Both mechanisms beat M-Reg, as we rebuilt it", Verdict.INCONCLUSIVE),
    _finding("beats-taking-turns", "Both beat an M-Reg that explores throughout", REPRODUCED),
    _finding("fivefold", "M-ELinUCB-SB beats M-SupLinUCB-S fivefold", PARTLY),
    _finding("batches-help", "Batches of 100 beat batches of 1", PARTLY),
    _repair("repair-s", "monotone-elinucb-s", "monotone", "elinucb-s"),
    _repair("repair-sb", "monotone-elinucb-sb", "monotone", "elinucb-sb"),
    _repair("repair-m", "m-monotone-elinucb-sb", "monotone and EPIR", "elinucb-sb"),
)
