"""The search for EPIR, which needs only one play a case."""

from dataclasses import replace

from mechanisms.instance import Flags, Instance
from mechanisms.play import play
from mechanisms.protocol import Mechanism
from properties import epir
from properties.verdicts import Counterexample


def overcharge(
    mechanism: Mechanism, instance: Instance, known: Flags | None, seed: int
) -> Counterexample | None:
    """The first round that is priced above its winner's bid, and can be given a click."""
    run = play(mechanism, instance, seed)
    for now in epir.overpriced(run).nonzero()[0].tolist():
        winner = int(run.shown[now])
        if known is None or not known[now, winner] or instance.clicks[now, winner]:
            clicks = instance.clicks.copy()
            clicks[now, winner] = True  # the price was named before the click was seen
            case = Counterexample(
                epir.NAME, replace(instance, clicks=clicks), winner, now, seed=seed
            )
            return case.cut(now)
    return None
