"""The whole command on slow rules, against its budget: `python -m benchmarks.budget`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

BUDGET = 3
RULE = """
import time
class Rule:
    def __init__(self, bids, dim, horizon, build=0, choose=0, learn=0):
        time.sleep(build)
        self.bids, self.misses, self.pauses = bids, 0 * bids, (choose, learn)
    def choose(self, context):
        time.sleep(self.pauses[0])
        return (self.bids / (1 + self.misses)).argmax()
    def price(self, context, winner):
        return self.bids[winner]
    def observe(self, context, winner, click):
        self.misses[winner] += 1 - click
        time.sleep(self.pauses[1] * (self.misses.sum() > 5))
"""
PAUSES = "choose=0.002", "choose=0.02", "choose=0.2", "choose=8", "build=0.5", "learn=2"
OPTIONS = [], ["--fresh"], ["--resample", "0.1"], ["--plot", "it.png"]


def main() -> None:
    for pause in PAUSES:
        for options in OPTIONS:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "slow.py").write_text(RULE)
                words = [
                    "audit",
                    "slow.py:Rule",
                    "--param",
                    pause,
                    "--budget",
                    str(BUDGET),
                    *options,
                ]
                started = time.monotonic()
                done = subprocess.run(
                    [sys.executable, "-m", "expost", *words],
                    cwd=folder,
                    capture_output=True,
                    check=False,
                )
            ratio = (time.monotonic() - started) / BUDGET
            print(f"{pause:13} {' '.join(options):15} exit {done.returncode}, {ratio:.2f} × budget")


if __name__ == "__main__":
    main()
