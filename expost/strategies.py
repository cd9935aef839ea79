"""Hypothesis strategies, for properties of your own. Play what they draw with `expost.run`."""

from properties.strategies import BidPair, bid_pairs, bid_vectors, contexts, instances, realisations

__all__ = ["BidPair", "bid_pairs", "bid_vectors", "contexts", "instances", "realisations"]
