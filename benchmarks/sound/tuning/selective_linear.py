"""Linear click models that explore only where they are unsure.

If some advertiser's confidence width at the current context exceeds a tolerance, the widest is
shown and its model is updated. Otherwise the best bid times optimistic click rate is shown and
nothing is learned. Widths depend on contexts alone, so the exploration rounds and the models
are the same under all bids, and each remaining round is monotone in the bid.
"""

import numpy as np
import numpy.typing as npt

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self, bids: npt.NDArray[np.float64], dim: int, horizon: int, alpha: float = 0.3
    ) -> None:
        n, d = len(bids), dim + 1
        self.bids = bids.copy()
        self.alpha = alpha
        self.tolerance = min(0.9, (n * d / horizon) ** (1 / 3))
        self.A_inv = np.stack([np.identity(d) for _ in range(n)])
        self.b = np.zeros((n, d))
        self.pending: npt.NDArray[np.float64] | None = None

    def choose(self, context: npt.NDArray[np.float64]) -> int:
        x = np.hstack([context, 1.0])
        x /= np.linalg.norm(x)
        widths = np.sqrt(np.einsum("i,aij,j->a", x, self.A_inv, x))
        if widths.max() > self.tolerance:
            self.pending = x
            return int(widths.argmax())
        means = np.einsum("i,aij,aj->a", x, self.A_inv, self.b)
        optimistic = np.clip(means + self.alpha * widths, 0.0, 1.0)
        return int(np.argmax(self.bids * optimistic))

    def observe(self, context: npt.NDArray[np.float64], winner: int, click: int) -> None:
        x, self.pending = self.pending, None
        if x is None:
            return
        # Sherman-Morrison update of the inverse Gram matrix.
        u = self.A_inv[winner] @ x
        self.A_inv[winner] -= np.outer(u, u) / (1.0 + x @ u)
        self.b[winner] += click * x
