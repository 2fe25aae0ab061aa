"""State-transition diagrams of birth-death chains."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from maxentq.reproduce.plots import COLOURS, figure

_RADIUS = 0.28  # neighbouring states are one unit apart


def state_diagram(
    states: Sequence[str], *, forward: Sequence[str], backward: Sequence[str]
) -> tuple[Figure, Axes]:
    r"""Draw a birth-death chain, with state i at the point (i, 0).

    ``forward[i]`` labels the arrow from state i to state i + 1, and ``backward[i]`` the arrow
    back. An empty label draws a bare arrow, and the state "…" has no circle. Labels may hold
    ``$math$``. Up to seven states are readable on a phone.

    >>> fig, ax = state_diagram(["0", "1", "…"], forward=[r"$\lambda$"] * 2, backward=["1", "2"])
    >>> len(ax.patches)  # two circles and four arrows
    6
    """
    gaps = len(states) - 1
    if not len(forward) == len(backward) == gaps:
        raise ValueError(f"forward and backward must each have {gaps} labels, one for each gap")
    fig, ax = figure()
    span, rise = max(len(states), 5), 0.7
    unit = fig.get_figwidth() / span  # inches between neighbouring states
    fig.set_figheight(2 * rise * unit)
    ax.set(xlim=((gaps - span) / 2, (gaps + span) / 2), ylim=(-rise, rise), aspect="equal")
    ax.set_axis_off()
    size = 14 * unit
    for i, state in enumerate(states):
        if state != "…":
            ax.add_patch(Circle((i, 0), _RADIUS, fill=False, color=COLOURS["black"], lw=1.5))
        ax.text(i, 0, state, ha="center", va="center", size=0.88 * size)
    for labels, side, colour in [(forward, 1, COLOURS["blue"]), (backward, -1, COLOURS["red"])]:
        for i, label in enumerate(labels):
            start, end = [(i + 0.5 + side * dx, side * 0.22) for dx in (-0.32, 0.32)]
            arrow = FancyArrowPatch(start, end, connectionstyle="arc3,rad=-0.4", arrowstyle="-|>")
            arrow.set(color=colour, linewidth=1.5, mutation_scale=size)
            ax.add_patch(arrow)
            ax.text(i + 0.5, side * 0.52, label, ha="center", va="center", size=size)
    return fig, ax
