"""A plot of plain lists, for a cell that also runs on the page, where there is no Matplotlib."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from maxentq.ledger.display import MIME, listeners, publish

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "black": "#222222",
    "grey": "#8A8A8A",
}
_STYLES = ("line", "dashed", "points", "bars")


def _numbers(name: str, values: Iterable[Any]) -> list[float]:
    try:
        return [float(value) for value in values]
    except TypeError as error:
        raise ValueError(f"{name} must be a list of real numbers: {error}") from None


def plot(
    x: Iterable[Any],
    series: Mapping[str, Iterable[Any]],
    *,
    xlabel: str,
    ylabel: str,
    caption: str,
    alt: str,
    log: bool = False,
    styles: Mapping[str, str] | None = None,
) -> None:
    """Plot each of `series` against `x`, in Jupyter and after Run on the page.

    `styles` maps a series to "line" (the default), "dashed", "points" or "bars". With `log` the
    vertical axis is logarithmic. A value that the axis cannot show leaves a gap. Labels may hold
    ``$maths$``. The caption and `alt` are as for `show`.
    """
    points, styles = _numbers("x", x), styles or {}
    if not (points and all(map(math.isfinite, points))):
        raise ValueError("x must hold at least one number, and all must be finite")
    if not 1 <= len(series) <= len(COLOURS):
        raise ValueError(f"a plot has from 1 to {len(COLOURS)} series")
    if not (set(styles) <= set(series) and set(styles.values()) <= set(_STYLES)):
        raise ValueError(f"styles must map names of series to one of {', '.join(_STYLES)}")
    traces = []
    for (name, values), colour in zip(series.items(), COLOURS.values(), strict=False):
        y = [
            v if (0 if log else -math.inf) < v < math.inf else None for v in _numbers(name, values)
        ]
        if len(y) != len(points):
            raise ValueError(f"{name} has {len(y)} values, but x has {len(points)}")
        traces.append({"name": name, "style": styles.get(name, "line"), "colour": colour, "y": y})
    chart = {"x": points, "traces": traces, "xlabel": xlabel, "ylabel": ylabel, "log": log}
    if listeners:
        publish({MIME: {"chart": chart, "caption": " ".join(caption.split()), "alt": alt}})
    else:
        from maxentq.reproduce.plots import draw, show

        show(draw(chart), caption=caption, alt=alt)
