"""How long `expost search` and `expost prove` take, each run as a user runs it.

python -m benchmarks.solver
"""

import json
import resource
import subprocess
import sys
import tempfile
import time

TARGET_SECONDS = 30
# Each command, with the exit statuses that are right for it.
COMMANDS = {
    "search --agents 2 --dim 2 --param batch_size=1": {0},
    "search --agents 2 --dim 2 --param batch_size=100": {0},
    "search --agents 3 --dim 3 --param batch_size=10": {0},
    "search --agents 7 --dim 4 --param batch_size=100": {0},
    "search --agents 7 --dim 4 --clicks typical --unit-contexts --gap 0.25": {0},
    "search --agents 1000 --dim 1000 --budget 0.5": {3},
    "prove monotone-elinucb-sb --agents 7": {0},
    "prove m-monotone-elinucb-sb": {0},
    "prove m-anchored-linucb": {0},
    "prove elinucb-sb --agents 3": {1, 3},
}


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> int:
    print(f"| `expost …` | Result | Seconds | CPU seconds | Share of {TARGET_SECONDS} s |")
    print("|---|---|---|---|---|")
    missed = 0
    for command, statuses in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            words = [sys.executable, "-m", "expost", *command.split(), "--save", folder, "--json"]
            started, used = time.monotonic(), _cpu_seconds()
            done = subprocess.run(words, stdout=subprocess.PIPE, text=True)
            seconds, cpu = time.monotonic() - started, _cpu_seconds() - used
        result = json.loads(done.stdout).get("results", [{"verdict": "error"}])[0]
        outcome = f"drop in batch {result['batches']}" if "batches" in result else result["verdict"]
        share = seconds / TARGET_SECONDS
        print(f"| `{command}` | {outcome} | {seconds:.1f} | {cpu:.1f} | {share:.0%} |", flush=True)
        missed += done.returncode not in statuses or share > 1
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
