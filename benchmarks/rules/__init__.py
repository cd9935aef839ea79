"""The benchmark's rules, written as users write them. They import nothing of expost.

Each broken rule has a known violation in `witnesses.py`, inside an audit's default scope.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from . import (
    bands,
    budgets,
    contexts,
    late,
    learning,
    lies,
    negative,
    overshoot,
    paper,
    randomised,
    schedules,
    size,
    sound,
    ties,
)


@dataclass(frozen=True)
class Entry:
    """A rule, the one property to audit it for, and the kind of fault it has or seems to have."""

    name: str
    factory: Callable[..., Any]
    property: Literal["monotonicity", "epir", "epic"]
    kind: str


BROKEN = (
    Entry("own-elinucb-s", paper.ELinUCBS, "monotonicity", "paper"),
    Entry("own-elinucb-sb", paper.ELinUCBSB, "monotonicity", "paper"),
    Entry("own-suplinucb-s", paper.SupLinUCBS, "monotonicity", "paper"),
    Entry("bid-linucb", learning.BidLinUCB, "monotonicity", "learning"),
    Entry("close-calls", learning.CloseCalls, "monotonicity", "learning"),
    Entry("cold-streak", learning.ColdStreak, "monotonicity", "learning"),
    Entry("turns-by-bid", schedules.TurnsByBid, "monotonicity", "schedules"),
    Entry("turns-among-survivors", schedules.TurnsAmongSurvivors, "monotonicity", "schedules"),
    Entry("widths-from-survivors", schedules.WidthsFromSurvivors, "monotonicity", "schedules"),
    Entry("budget", budgets.Budget, "monotonicity", "budgets"),
    Entry("pacing", budgets.Pacing, "monotonicity", "budgets"),
    Entry("frequency-cap", budgets.FrequencyCap, "monotonicity", "budgets"),
    Entry("nightly-refit", late.NightlyRefit, "monotonicity", "late"),
    Entry("worn-out", late.WornOut, "monotonicity", "late"),
    Entry("shortlist", size.Shortlist, "monotonicity", "size"),
    Entry("crowded-field", size.CrowdedField, "monotonicity", "size"),
    Entry("segment-overflow", size.SegmentOverflow, "monotonicity", "size"),
    Entry("byte-bids", bands.ByteBids, "monotonicity", "bands"),
    Entry("missing-bid", bands.MissingBid, "monotonicity", "bands"),
    Entry("tier-gap", bands.TierGap, "monotonicity", "bands"),
    Entry("handling-fee", bands.HandlingFee, "monotonicity", "bands"),
    Entry("keyed-by-bid", ties.KeyedByBid, "monotonicity", "ties"),
    Entry("cheaper-on-ties", ties.CheaperOnTies, "monotonicity", "ties"),
    Entry("unclipped", negative.Unclipped, "monotonicity", "negative"),
    Entry("blank-user", contexts.BlankUser, "monotonicity", "contexts"),
    Entry("reloads", contexts.Reloads, "monotonicity", "contexts"),
    Entry("epsilon-greedy", randomised.EpsilonGreedy, "monotonicity", "randomised"),
    Entry("help-small-bidders", randomised.HelpSmallBidders, "monotonicity", "randomised"),
    Entry("rounded-up", overshoot.RoundedUp, "epir", "overshoot"),
    Entry("stale-quote", overshoot.StaleQuote, "epir", "overshoot"),
    Entry("jittered-price", overshoot.JitteredPrice, "epir", "overshoot"),
    Entry("pay-your-bid", lies.PayYourBid, "epic", "lies"),
    Entry("soft-floor", lies.SoftFloor, "epic", "lies"),
    Entry("volume-discount", lies.VolumeDiscount, "epic", "lies"),
)

SOUND = (
    Entry("click-cap", sound.ClickCap, "monotonicity", "budgets"),
    Entry("clipped-elimination", sound.ClippedElimination, "monotonicity", "schedules"),
    Entry("positive-only", sound.PositiveOnly, "monotonicity", "negative"),
    Entry("dearer-on-ties", sound.DearerOnTies, "monotonicity", "ties"),
    Entry("raffle", sound.Raffle, "monotonicity", "randomised"),
    Entry("any-contender", sound.AnyContender, "monotonicity", "randomised"),
    Entry("uncapped-second-price", sound.UncappedSecondPrice, "epir", "overshoot"),
    Entry("rebates", sound.Rebates, "epir", "overshoot"),
    Entry("quality-classes", sound.QualityClasses, "epic", "lies"),
    Entry("half-price-lottery", sound.HalfPriceLottery, "epic", "lies"),
)
