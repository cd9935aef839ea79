"""Run a command in the project's own environment, and set that up first if need be.

python3 run.py expost claims
python3 run.py pytest -n auto
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
EXTRAS = {"pytest": "test", "ruff": "lint", "mypy": "test,lint", "python": "test,benchmark"}


def set_up(extras: str) -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    done = HOME / f"installed-{extras}-{hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:8]}"
    if done.exists():
        return
    print(f"Installing expost[{extras}] into {HOME} ...", file=sys.stderr)
    if not (HOME / "bin" / "pip").exists():
        venv.create(HOME, with_pip=True, symlinks=True)
    # The pins were resolved on Python 3.11, and may have no wheels for a later one.
    pins = ["-c", "constraints.txt"] if sys.version_info[:2] == (3, 11) else []
    install = [str(HOME / "bin" / "python"), "-m", "pip", "install", "-q", "-e", f".[{extras}]"]
    if subprocess.run(install + pins, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit(f"pip failed. Mend what it names above, or delete {HOME}, and try again.")
    done.touch()


def main(command: list[str]) -> None:
    if not command:
        sys.exit(__doc__)
    if sys.version_info[:2] < (3, 11):  # noqa: UP036 (nothing has checked the version yet)
        sys.exit("expost needs Python 3.11 or later. Run this with a newer python3.")
    set_up(EXTRAS.get(command[0], "plot,fast" if "experiment" in command else "plot"))
    os.environ["PATH"] = f"{HOME / 'bin'}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        os.execvp(command[0], command)
    except FileNotFoundError:
        sys.exit(f"There is no command {command[0]}. Try: python3 run.py expost {command[0]}")


if __name__ == "__main__":
    main(sys.argv[1:])
