"""Greedy allocation that relearns an ad's click rate when a CUSUM test fires.

Monitoring rounds cycle through the ads and feed a two-sided CUSUM detector each.
An alarm wipes the ad's history and queues extra samples of it. Alarms come from
monitoring data alone, so the schedule and the estimates adapt to clicks but not to
bids. The remaining rounds go to the largest estimate * bid, which is monotone.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


@dataclass
class Detector:
    slack: float = 0.1
    alarm_level: float = 1.2
    count: int = 0
    mean: float = 0.5
    rise: float = 0.0
    fall: float = 0.0

    def update(self, y: int) -> bool:
        residual = y - self.mean
        self.rise = max(0.0, self.rise + residual - self.slack)
        self.fall = max(0.0, self.fall - residual - self.slack)
        self.count += 1
        self.mean += residual / (self.count + 1)
        return max(self.rise, self.fall) > self.alarm_level


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, period: int = 4) -> None:
        self.bids = bids
        self.period = period
        self.detectors = [Detector() for _ in bids]
        self.backlog = list(range(len(bids)))
        self.t = 0
        self.monitoring = False

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        if self.t % self.period == 0:
            self.backlog.append(self.t // self.period % len(self.bids))
        self.monitoring = bool(self.backlog)
        if self.monitoring:
            return self.backlog.pop(0)
        return int(np.argmax(self.bids * np.array([d.mean for d in self.detectors])))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.monitoring and self.detectors[winner].update(click):
            self.detectors[winner] = Detector()
            self.backlog += [winner, winner]
