"""A small neural network with one output per ad, trained from a replay buffer.

Epsilon-greedy rounds fill the buffer and trigger a few SGD steps. Greedy rounds
show the best predicted click rate * bid and are not stored. The weights and the
random stream are the same for all bids, so a higher bid only wins more greedy
rounds.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None

HIDDEN = 8
LEARNING_RATE = 0.2
STEPS_PER_SAMPLE = 3


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.bids = bids
        self.rng = rng
        self.w1 = rng.normal(0, 1 / np.sqrt(dim), (HIDDEN, dim))
        self.b1 = np.zeros(HIDDEN)
        self.w2 = rng.normal(0, 0.1, (len(bids), HIDDEN))
        self.b2 = np.zeros(len(bids))
        self.buffer: deque[tuple[np.ndarray, int, int]] = deque(maxlen=256)
        self.epsilon = 0.6
        self.explore = False

    def forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hidden = np.tanh(self.w1 @ x + self.b1)
        return hidden, 1 / (1 + np.exp(-(self.w2 @ hidden + self.b2)))

    def backward(self, x: np.ndarray, ad: int, target: int) -> None:
        hidden, out = self.forward(x)
        d_out = out[ad] - target
        d_hidden = d_out * self.w2[ad] * (1 - hidden**2)
        self.w2[ad] -= LEARNING_RATE * d_out * hidden
        self.b2[ad] -= LEARNING_RATE * d_out
        self.w1 -= LEARNING_RATE * np.outer(d_hidden, x)
        self.b1 -= LEARNING_RATE * d_hidden

    def choose(self, context: np.ndarray) -> int:
        self.explore = self.rng.random() < self.epsilon
        self.epsilon = max(0.1, 0.97 * self.epsilon)
        if self.explore:
            return int(self.rng.integers(len(self.bids)))
        _, out = self.forward(context - 0.5)
        return int(np.argmax(out * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.explore:
            return
        self.buffer.append((context - 0.5, winner, click))
        for i in self.rng.integers(len(self.buffer), size=STEPS_PER_SAMPLE):
            self.backward(*self.buffer[int(i)])
