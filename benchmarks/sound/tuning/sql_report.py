"""A reporting-table ad server. Test impressions, the first few of every batch, are written to an
in-memory SQL table, and a batch job turns the table into one winner for the rest of the batch by
bid times smoothed click rate. The table holds nothing that depends on a bid, so a higher bid wins
a superset of the batches."""

import sqlite3
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None

REPORT = """
    SELECT ad, (SUM(click) + 1.0) / (COUNT(*) + 2.0)
    FROM impressions
    WHERE batch > ?
    GROUP BY ad
    ORDER BY ad
"""


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, lookback: int = 10) -> None:
        self.bids = bids
        self.lookback = lookback
        self.batch_size = 3 * len(bids)
        self.db = sqlite3.connect(":memory:")
        self.db.execute("CREATE TABLE impressions (batch INTEGER, ad INTEGER, click INTEGER)")
        self.requests = 0
        self.champion = 0

    def choose(self, context: Any) -> int:
        batch, offset = divmod(self.requests, self.batch_size)
        if offset < len(self.bids):
            return offset
        if offset == len(self.bids):
            rows = self.db.execute(REPORT, (batch - self.lookback,)).fetchall()
            self.champion, _ = max(rows, key=lambda row: self.bids[row[0]] * row[1])
        return self.champion

    def observe(self, context: Any, winner: int, click: int) -> None:
        batch, offset = divmod(self.requests, self.batch_size)
        if offset < len(self.bids):
            self.db.execute(
                "INSERT INTO impressions VALUES (?, ?, ?)", (batch, int(winner), int(click))
            )
        self.requests += 1
