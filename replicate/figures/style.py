"""The one style: fonts that ship with matplotlib, the Okabe-Ito colours, and viridis for fields."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from replicate.figures.layers import Look

DPI = 150
COLOUR_MAP = "viridis"
COLOURS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "indigo": "#332288",
    "wine": "#882255",
    "olive": "#999933",
    "black": "#1A1A1A",
    "grey": "#8C8C8C",
}
# For a figure with more labels than there are named colours, such as a rich pattern map.
_SPARE = ("#F0E442", "#117733", "#AA4499", "#44AA99", "#663300", "#EE3377", "#004455", "#99DD00", "#8888FF")
LINES: dict[str, Any] = {
    "solid": "-",
    "dashed": (0, (3.5, 1.8)),
    "dotted": (0, (1, 1.5)),
    "dashdot": (0, (5, 1.4, 1, 1.4)),
}
# name: (matplotlib's marker, fill, size in points)
MARKERS = {
    "dot": ("o", "full", 5.0),
    "circle": ("o", "none", 5.0),
    "half": ("o", "left", 5.0),
    "square": ("s", "full", 4.5),
    "diamond": ("D", "full", 4.2),
    "triangle": ("^", "full", 5.5),
    "star": ("*", "full", 8.0),
    "cross": ("x", "full", 5.0),
    "plus": ("+", "full", 6.0),
    "speck": ("o", "full", 1.5),
}
SETTINGS: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.linewidth": 0.6,
    "axes.labelsize": 11,
    "axes.labelpad": 3,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.pad": 2.5,
    "ytick.major.pad": 2,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "replicate",
}
_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Draw in this style whatever the user's matplotlibrc says, and leave their settings as they were."""
    import matplotlib.style

    with _LOCK, matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Palette:
    """The colours of one figure: a label has the same colour in every panel, so one legend serves all."""

    def __init__(self, looks: Iterable[Look]) -> None:
        labelled = [look for look in looks if look.label]
        self._by_label = {look.label: COLOURS[look.colour] for look in reversed(labelled) if look.colour}
        bright = [colour for name, colour in COLOURS.items() if name not in ("black", "grey")]
        free = [colour for colour in (*bright, *_SPARE) if colour not in self._by_label.values()]
        unset = dict.fromkeys(look.label for look in labelled if look.label not in self._by_label)
        self._by_label |= {label: free[number % len(free)] for number, label in enumerate(unset)}

    def __call__(self, look: Look) -> str:
        return COLOURS[look.colour] if look.colour else self._by_label.get(look.label, COLOURS["black"])


def tint(colour: str, strength: float = 0.35) -> tuple[float, float, float]:
    """A colour thinned with white, for areas that curves are drawn over."""
    red, green, blue = (1 - strength * (1 - int(colour[at : at + 2], 16) / 255) for at in (1, 3, 5))
    return red, green, blue
