"""Recording counterexamples, and the corpus that ships with the package."""

import hashlib
import json
import os
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from counterexamples.format import dumps, load_counterexample, plain, to_json
from mechanisms.errors import InputError
from mechanisms.protocol import Mechanism
from properties.verdicts import Counterexample

DEFAULT_FOLDER = Path("expost-counterexamples")
CORPUS = Path(__file__).with_name("corpus")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, whatever kills or races this write."""
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another folder."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def folder_for(root: Path, mechanism: Mechanism) -> Path:
    """One folder for each rule and setting. The digest keeps apart what the slug would merge."""
    settings = {
        key: int(value) if isinstance(value, float) and value.is_integer() else value
        for key, value in plain(mechanism.parameters).items()
    }
    slug = re.sub(r"[^A-Za-z0-9_]+", "-", Path(mechanism.name).name).strip("-")[-60:]
    seeded = [] if mechanism.seed_parameter is None else [mechanism.seed_parameter]
    return root / f"{slug}-{_digest([mechanism.name, settings, mechanism.resample, *seeded])[:6]}"


def record(folder: Path, kind: str, document: Mapping[str, Any]) -> Path:
    """Save under a name made from the content, so the same finding is never stored twice."""
    path = folder / f"{kind}-{_digest(document)}.json"
    write_atomically(path, dumps(document))
    return path


def record_counterexample(root: Path, mechanism: Mechanism, found: Counterexample) -> Path:
    return record(folder_for(root, mechanism), found.property, to_json(found))


def saved(root: Path, mechanism: Mechanism, property: str) -> list[Path]:
    return sorted(folder_for(root, mechanism).glob(f"{property}-*.json"))


def corpus() -> dict[str, Counterexample]:
    """The shipped counterexamples, by file name without its ending."""
    return {path.stem: load_counterexample(path) for path in sorted(CORPUS.glob("*.json"))}
