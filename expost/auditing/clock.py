"""An audit's time: the budget for the search, and nearly as long for what follows a finding."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

_SPARE = 0.85  # of the budget, so that with its start the command takes about twice that
_LEAST_SPARE_SECONDS = 1  # starting workers takes a moment, however small the budget


class Clock:
    """Without a budget, everything is infinite. `search` is what is left of the budget."""

    def __init__(self, budget: float | None) -> None:
        self.budget = self.search = budget or inf
        self.cutoff = (
            time.monotonic() + self.budget + max(_SPARE * self.budget, _LEAST_SPARE_SECONDS)
        )

    @property
    def left(self) -> float:
        """Seconds until the whole audit must end."""
        return self.cutoff - time.monotonic()

    def for_search(self, share: float) -> float:
        """Where earlier stages ran over, the search gives way, so a finding can still be shown."""
        return share * max(0, min(self.search, 0.6 * self.left))

    def spare(self, last: bool) -> float:
        """Seconds for shrinking and replay. The `last` property need leave none for the search."""
        if self.budget == inf:
            return inf
        return max(0, min(self.budget, self.left if last else self.left - self.for_search(1)))

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Charge the time inside to the budget."""
        started = time.monotonic()
        try:
            yield
        finally:
            self.search -= time.monotonic() - started
