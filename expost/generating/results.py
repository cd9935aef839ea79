"""What was generated, as words, as JSON and as an exit status."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from counterexamples.format import FORMAT, to_json
from mechanisms.instance import Instance
from properties.verdicts import Counterexample


@dataclass(frozen=True)
class Generated:
    """One instance. `counterexample` holds the evidence, where it was found against a rule."""

    kind: str
    seed: int
    stresses: str
    instance: Instance
    counterexample: Counterexample | None = None
    path: Path | None = None

    def to_json(self) -> dict[str, Any]:
        """The content of its file."""
        about = {"format": FORMAT, "kind": self.kind, "stresses": self.stresses}
        return about | to_json(self.counterexample or self.instance)


@dataclass(frozen=True, repr=False)
class Batch:
    """A sequence of `Generated`. `missing` has a sentence for each search that gave none."""

    made: tuple[Generated, ...]
    missing: tuple[str, ...]

    def __iter__(self) -> Iterator[Generated]:
        return iter(self.made)

    def __len__(self) -> int:
        return len(self.made)

    def __getitem__(self, index: int) -> Generated:
        return self.made[index]

    @property
    def exit_status(self) -> int:
        return 3 if self.missing else 0

    def to_json(self) -> dict[str, Any]:
        files = [
            {"path": item.path and str(item.path)}
            | {key: getattr(item, key) for key in ("kind", "seed", "stresses")}
            | {key: getattr(item.instance, key) for key in ("agents", "dim", "rounds")}
            for item in self.made
        ]
        return {"files": files, "missing": list(self.missing)}

    def __repr__(self) -> str:
        lines = []
        for kind, stresses in {item.kind: item.stresses for item in self.made}.items():
            lines += [
                f"{item.path or f'{kind}-{item.seed}'}: agents {item.instance.agents}, "
                f"dimensions {item.instance.dim}, rounds {item.instance.rounds:,}"
                for item in self.made
                if item.kind == kind
            ]
            lines.append(f"    {stresses}")
        return "\n".join([*lines, *self.missing])
