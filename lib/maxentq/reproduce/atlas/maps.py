"""Heat maps of the errors, with a row for each service distribution and a column for each load."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from maxentq._arguments import Floats
from maxentq.reproduce.atlas.cases import ATLAS, Case
from maxentq.reproduce.plots import figure


def draw(
    panels: Mapping[str, Floats], steps: Sequence[float], label: str, cases: Sequence[Case] = ATLAS
) -> Figure:
    """Draw a panel for each method, coloured in bins with edges at `steps`. NaN gets a cross.

    Steps that start below 0 are for a signed error, which is white where it is small.
    """
    services = list(dict.fromkeys((case.family, case.scv) for case in cases))
    loads = list(dict.fromkeys(case.load for case in cases))
    signed = steps[0] < 0
    shades = np.linspace(0.05 if signed else 0, 0.95, len(steps) + signed)
    colours = ListedColormap(colormaps["RdBu" if signed else "YlOrBr"](shades))
    colours.set_bad("#D9D9D9")
    norm = BoundaryNorm(steps, colours.N, extend="both" if signed else "max")
    fig, axes = figure(1, len(panels), height=5.2, sharey=True)
    firsts = [row for row in range(1, len(services)) if services[row][0] != services[row - 1][0]]
    for ax, (title, values) in zip(axes, panels.items(), strict=True):
        grid = np.reshape(values, (len(services), len(loads)))
        image = ax.imshow(grid, cmap=colours, norm=norm, aspect="auto", interpolation="nearest")
        rows, columns = np.nonzero(np.isnan(grid))
        ax.plot(columns, rows, "x", color="#555555", markersize=3, markeredgewidth=0.7)
        ax.hlines(np.array(firsts) - 0.5, -0.5, len(loads) - 0.5, color="#222222", linewidth=0.5)
        ax.set_title(title, fontsize=9)
        ax.set_xticks(range(len(loads)), map(str, loads), fontsize=9)
        ax.set_xlabel(r"Load $\rho$", fontsize=9)
        ax.tick_params(length=0)
        ax.grid(visible=False)
        ax.spines[:].set(visible=True, linewidth=0.5)
    names = [f"{family} {Fraction(scv).limit_denominator(12)}" for family, scv in services]
    axes[0].set_yticks(range(len(services)), names, fontsize=9)
    axes[0].set_ylabel("Service distribution and $C_s^2$", fontsize=9)
    fig.colorbar(
        image,
        ax=axes,
        location="bottom",
        label=label,
        ticks=steps,
        format="%g",
        aspect=30,
        pad=0.02,
    )
    return fig
