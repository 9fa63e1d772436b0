"""What all figures share. They are sized for one column of a journal, or for two."""

import io
import re
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image

from .results import Results

COLUMN_INCHES = 3.4
PIXELS_PER_INCH = 170
# The colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Markers repeat at another period.
_COLOURS = (
    *("#0072B2", "#56B4E9", "#332288", "#D55E00", "#E69F00", "#009E73", "#CC79A7"),
    *("#000000", "#882255", "#999933", "#44AA99", "#117733", "#777777", "#AA4499", "#7F4F24"),
)
_MARKERS = "osD^vP*Xph<>d"

Looks = dict[str, dict[str, Any]]

matplotlib.rcParams.update(
    {
        **{"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False},
        **{"font.size": 8, "figure.titlesize": 9, "lines.linewidth": 1, "lines.markersize": 3.5},
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    }
)


def styles(results: Results, solvers: Iterable[str]) -> Looks:
    return looks_by_place({solver: list(results.labels).index(solver) for solver in solvers})


def looks_by_place(places: dict[str, int]) -> Looks:
    """A solver's place in the config fixes its look, unless an earlier one in the figure has that colour."""
    looks: Looks = {}
    for solver, place in sorted(places.items(), key=lambda item: item[1]):
        taken = {look["color"] for look in looks.values()}
        preferred = _COLOURS[place % len(_COLOURS)]
        colour = next((colour for colour in (preferred, *_COLOURS[::-1]) if colour not in taken), preferred)
        looks[solver] = {"color": colour, "marker": _MARKERS[place % len(_MARKERS)]}
    return looks


def solver_keys(results: Results, timed: pd.DataFrame, looks: Looks) -> list[tuple[str, dict[str, Any]]]:
    """The legend of a plot of these runs' times."""
    marks = dict.fromkeys(timed.solver[timed.elsewhere], " (another machine)")
    return [(results.labels[solver] + marks.get(solver, ""), look) for solver, look in looks.items()]


def with_mathematics(figure: Figure, mathematics: dict[str, str]) -> Figure:
    """Put the LaTeX in the place of each label, where Matplotlib can set it. All other text stays plain."""
    usable = {plain: latex for plain, latex in mathematics.items() if _can_be_set(latex)}
    labels = "|".join(map(re.escape, sorted(usable, key=len, reverse=True)))
    # A label opens a text, or names a value after a comma.
    pattern = re.compile(rf"(^(?:{labels})(?=$| \(| = |, )|(?<=, )(?:{labels})(?= = ))")
    for text in figure.findobj(Text) if usable else ():
        if not text.get_parse_math() and len(parts := pattern.split(text.get_text())) > 1:
            parts[::2] = [words.replace("$", r"\$") for words in parts[::2]]
            parts[1::2] = [usable[plain] for plain in parts[1::2]]
            text.set(text="".join(parts), parse_math=True, wrap=False)
    return figure


def _can_be_set(latex: str) -> bool:
    """Matplotlib knows LaTeX's mathematics, and none of its commands for text."""
    try:
        MathTextParser("path").parse(latex)
    except ValueError:
        return False
    return not re.search(r"[\\{}~]", re.sub(r"\$.*?\$", "", latex))


def _tick(value: float, _: Any = None) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:,.0f}" if value >= 1000 else f"{value:g}"
    digit, power = f"{value:.2e}".split("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{float(digit):g}×10{raised}".removeprefix("1×")


def log_axis(axis: Any, ticks: Any = None) -> None:
    """Labels along a horizontal axis take room, so it gets few of them."""
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")
    low, high = axis.get_data_interval()
    decades = np.log10(high / low) if 0 < low <= high else 0.0
    if ticks is not None:
        axis.set_ticks(ticks)
    elif decades < 2:
        steps = (1, 3) if decades > 1.2 else (1, 2, 5) if decades > 0.6 else (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps))
    else:
        axis.set_major_locator(LogLocator(numticks=5 if axis.axis_name == "x" else 8))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())


def new_figure(
    title: str, panels: int, height: float, keys: list[tuple[str, dict[str, Any]]], rows: int = 1
) -> Figure:
    """The legend gets room of its own, below `height` inches of plot."""
    columns = 2 * panels if max((len(label) for label, _ in keys), default=0) <= 26 else panels
    figure = Figure(
        figsize=(COLUMN_INCHES * panels, height + 0.14 * -(-len(keys) // columns)), layout="constrained"
    )
    figure.suptitle(title, wrap=True)
    handles = [Line2D([], [], **look) for _, look in keys]
    labels = [label for label, _ in keys]
    spacing = {"columnspacing": 0.8, "handlelength": 1.4, "handletextpad": 0.5, "labelspacing": 0.3}
    if keys:
        figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=7, **spacing
        )
    for axes in figure.subplots(rows, panels, squeeze=False).flat:
        axes.grid(alpha=0.25)
    return figure


def _settle_layout(figure: Figure) -> None:
    """Once for all its files. Matplotlib would lay it out and draw it on trial before each."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(PIXELS_PER_INCH)
        FigureCanvasAgg(figure)
        engine.execute(figure)
        with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)


def image(figure: Figure, ending: str = "png") -> bytes:
    """With no date or version in it, so that the same results give the same file."""
    _settle_layout(figure)
    file = io.BytesIO()
    if ending == "pdf":
        figure.savefig(file, format="pdf", metadata=dict.fromkeys(["CreationDate", "Creator", "Producer"]))
        return file.getvalue()
    figure.savefig(file, format="png", dpi=PIXELS_PER_INCH, pil_kwargs={"compress_level": 0})
    # A palette takes a third of the bytes. An octree keeps the rare colours of small marks.
    small = io.BytesIO()
    Image.open(file).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(small, "png", optimize=True)
    return small.getvalue()
