"""Rules that drop agents for good from a queue, a set or a race, and twins that break each step."""

from collections import deque

import pytest

from mechanisms.bundled import bind
from mechanisms.market import Market
from properties.catalogue import PROPERTIES
from properties.fuzz.engine import search_chunks
from properties.fuzz.scope import Job, Scope
from tests.cases.rules import provable
from tests.test_prover import ALL, attempts, proved


class Duels:
    """The two at the head of a queue take four rounds in turn. The better goes to the back."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.queue, self.step, self.hits = bids, deque(range(len(bids))), 0, [1, 1]

    def choose(self, context):
        return self.queue[self.step % 2 if len(self.queue) > 1 else 0]

    def observe(self, context, winner, click):
        self.hits[self.step % 2] += click
        self.step += 1
        if self.step % 4 == 0 and len(self.queue) > 1:
            a, b = self.queue.popleft(), self.queue.popleft()
            is_first = self.bids[a] * self.hits[0] > self.bids[b] * self.hits[1]
            self.settle(a if is_first else b, b if is_first else a)
            self.hits[0] = self.hits[1] = 1

    def settle(self, better, worse):
        self.queue.append(better)


class Rematch(Duels):
    """The worse stays at the head, where there is more to win."""

    def settle(self, better, worse):
        self.queue.appendleft(worse)
        self.queue.append(better)


class Search:
    """Each agent in turn has a trial, and the first to earn enough in it is kept."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.trying, self.seen, self.kept = bids, 0, [], False

    def choose(self, context):
        return self.trying if self.trying < len(self.bids) else None

    def observe(self, context, winner, click):
        self.seen.append(click)
        if len(self.seen) == 3 and not self.kept:
            self.kept = self.is_enough(self.bids[winner] * sum(self.seen))
            self.trying += not self.kept
            self.seen.clear()

    def is_enough(self, revenue):
        return bool(revenue >= 1)


class Thrifty(Search):
    def is_enough(self, revenue):
        return bool(0.5 <= revenue <= 1.5)


class Pauses:
    """A rotation that an agent leaves once its revenue has fallen too far behind."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.live, self.owed = bids, deque(range(len(bids))), [0.0] * len(bids)

    def choose(self, context):
        return self.live[0] if self.live else None

    def shortfall(self, agent, click):
        return 0.4 - self.bids[agent] * click

    def observe(self, context, winner, click):
        self.owed[winner] = max(0.0, self.owed[winner] + self.shortfall(winner, click))
        if self.owed[winner] > 1:
            self.live.popleft()
        else:
            self.live.rotate(-1)


class PausesTheDear(Pauses):
    def shortfall(self, agent, click):
        return self.bids[agent] * (1 - click)


class Strikes:
    """An agent is out once its price, which rises with each miss, is above its bid."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t, self.out, self.prices = bids, -1, set(), [0.0] * len(bids)

    def choose(self, context):
        self.t += 1
        return None if self.t % len(self.bids) in self.out else self.t % len(self.bids)

    def price(self, context, winner):
        return self.prices[winner]

    def observe(self, context, winner, click):
        self.prices[winner] += 0.2 * (1 - click)
        if self.prices[winner] > self.bids[winner]:
            self.drop(winner)

    def drop(self, agent):
        self.out.add(agent)


class DropsARival(Strikes):
    def drop(self, agent):
        self.out.add((agent + 1) % 2)


class Eligible:
    """Those who clear a reserve share the trials, and then an auction."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t, self.hits = bids, 0, [1] * len(bids)
        self.tried = [0] * len(bids)

    def score(self, agent):
        return self.bids[agent] * self.hits[agent]

    def choose(self, context):
        self.t += 1
        pool = [i for i, bid in enumerate(self.bids) if bid >= 0.3]
        key = self.score if self.t % 3 else lambda i: -self.tried[i]
        return max(pool, key=key, default=None)

    def observe(self, context, winner, click):
        if self.t % 3 == 0:
            self.tried[winner] += 1
            self.hits[winner] += click


class LearnsAlways(Eligible):
    def observe(self, context, winner, click):
        self.tried[winner] += 1
        self.hits[winner] = self.hits[winner] + 1 if click else 1


class Paced:
    """An agent is shown in its own rounds while its clicks are below what its bid has earned."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t = bids, -1
        self.earned, self.clicks = [0.0] * len(bids), [0] * len(bids)

    def rate(self, agent):
        return self.bids[agent] / 2

    def choose(self, context):
        self.t += 1
        turn = self.t % len(self.bids)
        self.earned[turn] += self.rate(turn)
        return turn if self.clicks[turn] < self.earned[turn] else None

    def observe(self, context, winner, click):
        self.clicks[winner] += click


class PacedByCost(Paced):
    def rate(self, agent):
        return 0.1 / self.bids[agent]


@pytest.mark.parametrize(
    "rule", [Duels, Search, Pauses, Strikes, Eligible], ids=lambda rule: rule.__name__
)
def test_a_rule_that_drops_agents_for_good_is_proved_and_its_plays_are_followed(rule):
    (result,) = attempts(rule)
    assert "parting" in result.arguments
    assert result.replayed


def test_a_set_of_those_who_are_out_gives_truthful_prices():
    assert proved(Strikes, ALL[2:]) == [True]


def test_a_count_of_clicks_is_held_to_an_allowance_that_is_ordered():
    assert attempts(Paced)[0].arguments == ["paced"]


class Tender(provable.Race):
    """A race of suppliers, on clicks for each unit of cost."""

    def eliminate(self):
        bar = max(self.lower[i] / self.bids[i] for i in self.active)
        self.active = [i for i in self.active if self.upper[i] / self.bids[i] >= bar]

    def choose(self, x):
        turn = self.t % len(self.bids)
        return turn if turn in self.active else self.active[0]


def test_a_race_in_reverse_is_proved_only_in_reverse():
    options = {"agents": (2,), "dims": (2,)}
    assert attempts(Tender, market=Market(reverse=True), **options)[0].arguments == ["race"]
    assert proved(Tender, **options) == [False]


TWINS = Rematch, Thrifty, PausesTheDear, DropsARival, LearnsAlways, PacedByCost


@pytest.mark.parametrize("rule", TWINS, ids=lambda rule: rule.__name__)
def test_a_broken_twin_is_not_proved(rule):
    assert attempts(rule, dims=(2,))[0].kind in ("leak", "state")
    scope = Scope(agents=(3, 3), dim=(2, 2), rounds=(1, 60))
    job = Job(bind(rule), PROPERTIES["monotonicity"], scope)
    assert search_chunks(job, [(chunk, 512) for chunk in range(20)]).found
