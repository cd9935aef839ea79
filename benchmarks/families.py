"""The regret of every bundled rule on each generated family that has click rates."""

import argparse

import numpy as np

from expost.generating import AGENTS, DIM, generate
from expost.generating.kinds import KINDS
from mechanisms.bundled import BUNDLED, bind
from mechanisms.play import play
from mechanisms.protocol import Mechanism


def row(name: str, mechanism: Mechanism, families: dict) -> str:
    cells = []
    for batch in families.values():
        runs = [play(mechanism, item.instance, item.seed) for item in batch]
        regrets = np.array([1000 * run.regret() / run.instance.rounds for run in runs])
        mean, error = regrets.mean(), regrets.std(ddof=1) / np.sqrt(len(regrets))
        digits = int(mean < 10)
        cells.append(f"{mean:.{digits}f} ± {error:.{digits}f}")
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--rounds", type=int, default=10_000)
    given = parser.parse_args()
    size = {"count": given.seeds, "agents": AGENTS, "dim": DIM, "rounds": given.rounds}
    families = {kind: generate(kind, **size) for kind in KINDS if kind != "bid-pair"}
    if missing := [reason for batch in families.values() for reason in batch.missing]:
        raise SystemExit("\n".join(missing))
    print(f"Regret in 1,000 rounds: mean ± standard error, at {size}.\n")
    print(f"| Rule | {' | '.join(f'`{kind}`' for kind in families)} |")
    print("|---|" + "--:|" * len(families))
    for name in BUNDLED:
        print(row(f"`{name}`", bind(name), families), flush=True)
    print(row("Taking turns", bind("m-reg", {"exploration_rounds": given.rounds}), families))


if __name__ == "__main__":
    main()
