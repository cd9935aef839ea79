"""Playing one realisation: with a compiled simulator if the rule has one, and else as written."""

import math
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from mechanisms import journal
from mechanisms.anchored import AnchoredLinUCB
from mechanisms.elimination import Elimination
from mechanisms.elinucb import ELinUCBSB, MonotoneELinUCBSB
from mechanisms.instance import Flags, Floats, Integers, Realisation
from mechanisms.mreg import MReg
from mechanisms.play import Play, recorded
from mechanisms.protocol import Mechanism
from mechanisms.resampling import Resampled, click_price
from mechanisms.suplinucb import SupLinUCBS

_SIMULATED = ELinUCBSB, MonotoneELinUCBSB, SupLinUCBS, MReg, AnchoredLinUCB


@dataclass(frozen=True, eq=False)
class Draws:
    """Round t has the context `support[users[t]]`. `seed` is for the mechanism's own coins."""

    bids: Floats
    support: Floats
    users: Integers
    clicks: Flags
    horizon: int
    seed: int


@dataclass(frozen=True, eq=False)
class Played:
    """As in `Run`. `active` marks who is left at the end, under a rule that eliminates."""

    shown: Integers
    prices: Floats | None
    active: Flags | None


def has_numba() -> bool:
    try:
        import_module("numba")
    except ImportError:
        return False
    return True


def has_simulator(mechanism: Mechanism) -> bool:
    # By identity: a user's subclass may differ in anything.
    known = any(mechanism.factory is rule for rule in _SIMULATED)
    return known and mechanism.keywords.get("average") != "running"


def as_written(mechanism: Mechanism, drawn: Draws) -> Played:
    """Any rule, round by round, held to the protocol."""
    realisation = Realisation(drawn.support[drawn.users], drawn.clicks, drawn.horizon)
    game, agents = Play(mechanism, drawn.bids, realisation, drawn.seed), len(drawn.bids)
    shown, prices = recorded(game, 1)
    journal.current.rest()
    rule = game.rule.rule if isinstance(game.rule, Resampled) else game.rule
    active = np.isin(range(agents), rule.active) if isinstance(rule, Elimination) else None
    return Played(shown, prices, active)


def simulated(mechanism: Mechanism, drawn: Draws) -> Played:
    """What `as_written` gives, unless rounding breaks a tie the other way."""
    from expost.experiments import kernels

    # The reference rule is built but not played. It supplies the defaults and the resampled bids.
    start = Realisation(drawn.support[:1], drawn.clicks[:1], drawn.horizon)
    built = Play(mechanism, drawn.bids, start, drawn.seed).rule
    rule = built.rule if isinstance(built, Resampled) else built
    rounds, agents = drawn.clicks.shape
    bids = drawn.bids if isinstance(rule, AnchoredLinUCB) else np.array(rule.bids)
    shown = np.empty(rounds, np.int64)
    common = drawn.support, drawn.users, drawn.clicks, bids, shown
    prices = active = None
    if isinstance(rule, AnchoredLinUCB):
        _play_phases(rule, drawn, shown)
    elif isinstance(rule, SupLinUCBS):
        kernels.suplinucb_s(*common, rule.alpha, drawn.horizon)
    elif isinstance(rule, MReg):
        upper, free = np.empty((len(drawn.support), agents)), min(rule.exploration_rounds, rounds)
        kernels.m_reg(*common, upper, rule.alpha, free)
        winners, charged = _second_prices(bids, upper)
        prices = np.zeros(rounds)
        shown[free:], prices[free:] = winners[drawn.users[free:]], charged[drawn.users[free:]]
    else:
        active = np.ones(agents, np.bool_)
        floor = 0.0 if isinstance(rule, MonotoneELinUCBSB) else -math.inf
        kernels.elinucb_sb(*common, active, rule.alpha, min(rule.batch_size, rounds + 1), floor)
    if isinstance(built, Resampled):
        terms = zip(drawn.bids, built.factors < 1, strict=True)
        prices = np.array([click_price(bid, built.delta, cut) for bid, cut in terms])[shown]
    return Played(shown, prices, active)


def _play_phases(rule: AnchoredLinUCB, drawn: Draws, shown: Integers) -> None:
    """The rule decides each phase for every user at once, and the kernel plays its rounds."""
    from expost.experiments import kernels

    users, dim = drawn.support.shape
    models = np.tile(np.eye(dim + 3, dim), (rule.agents, 1, 1))  # as the kernels lay them out
    winners = np.tile(np.arange(rule.agents), (users, 1))
    teaches, start = np.ones(winners.shape, np.bool_), 0
    while start < len(shown):
        end = int(min(rule.end_of(len(rule.thetas)), len(shown)))
        rounds = drawn.users[start:end], drawn.clicks[start:end]
        kernels.anchored_phase(
            drawn.support, *rounds, drawn.bids, shown[start:end], models, winners, teaches
        )
        phase = rule.freeze(models[:, dim + 1])
        levels = rule.log_estimates(np.vecdot(rule.thetas[:, None], drawn.support[:, None]))
        winners, teaches, start = phase.winners(levels), phase.teaches(levels), end


def _second_prices(bids: Floats, upper: Floats) -> tuple[Integers, Floats]:
    """M-Reg's winner and price on each user, once its models are frozen."""
    scores, users = bids * upper, np.arange(len(upper))
    winners = scores.argmax(axis=1)
    scores[users, winners] = 0.0
    own = upper[users, winners]
    prices = np.divide(scores.max(axis=1), own, out=np.zeros(len(own)), where=own > 0)
    return winners, np.minimum(prices, bids[winners])
