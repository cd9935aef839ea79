"""expost's private packages have plain names, which a user's own files may hide."""

import importlib.util
from pathlib import Path

PRIVATE_PACKAGES = ("mechanisms", "properties", "counterexamples")
HOME = Path(__file__).resolve().parents[1]

for _name in PRIVATE_PACKAGES:
    _spec = importlib.util.find_spec(_name)
    _origin = _spec and _spec.origin
    if _origin and Path(_origin).resolve() != (HOME / _name / "__init__.py").resolve():
        raise ImportError(
            f"{_origin} shadows expost's own package {_name!r}, so expost cannot be imported here. "
            f"Rename it, or use the command, which is not affected: expost audit {_name}.py:Name"
        )
