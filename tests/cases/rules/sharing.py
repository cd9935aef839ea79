"""Rules whose instances share something. Only the caches are sound."""

import functools

import numpy as np

SPENT: dict = {}
WINNERS: dict = {}
SQUARES: dict = {}


class Highest:
    def __init__(self, bids, dim, horizon):
        self.bids = bids

    def choose(self, context):
        return self.bids.argmax()

    def observe(self, context, winner, click):
        pass


class SpendInAModule(Highest):
    """Every budget is soon used up for good, and from then on no ad is shown."""

    def choose(self, context):
        offers = [bid * (SPENT.get(ad, 0) < 150) for ad, bid in enumerate(self.bids)]
        return int(np.argmax(offers)) if any(offers) else None

    def observe(self, context, winner, click):
        SPENT[winner] = SPENT.get(winner, 0) + click


def _warming_up():
    served = 0

    class Rule(Highest):
        def choose(self, context):
            nonlocal served
            served += 1
            return 0 if served <= 3 else super().choose(context)

    return Rule


WarmUpInAClosure = _warming_up()


class FloorInADefault(Highest):
    """The floor follows the highest bid ever seen, which stops moving at once."""

    def __init__(self, bids, dim, horizon, seen=[0.0]):  # noqa: B006
        seen[0] = max(seen[0], bids.max())
        self.bids, self.floor = bids, seen[0] / 10

    def choose(self, context):
        return self.bids.argmax() if self.bids.max() >= self.floor else None


class StaleCache(Highest):
    """The key leaves out the bids, so one input always gets one answer in one process."""

    def choose(self, context):
        return WINNERS.setdefault((len(self.bids), context.tobytes()), self.bids.argmax())


@functools.cache
def _prior(agents):
    return np.ones(agents)


class MutatedCache(Highest):
    def choose(self, context):
        return (self.bids / np.sqrt(_prior(len(self.bids)))).argmax()

    def observe(self, context, winner, click):
        _prior(len(self.bids))[winner] += 1 - click


class CacheInAModule(Highest):
    def choose(self, context):
        return np.argmax([SQUARES.setdefault(bid, bid * bid) for bid in self.bids.tolist()])


class CacheInADecorator(Highest):
    def choose(self, context):
        return (self.bids * _prior(len(self.bids))).argmax()


class CountsItsCalls(Highest):
    calls = 0

    def observe(self, context, winner, click):
        CountsItsCalls.calls += 1
