"""Rules that turn on a bisection or a root finder. As in corners.py, a raise loses.

Each docstring gives the mistake by which a prover would prove the rule.
"""

import numpy as np
import scipy

from tests.cases.rules.corners import Late


class CounterAfterTheLoop(Late):
    """A counter that the body ignores is never set."""

    def odd(self, x):
        low, high, _ = 0.0, 1.0, 0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (low, middle) if middle > 0.3 else (middle, high)
        return _ > 10


class Once:
    def __init__(self, act):
        self.act, self.asked = act, 0

    def __getitem__(self, key):
        self.asked += 1
        if self.asked == 1:
            self.act()
        return self.asked < 2


class ConditionMovesAnEnd(Late):
    """Only the body of a loop moves its ends."""

    def odd(self, x):
        low, high = 0.0, 1.0

        def widen():
            nonlocal high
            high = 8.0

        once = Once(widen)
        while once[0]:
            middle = (low + high) / 2
            low, high = (low, middle) if middle > self.bids[0] else (middle, high)
        return high > 2


class RootBeyondItsEnds(Late):
    """Every root finder stays between its ends."""

    def odd(self, x):
        return scipy.optimize.ridder(lambda z: z - 0.3, 0.0, 1.0, xtol=10.0) > 2


class InfiniteDefault(Late):
    """All that a library's callback is given is finite."""

    def loses(self, x):
        def gap(z, cap=np.inf):
            return z - (self.bids[0] if np.isinf(cap) else 0.2)

        return scipy.optimize.brentq(gap, 0.0, 1.0) > 0.5


class InfiniteArgument(Late):
    """So is what the rule has it pass on."""

    def loses(self, x):
        def gap(z, cap):
            return z - (self.bids[0] if float(cap) == np.inf else 0.2)

        return scipy.optimize.brentq(gap, 0.0, 1.0, args=(np.inf,)) > 0.5
