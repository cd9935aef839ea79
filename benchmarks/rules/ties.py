"""Rules that mishandle equal bids or equal scores."""

import numpy as np

from .common import Scheduled, Vector


class KeyedByBid(Scheduled):
    """Keeps its order book in a dict keyed by bid, so an equal bid evicts an earlier agent."""

    def sell(self, context: Vector) -> int:
        book = {bid: agent for agent, bid in enumerate(self.bids.tolist())}
        scores = self.scores(context)
        return max(sorted(book.values()), key=lambda agent: scores[agent])


class CheaperOnTies(Scheduled):
    """Rounds scores to four places and breaks ties in favour of the lower bid."""

    def sell(self, context: Vector) -> int:
        return int(np.lexsort((self.bids, -np.round(self.scores(context), 4)))[0])
