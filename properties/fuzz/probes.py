"""Plays that show what kind of rule this is, and whether its instances share state.

Shared state may soon stop changing the answers, so two plays in one process can agree. The caller
therefore plays these runs again in new processes, and the search does in its old ones.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from random import Random

from mechanisms.instance import Instance
from mechanisms.journal import Stopped
from mechanisms.play import Play, recorded
from mechanisms.run import Run
from properties.fuzz.bids import Bidder
from properties.fuzz.constants import numbers_in
from properties.fuzz.realisations import Generator
from properties.fuzz.repeatable import NotRepeatable, require_independent, require_repeat
from properties.fuzz.scope import Job
from properties.price_model import look_at_prices
from properties.workers.reach import shared_state

_LENGTHS = 1, 8, 40
_MORE_LENGTHS = 3, 20, 100, 12, 60, 300, 30, 1000  # for a rule that was seen to share something
_SPREADS = 0.02, 0.3, 0.0, 0.001, 0.1  # of the bids: close ones show a small change in a score
_CHECKS = 5  # as long as the probes themselves take
_PRICE_INSTANCES, _PRICE_ROUNDS = 48, 12_000


@dataclass
class Look:
    """`shared` names what the instances share and changed. `pace` is in seconds a round.

    If it `draws`, the rule gives `probabilities`.
    """

    runs: list[Run] = field(default_factory=list)
    shared: list[str] = field(default_factory=list)
    pace: float = 0.0
    draws: bool = False
    constants: tuple[float, ...] = ()

    @property
    def priced(self) -> bool:
        return self.runs[0].prices is not None


def first_look(job: Job, seconds: float) -> Look:
    """Run this in a new process. It plays one round, and then what `seconds` leave room for."""
    mechanism, look, before = job.mechanism, Look(), shared_state(job.mechanism)
    look.constants = numbers_in(mechanism)
    random = Random(0)  # so that every seed of the audit gets one answer
    started = time.monotonic()

    def probe(lengths: tuple[int, ...]) -> None:
        for rounds in lengths:
            family: list[Run] = []
            for instance in _family(job, random, rounds):
                began = time.monotonic()
                if look.runs and began + look.pace * rounds > started + seconds / _CHECKS:
                    break
                game = Play(mechanism, instance.bids, instance)
                family.append(Run(instance, instance.bids, *recorded(game, instance.market.slots)))
                look.draws = game.draws
                look.runs.append(family[-1])
                look.pace = (time.monotonic() - began) / instance.rounds
            for run, other in zip(family, family[1:] + family[:1], strict=True):
                require_independent(mechanism, run, other.instance)
        for run in look.runs:
            require_repeat(mechanism, run)

    def changed() -> list[str]:
        after = shared_state(mechanism)
        return [name for name in before if before[name] != after.get(name)]

    try:
        with suppress(Stopped):
            probe(_LENGTHS)
            look.shared = changed()
            if look.shared:
                probe(_MORE_LENGTHS)
    except NotRepeatable as error:
        blame(error, changed())
        raise
    return look


def blame(error: NotRepeatable, shared: list[str]) -> None:
    if shared:
        error.add_note(f"Its instances share this, which changed: {', '.join(shared[:5])}.")


def _family(job: Job, random: Random, rounds: int) -> list[Instance]:
    """An instance, and others that differ from it in one way: a cache may overlook any one."""
    scope, (least, most) = job.scope, job.scope.rounds
    if scope.samples:
        one = random.choice(scope.samples).prefix(rounds)
        return [one, one.with_bid(0, scope.bids[1]), random.choice(scope.samples).prefix(rounds)]
    length, bidder = max(least, min(rounds, most)), Bidder(random, scope)
    generator = Generator(random, scope)
    drawn = generator.draw(length, length)
    agents, centre, spread = drawn.clicks.shape[1], bidder.uniform(), random.choice(_SPREADS)
    bids = [bidder.clip(centre * (1 + spread * random.uniform(-1, 1))) for _ in range(agents)]
    one = drawn.instance(bids if scope.fixed_bids is None else scope.fixed_bids.tolist())
    one = one.prefix(rounds)
    family = [one, one.with_bid(int(one.bids.argmax()), scope.bids[0])]
    family.append(one.with_bid(int(one.bids.argmin()), scope.bids[1]))
    if scope.given is None:
        clicks = generator.rng.choice(scope.market.levels, one.clicks.shape)
        contexts = generator.rng.uniform(*scope.contexts, one.contexts.shape)
        family += [replace(one, clicks=clicks), replace(one, contexts=contexts)]
    if scope.fixed_bids is None:
        family.append(replace(one, bids=(one.bids / 20).clip(*scope.bids)))
    return family


def probe_prices(job: Job, draws: bool) -> None:
    """Look for stray prices where they are likeliest to show, whatever the search may prefer."""
    random, instances = Random(0), []
    for rounds in islice(cycle((1, 1, 2, 1, 1, 8, 1, 1, 40)), _PRICE_INSTANCES):
        family = _family(job, random, rounds)
        if (
            job.scope.fixed_bids is None and not job.scope.samples
        ):  # a bidder far ahead wins even when its bid is cut
            family.append(family[-1].with_bid(0, job.scope.bids[1]))
        instances += family
    with suppress(Stopped):
        look_at_prices(replace(job.mechanism, draws=draws), _within(instances, _PRICE_ROUNDS))


def _within(instances: list[Instance], rounds: int) -> Iterator[Instance]:
    for instance in cycle(instances):
        rounds -= instance.rounds
        if rounds < 0:
            return
        yield instance
