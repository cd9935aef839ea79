"""A small neural click model with one head per ad, trained from a replay buffer.

The buffer is filled by exploration rounds, whose rate anneals linearly, and each of them triggers a
minibatch step. Initial weights, exploration and minibatches use the generator in a way that no bid
affects. Exploitation is an argmax of bid times the network's output.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Network:
    def __init__(self, inputs: int, hidden: int, heads: int, rng: np.random.Generator) -> None:
        self.params = {
            "w1": rng.normal(0.0, inputs**-0.5, (inputs, hidden)),
            "b1": np.zeros(hidden),
            "w2": rng.normal(0.0, 0.1, (hidden, heads)),
            "b2": np.zeros(heads),
        }

    def forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        p = self.params
        h = np.tanh(x @ p["w1"] + p["b1"])
        return h, 1 / (1 + np.exp(-(h @ p["w2"] + p["b2"])))

    def step(self, x: np.ndarray, heads: np.ndarray, y: np.ndarray, lr: float = 0.3) -> None:
        h, out = self.forward(x)
        rows = np.arange(len(y))
        d_out = np.zeros_like(out)
        d_out[rows, heads] = (out[rows, heads] - y) / len(y)
        d_h = d_out @ self.params["w2"].T * (1 - h**2)
        grads = {"w1": x.T @ d_h, "b1": d_h.sum(0), "w2": h.T @ d_out, "b2": d_out.sum(0)}
        for name, grad in grads.items():
            self.params[name] -= lr * grad


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, batch: int = 8
    ) -> None:
        self.bids = bids
        self.rng = rng
        self.batch = batch
        self.anneal_steps = max(1, horizon // 2)
        self.net = Network(dim, 6, len(bids), rng)
        self.replay: list[tuple[np.ndarray, int, int]] = []
        self.steps = 0
        self.greedy = False

    def choose(self, context: np.ndarray) -> int:
        epsilon = np.interp(self.steps, [0, self.anneal_steps], [0.9, 0.05])
        self.steps += 1
        self.greedy = self.rng.random() > epsilon
        if not self.greedy:
            return int(self.rng.integers(0, len(self.bids)))
        _, ctr = self.net.forward(context)
        return int(np.argmax(ctr * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.greedy:
            return
        self.replay.append((context.copy(), winner, click))
        picks = self.rng.integers(len(self.replay), size=self.batch)
        x, heads, y = map(np.array, zip(*(self.replay[i] for i in picks), strict=True))
        self.net.step(x, heads, y)
