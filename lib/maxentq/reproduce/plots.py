"""The book's figures: one style, a caption and alt text, and data that nbval can check."""

import base64
import io
import json
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from maxentq.ledger.digits import tidy
from maxentq.ledger.display import MIME, publish
from maxentq.ledger.entry import Entry
from maxentq.reproduce.try_it_plots import COLOURS as COLOURS

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#E6E6E6",
    "font.size": 10,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
    "image.cmap": "cividis",
    "figure.facecolor": "white",
}
# In inches. A phone shrinks a figure to its own width, where 10-point labels are still legible.
_WIDTH = 5.6


def figure(
    rows: int = 1, columns: int = 1, *, height: float = 0, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure in the book's style and its axes, as ``pyplot.subplots`` does."""
    mpl.rcParams.update(_STYLE)
    height = height or (3.3 if rows == columns == 1 else 0.6 + 2.2 * rows)
    fig = Figure(figsize=(_WIDTH, height), layout="constrained")
    return fig, fig.subplots(rows, columns, **options)


def _plotted(axes: Axes) -> list[Any]:
    series: list[Any] = [line.get_xydata() for line in axes.lines]
    series.append([bar.get_height() for bar in axes.patches if isinstance(bar, Rectangle)])
    series += [image.get_array() for image in axes.images]
    for group in axes.collections:
        if group.get_array() is not None:
            series.append(group.get_array())
        elif len(offsets := np.asarray(group.get_offsets())) > 1:
            series.append(offsets)
        elif group.get_paths():
            series.append(np.concatenate([path.vertices for path in group.get_paths()]))
    return [values for values in series if np.size(values)]


def _digest(fig: Figure) -> str:
    """Summarise the plotted data. nbval skips pixels, so it compares this text."""
    sizes = []
    for axes in fig.axes:
        for series in _plotted(axes):
            values = np.abs(np.ma.masked_invalid(np.ma.asarray(series, dtype=float)).filled(0))
            means = values.mean(axis=0) if values.shape[1:] == (2,) else [values.mean()]
            # Anything smaller is rounding noise, which differs between machines.
            sizes.append("/".join(f"{tidy(m, 4):g}" if m > 1e-8 else "0" for m in means))
    return f"<Figure, mean size of each series: {', '.join(sizes)}>"


def _show(fig: Figure, caption: str, alt: str, note: str = "", **extra: Any) -> None:
    if not (caption.strip() and alt.strip()):
        raise ValueError("a figure needs a caption and alt text")
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    # A dark page inverts a figure, which would turn a colour scale round.
    shaded = (one for axes in fig.axes for one in (*axes.images, *axes.collections))
    if any(one.get_array() is not None for one in shaded):
        extra["scale"] = True
    image = io.BytesIO()
    fig.savefig(image, format="png", dpi=200, metadata={"Software": None})
    publish(
        {
            "image/png": base64.b64encode(image.getvalue()).decode(),
            "text/plain": _digest(fig),
            MIME: {"alt": alt, "caption": caption, **extra},
        },
        {"image/png": {"width": 600}},
    )
    # Jupyter shows one form of each output, so the caption follows as another. The site drops it.
    publish({"text/markdown": f"*{caption}*\n\n{note}".strip(), MIME: {}})


def show(fig: Figure, *, caption: str, alt: str) -> None:
    """Show a figure. The caption is Markdown, and `alt` says what a sighted reader would see."""
    _show(fig, caption, alt)


def show_entry(fig: Figure, caption: str, alt: str, entry: Entry) -> None:
    """Show a figure that is an entry of the ledger."""
    _show(fig, caption, alt, entry.markdown(), entry=entry.data())


def draw(chart: Mapping[str, Any]) -> Figure:
    """Return a figure of the data that the page's script draws as a chart."""
    fig, axes = figure()
    x = np.asarray(chart["x"])
    bars = [trace["name"] for trace in chart["traces"] if trace["style"] == "bars"]
    width = 0.8 * min(np.diff(np.unique(x)), default=1) / max(len(bars), 1)
    for trace in chart["traces"]:
        y, look = np.asarray(trace["y"], float), {"color": trace["colour"], "label": trace["name"]}
        if trace["style"] == "bars":
            offset = bars.index(trace["name"]) - (len(bars) - 1) / 2
            axes.bar(x + offset * width, y, width, **look)
        else:
            axes.plot(x, y, {"line": "-", "dashed": "--", "points": "o"}[trace["style"]], **look)
    if np.all(x == x.round()):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel=chart["xlabel"], ylabel=chart["ylabel"])
    axes.set_yscale("log" if chart["log"] else "linear")
    axes.legend()
    return fig


def slider(
    parameter: str,
    values: ArrayLike,
    x: ArrayLike,
    series: Mapping[str, ArrayLike],
    *,
    xlabel: str,
    ylabel: str,
    caption: str,
    alt: str,
    start: int = 0,
    log_y: bool = False,
    y_range: tuple[float, float] | None = None,
    styles: Mapping[str, str] | None = None,
) -> None:
    """Show a figure that has a slider in the site, and is still in Jupyter and in the PDF.

    Each of `series` has one row for each of the parameter's `values` and one column for each
    `x`. `styles` maps a series to "line" (the default), "dashed", "points" or "bars". The still
    is the frame with index `start`. Labels are plain text.
    """
    steps, points = np.asarray(values, dtype=float), np.asarray(x, dtype=float)
    frames = {name: np.asarray(rows, dtype=float) for name, rows in series.items()}
    if any(rows.shape != (steps.size, points.size) for rows in frames.values()):
        raise ValueError(f"each series must have shape {(steps.size, points.size)}")
    top = max(np.nanmax(rows) for rows in frames.values())
    low, high = y_range or ((1e-6 * top, 1.5 * top) if log_y else (0, 1.05 * top))
    fig, axes = figure()
    traces = []
    for (name, rows), colour in zip(frames.items(), COLOURS.values(), strict=False):
        style = (styles or {}).get(name, "line")
        if style == "bars":
            axes.bar(points, rows[start], color=colour, label=name)
        else:
            shape = {"line": "-", "dashed": "--", "points": "o"}[style]
            axes.plot(points, rows[start], shape, color=colour, label=name)
        # Far below the axis a value is invisible, and may be rounding noise.
        rows = np.where(np.abs(rows) < (low / 100 if log_y else 1e-9 * high), 0, rows)
        y = [[tidy(v, 4) if np.isfinite(v) else None for v in row] for row in rows]
        traces.append({"name": name, "style": style, "colour": colour, "y": y})
    axes.set(xlabel=xlabel, ylabel=ylabel, title=f"{parameter} = {steps[start]:.4g}")
    axes.set(yscale="log" if log_y else "linear", ylim=(low, high))
    axes.legend()
    data = {
        "parameter": parameter,
        "values": [tidy(v, 4) for v in steps],
        "start": range(steps.size)[start],
        "x": [tidy(v, 6) for v in points],
        "traces": traces,
        "xlabel": xlabel,
        "ylabel": ylabel,
        "log": log_y,
        "range": [tidy(low, 4), tidy(high, 4)],
    }
    # As one string, the data take one line of the notebook and not thousands.
    _show(fig, caption, alt, slider=json.dumps(data, separators=(",", ":")))
