"""LinUCB among the advertisers who accept a market price.

The market price is the lowest bid, or the reserve if that is higher. The advertisers who bid
strictly more are admitted, and LinUCB maximises clicks among them, learning from every round.
An admitted advertiser is never the lowest bidder, so it can change neither the price nor the
admitted set nor anything in the run; the price is exactly the bid it has to exceed.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class LinUCBArm:
    def __init__(self, dim: int, alpha: float) -> None:
        self.A = np.eye(dim)
        self.b = np.zeros(dim)
        self.alpha = alpha

    def ucb(self, x: np.ndarray) -> float:
        A_inv = np.linalg.inv(self.A)
        theta = A_inv.dot(self.b)
        return float(theta.dot(x) + self.alpha * np.sqrt(x.dot(A_inv).dot(x)))

    def update(self, x: np.ndarray, reward: float) -> None:
        self.A += np.outer(x, x)
        self.b += reward * x


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, alpha: float = 0.8, reserve: float = 0.15
    ) -> None:
        self.market_price = max(reserve, float(bids.min()))
        self.arms = {
            i: LinUCBArm(dim + 1, alpha) for i in range(len(bids)) if bids[i] > self.market_price
        }

    def choose(self, context: np.ndarray) -> int | None:
        x = np.append(context, 1.0)
        best_arm, best_ucb = None, -np.inf
        for i, arm in self.arms.items():
            ucb = arm.ucb(x)
            if ucb > best_ucb:
                best_arm, best_ucb = i, ucb
        return best_arm

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.market_price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.arms[winner].update(np.append(context, 1.0), click)
