"""Plackett-Luce slates, drawn as a race of exponential clocks.

Each ad's clock runs at the speed (bid * attractiveness) ** sharpness, and slots are filled in
order of arrival. On logging rounds all speeds are equal, and only those rounds update the
position-corrected attractiveness, kept apart for low and high values of the first feature. For
a fixed seed a higher bid makes one clock ring earlier and changes no other.
"""

import numpy as np

SLOTS = 4
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        *,
        rng: np.random.Generator | None = None,
        slot_weights: np.ndarray | None = None,
        sharpness: float = 3.0,
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.examination = 1 / np.log2(np.arange(SLOTS) + 2)
        if slot_weights is not None:
            self.examination = np.asarray(slot_weights)
        self.sharpness = sharpness
        self.log_rate = min(0.5, horizon ** (-1 / 3))
        self.clicked = np.full((2, len(bids)), 0.3)
        self.examined = np.ones((2, len(bids)))
        self.logged_slots: dict[int, int] = {}

    def choose(self, context: np.ndarray) -> list[int]:
        logging = self.rng.binomial(1, self.log_rate) == 1
        arrival = self.rng.exponential(size=len(self.bids))
        if not logging:
            group = int(context[0] > 0.5)
            attractiveness = self.clicked[group] / self.examined[group]
            arrival = arrival / (self.bids * attractiveness) ** self.sharpness
        slate = [int(i) for i in arrival.argsort(kind="stable")[: len(self.examination)]]
        self.logged_slots = {ad: slot for slot, ad in enumerate(slate)} if logging else {}
        return slate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if (slot := self.logged_slots.get(winner)) is not None:
            group = int(context[0] > 0.5)
            self.clicked[group, winner] += click
            self.examined[group, winner] += self.examination[slot]
