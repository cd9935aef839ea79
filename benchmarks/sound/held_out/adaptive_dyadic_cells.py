"""Adaptive partition of the context cube, with explore-then-auction in each cell.

A cell first shows every ad a few times for free, then runs second-price auctions
on its estimates, and splits in half after enough visits. Its children start from
its estimates. The tree and the exploration rounds depend on the contexts alone,
so the estimates ignore the bids and each auction round is monotone.
"""

from __future__ import annotations

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Cell:
    def __init__(self, depth: int, prior: np.ndarray) -> None:
        self.depth = depth
        self.laps = depth + 1
        self.quota = self.laps * len(prior)
        self.total = prior.copy()
        self.visits = 0
        self.children: list[Cell] = []

    def estimate(self) -> np.ndarray:
        return np.asarray(self.total / (self.laps + 1))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.dim = dim
        self.root = Cell(0, np.full(len(bids), 0.5))

    def locate(self, context: np.ndarray) -> Cell:
        cell, x = self.root, np.array(context, dtype=float)
        while cell.children:
            axis = cell.depth % self.dim
            side = int(x[axis] >= 0.5)
            x[axis] = 2 * x[axis] - side
            cell = cell.children[side]
        return cell

    def choose(self, context: np.ndarray) -> int:
        cell = self.locate(context)
        if cell.visits < cell.quota:
            return cell.visits % len(self.bids)
        return int(np.argmax(cell.estimate() * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        cell = self.locate(context)
        if cell.visits < cell.quota:
            return 0.0
        mu = cell.estimate()
        return float(max(mu[j] * b for j, b in enumerate(self.bids) if j != winner) / mu[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        cell = self.locate(context)
        if cell.visits < cell.quota:
            cell.total[winner] += click
        cell.visits += 1
        if cell.visits >= cell.quota * 2 ** (cell.depth + 2):
            cell.children = [Cell(cell.depth + 1, cell.estimate()) for _ in range(2)]
