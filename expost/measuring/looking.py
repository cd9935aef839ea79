"""What a measurement learns of a rule first. One that cannot repeat itself is refused."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from counterexamples.replay import on_seeds
from expost.auditing.results import sharing
from expost.measuring.sampling import Time
from expost.measuring.setting import Setting
from mechanisms.instance import Instance
from mechanisms.journal import Stopped
from properties.catalogue import PREMISE
from properties.exact import is_exact
from properties.fuzz.probes import first_look
from properties.fuzz.scope import Given, Job, Scope
from properties.price_model import look_at_prices
from properties.workers.launcher import Launcher

_SHARE = 0.08  # of the budget, for each of two looks
_PRICE_PLAYS, _PRICE_ROUNDS = 48, 4


@dataclass(frozen=True)
class Seen:
    """`rare_price` is how far a price on rare coins lay from the usual ones, if that was far."""

    priced: bool = False
    rare_price: float = 0.0
    notes: tuple[str, ...] = ()
    pace: float = 0.0  # seconds a round, roughly


def look(launcher: Launcher, setting: Setting, clock: Time) -> Seen:
    """Raises Stopped or Overdue if the rule could not play one round in the time."""
    own, rule, seconds = setting.instance, setting.mechanism, (clock.budget or np.inf) * _SHARE
    levels = own.clicks.view(np.uint8)
    given = Given(own.contexts, levels, levels, own.horizon, own.labels, own.bids)
    sizes = (own.agents,) * 2, (own.dim,) * 2, (1, own.rounds)
    scope = Scope(*sizes, setting.bids, own.bids, given, market=own.market)
    with launcher.worker(Job(rule, PREMISE, scope)) as worker:
        first = worker.call(first_look, min(1, seconds), **clock.limits())
        if not first.runs:
            raise Stopped
        if first.priced and rule.has_own_random_prices and not is_exact(rule):
            with suppress(Stopped):
                short = own.prefix(_PRICE_ROUNDS)
                worker.call(_look_at_prices, short, **{**clock.limits(), "stop_after": seconds})
        stray = worker.journal.stray
    notes = [sharing(first.shared)] if first.shared else []
    notes += [] if first.draws else on_seeds(rule)
    if stray.distance <= max(setting.bids[1], own.bids.max()):
        return Seen(first.priced, 0.0, tuple(notes), first.pace)
    notes.append(
        f"On some coins the rule charges {stray.price:.4g} to a bid of {stray.bid:.4g}. The draws "
        "may miss such prices,\nso the intervals of the gains are widened for them."
    )
    return Seen(first.priced, stray.distance, tuple(notes), first.pace)


def _look_at_prices(job: Job, instance: Instance) -> None:
    """A bidder far ahead wins even when its bid is cut."""
    ahead = instance.with_bid(0, job.scope.bids[0 if instance.market.reverse else 1])
    look_at_prices(job.mechanism, [instance, ahead] * (_PRICE_PLAYS // 2))
