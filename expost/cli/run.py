"""`expost run`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from counterexamples.format import load, plain
from expost.cli import options
from expost.cli.output import show, tell
from expost.loading import resolve
from mechanisms.bundled import require_model
from mechanisms.errors import whole
from mechanisms.play import MAX_SEED, play
from mechanisms.protocol import title
from mechanisms.run import NO_AD, Run
from properties.verdicts import Counterexample
from properties.wording import counted, table, who
from properties.workers.launcher import call_once
from properties.workers.worker import Limits

_WINNERS_SHOWN = 40


@click.command("run")
@click.argument("rule")
@click.argument("instance", type=click.Path(path_type=Path))
@options.parameters
@options.resample
@options.seed_parameter
@options.seed
@options.hang_seconds
@options.memory_mb
@options.as_json
def command(
    rule: str,
    instance: Path,
    parameters: dict[str, Any],
    resample: float | None,
    seed_parameter: str | None,
    seed: int,
    hang_seconds: float,
    memory_mb: float,
) -> None:
    """Play RULE on the file INSTANCE. Regret is reported if the file has theta."""
    loaded, mechanism = load(instance), resolve(rule, parameters, resample, seed_parameter)
    name = title(mechanism.name, mechanism.parameters, mechanism.resample)
    if isinstance(loaded, Counterexample):
        if (loaded.rule, loaded.parameters, loaded.resample) != (
            mechanism.name,
            mechanism.parameters,
            mechanism.resample,
        ):
            about = title(loaded.rule, loaded.parameters, loaded.resample)
            tell(f"The file is about {about}. Only its instance is used, to play {name}.")
        loaded = loaded.instance
    require_model(mechanism, loaded)
    limits = Limits(hang_seconds, memory_mb)
    run = call_once(mechanism, limits, play, loaded, whole("seed", seed, 0, MAX_SEED))
    document = {
        "rule": mechanism.name,
        "parameters": mechanism.parameters,
        "winners": run.winners,
        "clicks": run.clicks(),
        "prices": run.prices,
        "payments": None if run.prices is None else run.payments(),
        "utilities": None if run.prices is None else run.utilities(),
        "welfare": run.welfare(),
        "regret": None if loaded.world is None or loaded.market.reverse else run.regret(),
    }
    show(
        f"{name}: {counted(loaded.rounds, 'round')}\n\n{_describe(run, document)}", plain(document)
    )


def _describe(run: Run, document: dict[str, Any]) -> str:
    instance = run.instance
    columns = {
        "ask" if instance.market.reverse else "bid": run.bids,
        "shown": np.bincount(run.shown[run.shown != NO_AD], minlength=instance.agents),
        "clicks": document["clicks"],
    }
    if run.prices is not None:
        columns |= {
            "is paid" if instance.market.reverse else "pays": document["payments"],
            "utility": document["utilities"],
        }
    rows = [["", *columns]] + [
        [who(instance, agent), *(f"{column[agent]:.8g}" for column in columns.values())]
        for agent in range(instance.agents)
    ]
    pages = run.shown[:_WINNERS_SHOWN].reshape(-1, instance.market.slots).tolist()
    first = " ".join(",".join("-" if w == NO_AD else str(w) for w in page) for page in pages)
    more = " ... (--json has them all)" if instance.rounds > _WINNERS_SHOWN else ""
    lines = [table(rows), "", f"Winners: {first}{more}", f"Welfare: {document['welfare']:.6g}"]
    if (regret := document["regret"]) is not None:
        lines.append(f"Regret: {regret:.6g}, or {regret / instance.rounds:.3g} a round")
    return "\n".join(lines)
