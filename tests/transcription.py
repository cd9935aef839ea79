"""The paper's pseudocode, line by line, in 60-digit arithmetic. It imports nothing of ours.

It keeps the paper's ways where `mechanisms` has its own: rounds and agents count from 1, bounds
are scaled by the bid, and A is kept whole and solved afresh. It reads a file's plain JSON.
"""

import math
from functools import cache
from itertools import count

import mpmath

DIGITS = mpmath.mp.clone()
DIGITS.dps = 60


def dot(x, y):
    return sum(a * b for a, b in zip(x, y, strict=True))


def solve(matrix, vector):
    """Gauss-Jordan. A is positive definite, so no pivot is zero."""
    rows = [[*row, entry] for row, entry in zip(matrix, vector, strict=True)]
    for k in range(len(rows)):
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for other, row in enumerate(rows):
            if other != k:
                rows[other] = [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


class Transcription:
    """One file's rule on its realisation. `closest` is the least gap of any comparison so far.

    With `exact=False` it runs on floats, for integrals that take thousands of runs.
    """

    def __init__(self, document, exact=True):
        self.maths, self.number = (DIGITS, DIGITS.mpf) if exact else (math, float)
        self.rule, self.settings = document["rule"].removeprefix("m-"), document["parameters"]
        self.x = [tuple(map(self.number, row)) for row in document["contexts"]]
        self.r = [dict(enumerate(row, 1)) for row in document["clicks"]]
        self.n, self.d, self.T = len(document["bids"]), len(self.x[0]), document["horizon"]
        self.agents = range(1, self.n + 1)
        self.closest = math.inf
        self.negative_winner = False  # whether exploitation ever ranked a negative estimate first
        # An agent's model is named by the rounds that it learned from, so it can be remembered.
        self.model, self.predict = cache(self._model), cache(self._predict)

    def _model(self, i, rounds):
        """A = I + Σ xxᵀ and c = Σ rx, over these places in the file."""
        A = [[self.number(j == k) for k in range(self.d)] for j in range(self.d)]
        c = [self.number(0)] * self.d
        for t in rounds:
            for j, entry in enumerate(self.x[t]):
                A[j] = [a + entry * b for a, b in zip(A[j], self.x[t], strict=True)]
                c[j] += self.r[t][i] * entry
        return A, solve(A, c)

    def _predict(self, i, rounds, x):
        """θ̂ᵀx and √(xᵀA⁻¹x)."""
        A, theta = self.model(i, rounds)
        return dot(theta, x), self.maths.sqrt(dot(x, solve(A, x)))

    def less(self, a, b):
        self.closest = min(self.closest, abs(a - b))
        return a < b

    def argmax(self, scores):
        best = max(scores, key=scores.get)  # the first, among equals
        for i in scores.keys() - {best}:
            self.less(scores[i], scores[best])
        return best

    def winners(self, bids):
        """Each round's winner, counted from 0 as files do."""
        b = dict(enumerate(map(self.number, bids), 1))
        algorithm = getattr(self, self.rule.removeprefix("monotone-").replace("-", "_"))
        return [winner - 1 for winner in algorithm(b)][: len(self.x)]

    def clicks(self, bids, agent):
        """For each round, 1 if this agent got a click in it."""
        winners = self.winners(bids)
        return [int(w == agent and r[agent + 1]) for w, r in zip(winners, self.r, strict=True)]

    def linucb(self, b):
        alpha, seen = self.number(self.settings["alpha"]), dict.fromkeys(self.agents, ())
        for place, x in enumerate(self.x):
            found = {i: self.predict(i, seen[i], x) for i in self.agents}
            winner = self.argmax({i: b[i] * (e + alpha * s) for i, (e, s) in found.items()})
            seen[winner] += (place,)
            yield winner

    def _start(self, b):
        """S_act, [μ⁻, μ⁺] and what each agent has learned from."""
        return list(self.agents), {i: (0, b[i]) for i in b}, dict.fromkeys(self.agents, ())

    def _updated(self, mu, bid, estimate, spread):
        if not mu[0] < mu[1]:  # equal only by the assignment below, which is no tie
            return mu
        width = self.number(self.settings["alpha"]) * spread
        low, high = max(mu[0], bid * (estimate - width)), min(mu[1], bid * (estimate + width))
        return (low, high) if self.less(low, high) else ((mu[0] + mu[1]) / 2,) * 2

    def _exploit(self, b, active, seen, x):
        estimates = {i: self.predict(i, seen[i], x)[0] for i in active}
        if self.rule.startswith("monotone-"):
            estimates = {i: max(estimate, 0) for i, estimate in estimates.items()}
        winner = self.argmax({i: b[i] * estimates[i] for i in active})
        self.negative_winner |= len(active) > 1 and estimates[winner] < 0
        return winner

    def _survivors(self, active, mu):
        """No agent's μ⁺ is below its own μ⁻, so only the others' can remove it."""
        bars = {i: max((mu[k][0] for k in active if k != i), default=-1) for i in active}
        return [i for i in active if not self.less(mu[i][1], bars[i])]

    def elinucb_s(self, b):
        active, mu, seen = self._start(b)
        for t, x in enumerate(self.x, 1):
            i = 1 + t % self.n
            if i in active:
                yield i
                seen[i] += (t - 1,)
                mu[i] = self._updated(mu[i], b[i], *self.predict(i, seen[i], x))
            else:
                yield self._exploit(b, active, seen, x)
            active = self._survivors(active, mu)

    def elinucb_sb(self, b):
        active, mu, seen = self._start(b)
        size, running = self.settings["batch_size"], self.settings.get("average") == "running"
        mean = (0,) * self.d
        for batch in range(1, math.ceil(len(self.x) / size) + 1):
            i = 1 + (batch - 1) % self.n
            rounds = range((batch - 1) * size, min(batch * size, len(self.x)))
            if i in active:
                for t in rounds:
                    yield i
                    weight = t if running else t - rounds[0]
                    pairs = zip(mean, self.x[t], strict=True)
                    mean = tuple((weight * old + new) / (weight + 1) for old, new in pairs)
                seen[i] += tuple(rounds)
                mu[i] = self._updated(mu[i], b[i], *self.predict(i, seen[i], mean))
            else:
                yield from (self._exploit(b, active, seen, self.x[t]) for t in rounds)
            active = self._survivors(active, mu)

    def suplinucb_s(self, b):
        kappa, alpha = self.number(self.settings.get("kappa", 0.05)), self.settings.get("alpha")
        if alpha is None:
            alpha = self.maths.sqrt(self.maths.log(2 * self.n * self.T / kappa) / 2)
        psi, narrow = {}, 1 / self.maths.sqrt(self.T)
        for t, x in enumerate(self.x, 1):
            j, candidates = 1 + t % self.n, list(self.agents)
            for s in count(1):
                found = {i: self.predict(i, psi.get((i, s), ()), x) for i in candidates}
                w = {i: alpha * spread for i, (_, spread) in found.items()}
                score = {i: b[i] * (estimate + w[i]) for i, (estimate, _) in found.items()}
                if j in candidates and self.less(2.0**-s, w[j]):
                    psi[j, s] = (*psi.get((j, s), ()), t - 1)
                    yield j
                    break
                widest = max(w.values())
                if not self.less(narrow, widest) or self.less(2.0**-s, widest):
                    yield self.argmax(score)
                    break
                bar = max(score.values()) - 2.0 ** (1 - s)
                candidates = [i for i in candidates if not self.less(score[i], bar)]
