"""What a search established, in words: each claim with the family that it is about."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from expost.proving.solving import bullets
from expost.report import Result
from mechanisms.protocol import Mechanism
from properties.optimal_arm import PROPERTY
from properties.solver.drop_words import explain
from properties.solver.family import GAP, Family
from properties.verdicts import Counterexample, Verdict

if TYPE_CHECKING:
    from properties.solver.hunt import Hunt


def in_batches(count: int) -> str:
    return f"{count} batch{'es' * (count != 1)}"


def _scope(sentence: str, family: Family) -> str:
    size = f"agents={family.agents} and dim={family.dim}"
    return "\n".join(
        [textwrap.fill(f"{sentence} In the family, {size}, and:", 96), bullets(family.describe())]
    )


def without_drop(hunt: "Hunt", most: int, reason: str) -> Result:
    shown = (
        f"Z3 showed (unsat, in real arithmetic) that no instance of its family drops an optimal "
        f"agent within {in_batches(hunt.ruled_out)}. That says nothing of longer runs"
    )
    if hunt.ruled_out == most:
        sentence = f"{shown}, for which raise --max-batches, or of other instances."
        return Result(PROPERTY, Verdict.NOT_FOUND, _scope(sentence, hunt.drops.family))
    reason = reason or (
        f"Up to {in_batches(most)}, Z3 found no drop that replays and could not rule one out. "
        "Raise --budget or --max-batches."
    )
    if hunt.ruled_out:
        reason += "\n\n" + _scope(f"{shown} or of other instances.", hunt.drops.family)
    return Result(PROPERTY, Verdict.INCONCLUSIVE, reason)


def with_drop(hunt: "Hunt", found: Counterexample, command: str, details: dict[str, Any]) -> Result:
    family = hunt.drops.family
    batches = (found.round + 1) // family.batch_size
    fewest = batches == hunt.ruled_out + 1
    sentence = f"The drop takes {in_batches(batches)}" + ", the fewest in Z3's family" * fewest
    if hunt.ruled_out:
        sentence += (
            f". No instance of the family has one within {in_batches(hunt.ruled_out)} (unsat)"
        )
    found = replace(found, extra={"command": command, **found.extra})
    blocks = [explain(hunt.mechanism, found), _scope(f"{sentence}.", family)]
    runs = found.extra.get("simulation")
    if runs and runs["interval"][1] < 0.5 and not family.typical:
        blocks.insert(1, "This drop takes bad luck. --clicks typical looks for one that does not.")
    details = {"batches": batches, "fewest": fewest, **details}
    return Result(PROPERTY, Verdict.VIOLATED, "\n\n".join(blocks), found, details=details)


def command_for(
    mechanism: Mechanism, family: Family, count: int, most: int | None, seed: int
) -> str:
    """The command that repeats this search."""
    words = [f"expost search --rule {mechanism.name}"]
    words += [f"--param {name}={value}" for name, value in mechanism.parameters.items()]
    words += [f"--agents {family.agents} --dim {family.dim}"]
    unusual = {
        "--clicks typical": family.typical,
        "--unit-contexts": family.unit,
        f"--gap {family.gap}": family.gap != GAP,
        f"--fixed-bids {','.join(map(str, family.bids or ()))}": family.bids,
        f"--count {count}": count > 1,
        f"--max-batches {most}": most,
        f"--seed {seed}": seed,
    }
    return " ".join(words + [option for option, given in unusual.items() if given])
