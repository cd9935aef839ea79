"""Greedy allocation on a small neural click model with experience replay.

Exploration follows an annealed coin and picks ads uniformly. Each explored impression enters a
replay buffer and triggers one minibatch step on a network with a shared hidden layer and one
output per ad. Other rounds take the best bid times predicted rate. Initial weights, coins,
buffer and minibatches are all independent of the bids, so each round is monotone in the bid.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        hidden: int = 8,
        lr: float = 0.4,
        batch_size: int = 8,
    ) -> None:
        self.bids = bids
        self.rng = rng or np.random.default_rng()
        self.lr = lr
        self.batch_size = batch_size
        self.epsilons = iter(np.linspace(0.6, 0.05, horizon))
        self.params = {
            "w1": self.rng.standard_normal((dim, hidden)) / np.sqrt(dim),
            "b1": np.zeros(hidden),
            "w2": 0.1 * self.rng.standard_normal((hidden, len(bids))),
            "b2": np.zeros(len(bids)),
        }
        self.replay: list[tuple[np.ndarray, int, int]] = []
        self.exploring = False

    def forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        h = np.tanh(x @ self.params["w1"] + self.params["b1"])
        logits = h @ self.params["w2"] + self.params["b2"]
        return h, 1 / (1 + np.exp(-logits))

    def train_step(self) -> None:
        picks = self.rng.integers(len(self.replay), size=self.batch_size)
        x, ads, y = map(np.array, zip(*(self.replay[i] for i in picks), strict=True))
        h, p = self.forward(x)
        rows = np.arange(self.batch_size)
        d_out = np.zeros_like(p)
        d_out[rows, ads] = (p[rows, ads] - y) / self.batch_size
        d_h = d_out @ self.params["w2"].T * (1 - h**2)
        grads = {"w1": x.T @ d_h, "b1": d_h.sum(0), "w2": h.T @ d_out, "b2": d_out.sum(0)}
        for name, grad in grads.items():
            self.params[name] -= self.lr * grad

    def choose(self, context: np.ndarray) -> int:
        self.exploring = bool(self.rng.random() < next(self.epsilons, 0.05))
        if self.exploring:
            return int(self.rng.integers(len(self.bids)))
        _, pctr = self.forward(context)
        return int(np.argmax(pctr * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            self.replay.append((np.array(context), winner, click))
            self.train_step()
