"""A small neural click model with one output per ad, trained from a replay buffer.

Exploration is epsilon-greedy with a linear schedule. Only exploration rounds
enter the buffer or trigger training, so the weights and the random stream are
the same for all bids. Greedy rounds take the largest bid * output.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None

HIDDEN = 8
BATCH_SIZE = 4
LR = 0.2


class Net:
    def __init__(self, n_in: int, n_out: int, rng: np.random.Generator) -> None:
        self.w1 = rng.normal(0, n_in**-0.5, (HIDDEN, n_in))
        self.b1 = np.zeros(HIDDEN)
        self.w2 = rng.normal(0, 0.1, (n_out, HIDDEN))
        self.b2 = np.zeros(n_out)

    def forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hidden = np.tanh(self.w1 @ x + self.b1)
        logits = np.clip(self.w2 @ hidden + self.b2, -15, 15)
        return hidden, 1 / (1 + np.exp(-logits))

    def backward(self, x: np.ndarray, head: int, y: int) -> None:
        hidden, out = self.forward(x)
        d_out = out[head] - y
        d_hidden = d_out * self.w2[head] * (1 - hidden**2)
        self.w2[head] -= LR * d_out * hidden
        self.b2[head] -= LR * d_out
        self.w1 -= LR * np.outer(d_hidden, x)
        self.b1 -= LR * d_hidden


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.net = Net(dim, len(bids), rng)
        self.buffer: list[tuple[np.ndarray, int, int]] = []
        self.epsilon = 0.8
        self.epsilon_step = 1.4 / horizon
        self.explored = False

    def choose(self, context: np.ndarray) -> int:
        self.explored = self.rng.random() < self.epsilon
        self.epsilon = max(0.1, self.epsilon - self.epsilon_step)
        if self.explored:
            return int(self.rng.integers(len(self.bids)))
        _, ctr = self.net.forward(context)
        return int(np.argmax(self.bids * ctr))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.explored:
            return
        self.buffer.append((context.copy(), winner, click))
        for index in self.rng.integers(len(self.buffer), size=BATCH_SIZE):
            self.net.backward(*self.buffer[index])
