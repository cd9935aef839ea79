"""Rounds a second, against another commit: `python -m benchmarks.rounds CHECKOUT`.

Both audit the same sound rules over the same sizes at once, since a machine's speed drifts.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT, TURNS, BUDGET = Path(__file__).resolve().parents[1], 12, 4
RULES = """
import os
import numpy as np

class Plain:
    def __init__(self, bids, dim, horizon):
        self.bids, self.round = bids, 0
        self.shown, self.clicked = np.full(len(bids), 2.0), np.ones(len(bids))
    def choose(self, context):
        self.round += 1
        self.rates = self.clicked / self.shown
        if self.round % 5 == 0:
            return self.round // 5 % len(self.bids)
        return (self.bids * self.rates).argmax()
    def observe(self, context, winner, click):
        if self.round % 5 == 0:
            self.shown[winner] += 1
            self.clicked[winner] += click
    def __del__(self):
        os.write(1, b"%d\\n" % self.round)

class Priced(Plain):
    def price(self, context, winner):
        if self.round % 5 == 0:
            return 0.0
        return np.sort(self.bids * self.rates)[-2] / self.rates[winner]
"""
AUDIT = """
import sys, expost
expost.audit(sys.argv[1], properties=sys.argv[2], budget=float(sys.argv[3]), workers=1,
             agents=(2, 8), dim=(1, 4), rounds=(1, 1000), fresh=True, save=None)
"""
AUDITS = ("Plain", "monotonicity"), ("Priced", "epir"), ("Priced", "epic")


def rounds(rule: str, property: str, checkout: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "counted.py").write_text(RULES)
        done = subprocess.run(
            [sys.executable, "-c", AUDIT, f"counted.py:{rule}", property, str(BUDGET)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            capture_output=True,
            check=True,
        )
    return sum(map(int, (done.stdout + done.stderr).split()))


def main(earlier: Path) -> None:
    for audit in AUDITS:
        played = partial(rounds, *audit)
        with ThreadPoolExecutor(2) as pool:
            turns = [tuple(pool.map(played, (ROOT, earlier))) for _ in range(TURNS)]
        now, then = map(sum, zip(*turns, strict=True))
        print(f"{audit[1]}: {now / then:.0%} ({now:,} rounds against {then:,})", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
