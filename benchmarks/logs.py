"""Time and memory of reading a click log, at one size and at ten times that size."""

import argparse
import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from expost.logs import read_log

BLOCK = 10_000


def categories(rng: np.random.Generator) -> tuple[list[str], list[str]]:
    """The Open Bandit log's shape: four hashed features of 25 values, among 38 unused columns."""
    features = [f"feature_{index}" for index in range(4)]
    hashes = [[rng.bytes(16).hex() for _ in range(count)] for count in (3, 5, 9, 8)]
    unused = ",2025-03-01 09:00:00.000000+00:00,3,0.029411764705882353" + ",0.0" * 35
    rows = [",".join(h[rng.integers(len(h))] for h in hashes) + unused for _ in range(BLOCK)]
    return features, rows


def numbers(rng: np.random.Generator) -> tuple[list[str], list[str]]:
    """Ten numeric features at full precision."""
    rows = [",".join(map(repr, row)) for row in rng.normal(0, 50, (BLOCK, 10)).tolist()]
    return [f"feature_{index}" for index in range(10)], rows


def write(path: Path, features: list[str], rows: list[str], count: int) -> None:
    rng = np.random.default_rng(1)
    unused = [f"unused_{index}" for index in range(rows[0].count(",") + 1 - len(features))]
    with path.open("w") as file:
        print("ad", "click", *features, *unused, sep=",", file=file)
        for start in range(0, count, BLOCK):
            size = min(BLOCK, count - start)
            cells = zip(rng.integers(34, size=size), rng.random(size) < 0.005, rows, strict=False)
            file.writelines(f"{ad},{click:d},{row}\n" for ad, click, row in cells)


def measure(path: Path, features: list[str]) -> tuple[float, float, float, tuple[int, ...]]:
    start = time.process_time()
    shape = read_log(path, "ad", "click", features).contexts.shape
    middle = time.process_time()
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return middle - start, time.process_time() - middle, megabytes, shape


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    most = parser.parse_args().rows
    print("| Log | Rows | File, MB | Dimensions | CPU, s | Against bare `csv` | Peak, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for shape in categories, numbers:
        features, rows = shape(np.random.default_rng(0))
        times = []
        for count in most // 10, most:
            # A new process each time, so that the peak is that reading's own.
            spawn = multiprocessing.get_context("spawn")
            with tempfile.TemporaryDirectory() as folder, spawn.Pool(1) as pool:
                path = Path(folder, "log.csv")
                write(path, features, rows, count)
                seconds, bare, peak, (rounds, dim) = pool.apply(measure, (path, features))
                size = path.stat().st_size / 1e6
            times.append(seconds)
            print(
                f"| {shape.__name__} | {rounds:,} | {size:.0f} | {dim} | {seconds:.2f} "
                f"| {seconds / bare:.1f}× | {peak:.0f} |"
            )
        ratios.append(f"{times[1] / times[0]:.1f} times as long for {shape.__name__}")
    print(f"\nTen times the rows took {', and '.join(ratios)}.")


if __name__ == "__main__":
    main()
