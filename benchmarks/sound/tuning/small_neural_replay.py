"""A one-hidden-layer network with an output per ad, trained by minibatch gradient descent from a
replay buffer. Only epsilon-random impressions enter the buffer, and the others go to the best bid
times prediction. The buffer, the minibatches and so the weights are the same for all bids, which
makes every round monotone."""

from __future__ import annotations

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Network:
    def __init__(self, inputs: int, hidden: int, outputs: int, rng: np.random.Generator) -> None:
        self.params = {
            "W1": rng.normal(0, 1 / np.sqrt(inputs), (inputs, hidden)),
            "b1": np.zeros(hidden),
            "W2": rng.normal(0, 0.1, (hidden, outputs)),
            "b2": np.zeros(outputs),
        }

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        h = np.tanh(x @ self.params["W1"] + self.params["b1"])
        logits = h @ self.params["W2"] + self.params["b2"]
        return 0.5 * (1 + np.tanh(logits / 2)), h

    def train(self, x: np.ndarray, heads: np.ndarray, y: np.ndarray, lr: float) -> None:
        p, h = self(x)
        rows = np.arange(len(x))
        d_out = np.zeros_like(p)
        d_out[rows, heads] = (p[rows, heads] - y) / len(x)
        d_hidden = (d_out @ self.params["W2"].T) * (1 - h**2)
        grads = {"W1": x.T @ d_hidden, "b1": d_hidden.sum(0), "W2": h.T @ d_out, "b2": d_out.sum(0)}
        for name, grad in grads.items():
            self.params[name] -= lr * grad


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        epsilon: float = 0.25,
        batch_size: int = 8,
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.net = Network(dim, 8, len(bids), self.rng)
        self.epsilon = epsilon
        self.batch_size = batch_size
        self.replay: list[tuple[np.ndarray, int, int]] = []
        self.greedy = True

    def choose(self, context: np.ndarray) -> int:
        self.greedy = self.rng.random() >= self.epsilon
        if not self.greedy:
            return int(self.rng.integers(0, len(self.bids)))
        p, _ = self.net(context)
        return int(np.argmax(p * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.greedy:
            return
        self.replay.append((context.copy(), winner, click))
        batch = [self.replay[j] for j in self.rng.integers(len(self.replay), size=self.batch_size)]
        x, heads, y = map(np.array, zip(*batch, strict=True))
        self.net.train(x, heads, y, lr=0.5)
