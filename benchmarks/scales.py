"""The benchmark's rules in other units of money: `python -m benchmarks.scales`."""

import inspect
from functools import wraps
from types import SimpleNamespace
from typing import Any

import expost
from benchmarks.rules import BROKEN, SOUND

SCALES, SOUND_CASES, BROKEN_CASES = (100, 1e6), 1000, 30_000


def scaled(factory: Any, by: float) -> Any:
    """The same auction, with bids and prices `by` times as large."""

    @wraps(factory, updated=())
    def build(bids: Any, *sizes: int, **keywords: Any) -> Any:
        rule = factory(bids / by, *sizes, **keywords)
        methods = {"choose": rule.choose, "observe": rule.observe}
        if hasattr(rule, "price"):
            methods["price"] = lambda context, winner: by * rule.price(context, winner)
        return SimpleNamespace(**methods)

    build.__signature__ = inspect.signature(factory)  # type: ignore[attr-defined]
    return build


def main() -> None:
    for by in SCALES:
        options: dict[str, Any] = {"bids": (0.001 * by, by), "fresh": True, "save": None}
        for entries, effort, right in (
            (SOUND, {"cases": SOUND_CASES}, "not-found"),
            (BROKEN, {"cases": BROKEN_CASES}, "violated"),
        ):
            verdicts = {
                e.name: expost.audit(
                    scaled(e.factory, by), properties=e.property, **effort, **options
                )
                .results[0]
                .verdict
                for e in entries
            }
            wrong = [name for name, verdict in verdicts.items() if verdict != right]
            print(
                f"× {by:g}: {len(entries) - len(wrong)} of {len(entries)} {right}.",
                *wrong,
                flush=True,
            )


if __name__ == "__main__":
    main()
