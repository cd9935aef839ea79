"""Boltzmann allocation over log expected value, sampled with the Gumbel-max trick.

An online logistic model is trained with AdaGrad on a uniformly served slice of traffic. The noise
and the model are the same whatever the bids are, and an ad's perturbed logit rises with its bid.
"""

import numpy as np
from scipy.special import expit, log_expit

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        uniform_share: float = 0.2,
        lr: float = 0.5,
    ) -> None:
        self.log_bids = np.log(bids)
        self.rng = rng
        self.uniform_share = uniform_share
        self.lr = lr
        self.weights = np.zeros((len(bids), dim + 1))
        self.grad_sq = np.full_like(self.weights, 1e-6)
        self.step = 0
        self.train = False

    def choose(self, context: np.ndarray) -> int:
        self.step += 1
        self.train = self.rng.uniform() < self.uniform_share
        noise = self.rng.gumbel(size=self.log_bids.shape)
        if self.train:
            return int(noise.argmax())
        temperature = 1.0 / np.log(np.e + self.step)
        log_value = self.log_bids + log_expit(self.weights @ np.r_[1.0, context])
        return int((log_value / temperature + noise).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.train:
            x = np.r_[1.0, context]
            grad = (expit(self.weights[winner] @ x) - click) * x
            self.grad_sq[winner] += grad**2
            self.weights[winner] -= self.lr * grad / np.sqrt(self.grad_sq[winner])
