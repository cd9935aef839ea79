"""Check every claim, time it, and rewrite the generated part of docs/claims.md.

python -m benchmarks.claims
"""

import contextlib
import os
import time
from pathlib import Path
from typing import Any

from counterexamples.store import write_atomically
from expost.claims import check_claims

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "claims.md"
MARK = "<!-- The rest is written by `python -m benchmarks.claims`. -->\n"
RATIOS = "The ratios are in [the experiment's table](experiment.md#the-papers-findings)."


def markdown(rows: list[dict[str, Any]]) -> str:
    lines = ["", "| Id | Claim | In the paper | Verdict | From |", "|---|---|---|---|---|"]
    for row in rows:
        statement, id = row["statement"].replace("|", r"\|"), row["id"]
        cells = f"[`{id}`](#{id})", statement, row["source"], f"`{row['verdict']}`", row["basis"]
        lines.append(f"| {' | '.join(cells)} |")
    lines += ["", "## Evidence"]
    for row in rows:
        lines += ["", f"### {row['id']}", "", f"{row['statement']}: `{row['verdict']}`.", ""]
        evidence = RATIOS if row["source"] == "Section 5" else row["evidence"]
        lines += [f"- **Scope.** {row['scope']}", f"- **Evidence.** {evidence}"]
        lines += [f"- **Run.** `{row['command']}`"]
    return "\n".join(lines) + "\n"


def main() -> None:
    started, used = time.monotonic(), sum(os.times()[:4])
    with contextlib.chdir(ROOT):  # so that commands name the corpus by a relative path
        table = check_claims()
    seconds, cpu = time.monotonic() - started, sum(os.times()[:4]) - used
    print(f"{len(table.rows)} claims in {seconds:.1f} s, with {cpu:.1f} s of CPU.")
    if table.changed:
        raise SystemExit(f"Not as recorded: {', '.join(table.changed)}. The page is unchanged.")
    head = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    write_atomically(PAGE, head + MARK + markdown(table.rows))


if __name__ == "__main__":
    main()
