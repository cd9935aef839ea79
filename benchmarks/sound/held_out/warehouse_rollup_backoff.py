"""Hierarchical CTR back-off computed from a SQL event table, with an eCPM floor.

Only the free rotation that opens each cycle is logged. CTR is shrunk from the
global rate to the ad and then to the ad's segment. The log is the same under any
bids, and the top eCPM above the floor pays the larger of floor and runner-up.
"""

import sqlite3

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

PRIOR_STRENGTH = 3.0
FLOOR_ECPM = 80.0
ROLLUP = """
    SELECT COUNT(*), TOTAL(click),
           TOTAL(ad = :ad), TOTAL(click AND ad = :ad),
           TOTAL(ad = :ad AND segment = :seg), TOTAL(click AND ad = :ad AND segment = :seg)
    FROM events
"""


def segment_of(context: np.ndarray) -> str:
    return "".join("H" if value >= 0.5 else "L" for value in context[:2])


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.db = sqlite3.connect(":memory:")
        self.db.execute("CREATE TABLE events (ad INTEGER, segment TEXT, click INTEGER)")
        self.served = 0
        self.logging = False
        self.clearing_ecpm = 0.0

    def ctr(self, ad: int, segment: str) -> float:
        row = self.db.execute(ROLLUP, {"ad": ad, "seg": segment}).fetchone()
        estimate = 0.3
        for views, clicks in zip(row[::2], row[1::2], strict=True):
            estimate = (clicks + PRIOR_STRENGTH * estimate) / (views + PRIOR_STRENGTH)
        return estimate

    def choose(self, context: np.ndarray) -> int | None:
        n = len(self.bids)
        step = self.served % (3 * n)
        self.served += 1
        self.logging = step < n
        if self.logging:
            self.clearing_ecpm = 0.0
            return step
        segment = segment_of(context)
        ecpm = [1000 * float(self.bids[ad]) * self.ctr(ad, segment) for ad in range(n)]
        if max(ecpm) < FLOOR_ECPM:
            return None
        self.clearing_ecpm = max(FLOOR_ECPM, sorted(ecpm)[-2])
        return ecpm.index(max(ecpm))

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.clearing_ecpm / (1000 * self.ctr(winner, segment_of(context)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.logging:
            event = (int(winner), segment_of(context), int(click))
            self.db.execute("INSERT INTO events VALUES (?, ?, ?)", event)
