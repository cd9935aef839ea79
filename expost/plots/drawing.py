"""What every figure shares. Matplotlib is optional, and its global state is left as it was."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from counterexamples.store import write_atomically
from mechanisms.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart. Their yellow is too pale.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#707070"

# Without a date, the same figure gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # labels come from users' files, and may hold a $
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "svg.hashsalt": "expost",
}


def require() -> Any:
    """Matplotlib, or an InputError that says how to get it."""
    try:
        import matplotlib
    except ImportError:
        raise InputError("Figures need Matplotlib: pip install matplotlib.") from None
    return matplotlib


@contextmanager
def canvas(width: float = 8, height: float = 4.5) -> Iterator["Figure"]:
    """A figure of that many inches. Draw inside the block, where labels are plain text.

    Matplotlib's own labels for a log axis are mathtext, so give such an axis a formatter.
    """
    matplotlib = require()
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE | {"axes.prop_cycle": matplotlib.cycler(color=PALETTE)}):
        yield Figure(figsize=(width, height), layout="constrained")


def file_format(path: Path) -> str:
    """The format that the file's ending asks for. Call it early, to refuse before any work."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _METADATA:
        raise InputError(f"Cannot draw into {path}. End its name in .png, .svg or .pdf.")
    return ending


def save(figure: "Figure", path: Path) -> None:
    """Write the whole file or none of it."""
    ending, buffer = file_format(path), io.BytesIO()
    with require().rc_context(_STYLE):  # tick labels are made only now
        figure.savefig(buffer, format=ending, dpi=130, metadata=_METADATA[ending])
    write_atomically(path, buffer.getvalue())
