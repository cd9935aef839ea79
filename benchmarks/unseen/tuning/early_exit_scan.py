"""Score the ads in descending bid order, and stop after three in a row fail to beat the best so
far.

Sound: a winner strictly beat every ad scanned before it, and no ad scanned after it was better.
After a raise it comes no later in the order, so the scan still reaches it and it still beats those
before it. The three ads that now follow it were all scanned before, so none is better and the scan
ends there. Rounds are independent.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False

PATIENCE = 3
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.order = np.argsort(-bids, kind="stable").tolist()

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        scores = self.bids * self.predict(context)
        best, failures = self.order[0], 0
        for ad in self.order[1:]:
            if scores[ad] > scores[best]:
                best, failures = ad, 0
            else:
                failures += 1
                if failures == PATIENCE:
                    break
        return best

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
