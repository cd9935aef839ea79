"""A small neural click model trained by experience replay on randomised traffic.

The network has one hidden layer and one output per advertiser. A shrinking fraction of the rounds
shows a random ad; these alone enter the replay buffer and trigger a gradient step. The weights and
the random stream are therefore the same for all bids, and greedy rounds pick the largest bid times
output.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Network:
    def __init__(self, inputs: int, hidden: int, outputs: int, rng: np.random.Generator) -> None:
        self.params = {
            "w1": rng.normal(0, inputs**-0.5, (inputs, hidden)),
            "b1": np.zeros(hidden),
            "w2": rng.normal(0, 0.1, (hidden, outputs)),
            "b2": np.zeros(outputs),
        }

    def forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        h = np.tanh(x @ self.params["w1"] + self.params["b1"])
        return h, 1 / (1 + np.exp(-(h @ self.params["w2"] + self.params["b2"])))

    def step(self, x: np.ndarray, heads: np.ndarray, y: np.ndarray, lr: float) -> None:
        h, p = self.forward(x)
        rows = np.arange(len(y))
        d_out = np.zeros_like(p)
        d_out[rows, heads] = (p[rows, heads] - y) / len(y)
        d_h = d_out @ self.params["w2"].T * (1 - h**2)
        grads = {"w1": x.T @ d_h, "b1": d_h.sum(0), "w2": h.T @ d_out, "b2": d_out.sum(0)}
        for name, grad in grads.items():
            self.params[name] -= lr * grad


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.rng = rng or np.random.default_rng(0)
        self.bids = bids
        self.net = Network(dim, 8, len(bids), self.rng)
        self.buffer: list[tuple[np.ndarray, int, int]] = []
        self.epsilon = 0.8
        self.decay = (0.1 / self.epsilon) ** (1 / horizon)
        self.random_round = False

    def choose(self, context: np.ndarray) -> int:
        self.random_round = self.rng.random() < self.epsilon
        self.epsilon *= self.decay
        if self.random_round:
            return int(self.rng.integers(0, len(self.bids)))
        _, ctr = self.net.forward(context)
        return int(np.argmax(ctr * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.random_round:
            return
        self.buffer.append((np.array(context), winner, click))
        batch = [self.buffer[j] for j in self.rng.integers(len(self.buffer), size=8)]
        x, heads, y = map(np.array, zip(*batch, strict=True))
        self.net.step(x, heads, y, lr=0.5)
