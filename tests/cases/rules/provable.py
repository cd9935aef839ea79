"""Sound auctions, each written in another way. Those that have prices are truthful."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from enum import Enum

import numpy as np


class Turns(ABC):
    """Every fourth round goes to the agents in turn, for free, and only those are learned from."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.n, self.dim, self.t = bids, len(bids), dim, -1
        self.start()

    def start(self):  # noqa: B027
        pass

    @abstractmethod
    def rates(self, context): ...

    @abstractmethod
    def learn(self, context, agent, click): ...

    @property
    def free(self):
        return self.t % 4 == 0

    def choose(self, context):
        self.t += 1
        if self.free:
            return self.t // 4 % self.n
        return int(np.argmax(self.bids * self.rates(context)))

    def price(self, context, winner):
        if self.free:
            return 0.0
        rates = self.rates(context)
        return np.sort(self.bids * rates)[-2] / rates[winner] if rates[winner] > 0 else 0.0

    def observe(self, context, winner, click):
        if self.free:
            self.learn(context, winner, click)


class Inverse(Turns):
    def start(self):
        self.A = [np.eye(self.dim) for _ in range(self.n)]
        self.b = [np.zeros(self.dim) for _ in range(self.n)]

    def rates(self, x):
        found = np.empty(self.n)
        for i, (A, b) in enumerate(zip(self.A, self.b, strict=True)):
            inverse = np.linalg.inv(A)
            found[i] = (inverse @ b) @ x + 0.5 * math.sqrt(x @ inverse @ x)
        return np.clip(found, 0.01, 1)

    def learn(self, x, agent, click):
        self.A[agent] += np.outer(x, x)
        self.b[agent] += click * x


class Einsum(Turns):
    def start(self):
        self.A, self.b = np.tile(np.eye(self.dim), (self.n, 1, 1)), np.zeros((self.n, self.dim))

    def rates(self, x):
        inverse = np.linalg.inv(self.A)
        theta = np.einsum("ijk,ik->ij", inverse, self.b)
        return np.maximum(theta @ x + np.sqrt(np.einsum("j,ijk,k->i", x, inverse, x)), 0)

    def learn(self, x, agent, click):
        self.A[agent] += x[:, None] * x
        self.b[agent] += click * x


class Windows(Turns):
    def start(self):
        self.recent = {agent: deque(maxlen=20) for agent in range(self.n)}

    def rates(self, context):
        return np.array([np.mean(own) if own else 0.5 for own in self.recent.values()])

    def learn(self, context, agent, click):
        self.recent[agent].append(click)


class Counters(Turns):
    def start(self):
        self.seen, self.hits = Counter(), defaultdict(int)

    def rates(self, context):
        cell = round(float(context[0]) * 3)
        return np.array(
            [(self.hits[cell, i] + 1) / (self.seen[cell, i] + 2) for i in range(self.n)]
        )

    def learn(self, context, agent, click):
        key = round(float(context[0]) * 3), agent
        self.seen[key] += 1
        self.hits[key] += click


@dataclass
class Record:
    shown: int = 0
    clicked: int = 0
    history: list = field(default_factory=list)

    @property
    def rate(self):
        return (self.clicked + 1) / (self.shown + 2)

    def add(self, click):
        self.shown += 1
        self.clicked += click
        self.history.append(click)


class Records(Turns):
    def start(self):
        self.records = [Record() for _ in self.bids]

    def rates(self, context):
        return np.fromiter((record.rate for record in self.records), float)

    def learn(self, context, agent, click):
        self.records[agent].add(click)


class Segments(Turns):
    def start(self):
        self.table = defaultdict(Record)

    def rates(self, context):
        return np.array([self.table[int(context.argmax()), i].rate for i in range(self.n)])

    def learn(self, context, agent, click):
        self.table[int(context.argmax()), agent].add(click)


class Tables(Turns):
    def start(self):
        self.tables = {}

    def table(self, context):
        return self.tables.setdefault(tuple((context > 0.5).tolist()), np.ones((self.n, 2)))

    def rates(self, context):
        own = self.table(context)
        return own[:, 1] / own.sum(axis=1)

    def learn(self, context, agent, click):
        self.table(context)[agent, click] += 1


class Averages(Turns):
    def start(self):
        self.mean, self.count = np.full(self.n, 0.5), np.zeros(self.n, dtype=int)

    def rates(self, context):
        return self.mean + np.sqrt(2 * np.log(self.t + 1) / np.maximum(self.count, 1))

    def learn(self, context, agent, click):
        self.count[agent] += 1
        self.mean[agent] += (click - self.mean[agent]) / self.count[agent]


class Ratios(Turns):
    def start(self):
        self.shown, self.clicked = np.zeros(self.n), np.zeros(self.n)

    def rates(self, context):
        return np.divide(self.clicked, self.shown, out=np.ones(self.n), where=self.shown > 0)

    def learn(self, context, agent, click):
        self.shown[agent] += 1
        self.clicked[agent] += click


class Delayed(Turns):
    def start(self):
        self.pending, self.shown, self.clicked = deque(), [2] * self.n, [1] * self.n

    def rates(self, context):
        return np.array(self.clicked) / np.array(self.shown)

    def learn(self, context, agent, click):
        self.pending.append((self.t + 10, agent, click))
        while self.pending and self.pending[0][0] <= self.t:
            _, whose, clicked = self.pending.popleft()
            self.shown[whose] += 1
            self.clicked[whose] += clicked


class Trees(Turns):
    def start(self):
        self.X, self.y, self.model = [], [], None

    def rates(self, context):
        if self.model is None:
            return np.full(self.n, 0.5)
        rows = [[agent, *context] for agent in range(self.n)]
        return np.clip(self.model.predict(rows), 0.01, 1)

    def learn(self, context, agent, click):
        from sklearn.tree import DecisionTreeRegressor

        self.X.append([agent, *context])
        self.y.append(click)
        if len(self.y) % 10 == 0:
            self.model = DecisionTreeRegressor(max_depth=3, random_state=0).fit(self.X, self.y)


class Online(Turns):
    def start(self):
        from sklearn.linear_model import SGDClassifier

        self.models = [SGDClassifier(loss="log_loss", random_state=i) for i in range(self.n)]

    def rates(self, context):
        x = context.reshape(1, -1)
        chances = [m.predict_proba(x)[0, 1] if hasattr(m, "coef_") else 0.5 for m in self.models]
        return np.array(chances)

    def learn(self, context, agent, click):
        self.models[agent].partial_fit(context[None], [click], classes=[0, 1])


class Thompson:
    def __init__(self, bids, dim, horizon, rng, epsilon=0.2):
        self.bids, self.rng, self.epsilon = bids, rng, epsilon
        self.counts, self.revenue, self.log = np.ones((2, len(bids))), 0.0, []

    def choose(self, context):
        self.exploring = self.rng.random() < self.epsilon
        if self.exploring:
            self.quote = 0.0
            return self.rng.choice(len(self.bids))
        theta = self.rng.beta(*self.counts)
        scores = self.bids * theta
        winner, second = np.argsort(-scores)[:2]
        self.quote = scores[second] / theta[winner]
        return winner

    def price(self, context, winner):
        return self.quote

    def observe(self, context, winner, click):
        self.revenue += click * self.quote
        self.log.append((winner, self.quote))
        if self.exploring:
            self.counts[1 - click, winner] += 1


class Phase(Enum):
    EXPLORE, COMMIT = 1, 2


class Commits:
    """Its winner is a field that starts as None, and its price is worked out anew each round."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.length = list(bids), len(bids) * math.ceil(horizon ** (2 / 3) / len(bids))
        self.wins, self.t, self.winner = [0] * len(bids), 0, None

    def score(self, agent):
        return self.bids[agent] * (self.wins[agent] + 1)

    def choose(self, context):
        if self.t < self.length:
            return self.t % len(self.bids)
        if self.winner is None:
            self.winner = max(range(len(self.bids)), key=lambda i: (self.score(i), -i))
        return self.winner

    def price(self, context, winner):
        if self.t < self.length:
            return 0.0
        return heapq.nlargest(2, map(self.score, range(len(self.bids))))[1] / (
            self.wins[winner] + 1
        )

    def observe(self, context, winner, click):
        if self.t < self.length:
            self.wins[winner] += click
        self.t += 1


class Sentinel(Commits):
    def __init__(self, bids, dim, horizon):
        super().__init__(bids, dim, horizon)
        self.winner = -1

    def choose(self, context):
        if self.t < self.length:
            return self.t % len(self.bids)
        if self.winner < 0:
            self.winner = int(np.argmax([self.score(i) for i in range(len(self.bids))]))
        return self.winner


class Phases:
    """Its estimates are a field that appears later, and it scans for the best two by hand."""

    RESERVE = 0.05

    def __init__(self, bids, dim, horizon):
        self.bids, self.phase, self.t, self.sums = bids, Phase.EXPLORE, 0, np.zeros(len(bids))

    def choose(self, context):
        self.t += 1
        cycle, turn = divmod(self.t - 1, len(self.bids))
        if cycle < 5:
            return turn
        if self.phase is Phase.EXPLORE:
            self.phase, self.rates = Phase.COMMIT, (self.sums + 1) / 7
        best, top, self.second = None, -math.inf, 0.0
        for agent, bid in enumerate(self.bids):
            if bid < self.RESERVE:
                continue
            if (score := bid * self.rates[agent]) > top:
                best, top, self.second = agent, score, max(self.second, top)
            elif score > self.second:
                self.second = score
        return best

    def price(self, context, winner):
        if self.phase is Phase.EXPLORE:
            return 0.0
        return max(self.RESERVE, self.second / self.rates[winner])

    def observe(self, context, winner, click):
        if self.phase is Phase.EXPLORE:
            self.sums[winner] += click


class Masked:
    def __init__(self, bids, dim, horizon, reserve=0.1):
        self.bids, self.reserve = bids, reserve
        self.weights = np.random.default_rng(3).normal(size=(len(bids), dim))

    def choose(self, context):
        self.rates = 1 / (1 + np.exp(-self.weights @ context))
        self.scores = np.where(self.bids >= self.reserve, self.bids * self.rates, -np.inf)
        return None if np.isneginf(self.scores).all() else self.scores.argmax()

    def price(self, context, winner):
        rivals = self.scores.copy()
        rivals[winner] = -np.inf
        return max(self.reserve, rivals.max() / self.rates[winner])

    def observe(self, context, winner, click):
        pass


class Guarded(Inverse):
    """It falls back where a library call fails."""

    def rates(self, x):
        found = []
        for A, b in zip(self.A, self.b, strict=True):
            try:
                theta = np.linalg.solve(A, b)
            except np.linalg.LinAlgError:
                theta = np.zeros_like(b)
            found.append(min(1.0, max(0.01, float(theta @ x))))
        return np.array(found)


def schedule(agents):
    for epoch in itertools.count(1):
        yield from range(agents)
        yield from itertools.repeat(None, agents * epoch)


class Planned(Windows):
    """A generator says which rounds are free, and a heap ranks the others."""

    def start(self):
        self.__plan, self.history = schedule(self.n), [[] for _ in self.bids]

    @property
    def free(self):
        return self.turn is not None

    def rate(self, agent):
        try:
            return sum(self.history[agent]) / len(self.history[agent])
        except ZeroDivisionError:
            return 0.5

    def rates(self, context):
        return np.array([self.rate(agent) for agent in range(self.n)])

    def choose(self, context):
        self.turn = next(self.__plan)
        if self.free:
            return self.turn
        heap = [(-bid * self.rate(agent), agent) for agent, bid in enumerate(self.bids)]
        heapq.heapify(heap)
        return heapq.heappop(heap)[1]

    def learn(self, context, agent, click):
        self.history[agent].append(click)


class Unclipped(Trees):
    """A tree that is fitted to clicks never predicts below zero."""

    def rates(self, context):
        rows = [[agent, *context] for agent in range(self.n)]
        return np.ones(self.n) if self.model is None else 0.05 + self.model.predict(rows)


class Race:
    """ELinUCB, repaired, with one model for each agent."""

    def __init__(self, bids, dim, horizon):
        self.bids, self.t = bids, 0
        self.A, self.c = [np.eye(dim) for _ in bids], [np.zeros(dim) for _ in bids]
        self.lower, self.upper = [0.0] * len(bids), [1.0] * len(bids)
        self.active = list(range(len(bids)))

    def estimate(self, agent, x):
        return float(np.linalg.solve(self.A[agent], self.c[agent]) @ x)

    def score(self, agent, x):
        return self.bids[agent] * max(self.estimate(agent, x), 0.0)

    def learns(self, winner):
        return winner == self.t % len(self.bids)

    def narrow(self, agent, mean, width):
        low, high = max(self.lower[agent], mean - width), min(self.upper[agent], mean + width)
        if not low < high:
            low = high = (self.lower[agent] + self.upper[agent]) / 2
        self.lower[agent], self.upper[agent] = low, high

    def eliminate(self):
        bar = max(self.bids[i] * self.lower[i] for i in self.active)
        self.active = [i for i in self.active if self.bids[i] * self.upper[i] >= bar]

    def choose(self, x):
        turn = self.t % len(self.bids)
        return turn if turn in self.active else max(self.active, key=lambda i: self.score(i, x))

    def observe(self, x, winner, click):
        if self.learns(winner):
            self.A[winner] += np.outer(x, x)
            self.c[winner] += click * x
            width = 0.3 * np.sqrt(abs(x @ np.linalg.solve(self.A[winner], x)))
            self.narrow(winner, self.estimate(winner, x), float(width))
            self.eliminate()
        self.t += 1


class Roulette:
    """One draw falls on a wheel, of which each agent has a share."""

    def __init__(self, bids, dim, horizon, rng):
        self.bids, self.rng, self.t = bids, rng, 0
        self.rates = np.full(len(bids), 0.5)

    def weights(self):
        scores = 5 * self.bids * self.rates
        return np.exp(scores - scores.max())

    def choose(self, context):
        self.t += 1
        if self.t % 4 == 0:
            return self.t // 4 % len(self.bids)
        weights = self.weights()
        return self.rng.choice(len(weights), p=weights / weights.sum())

    def observe(self, context, winner, click):
        if self.t % 4 == 0:
            self.rates[winner] += 0.1 * (click - self.rates[winner])
