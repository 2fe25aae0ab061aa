"""The further checks that the caller's own functions need, since they may jump or be noise."""

import numpy as np

from maxentq._arguments import MAX_CELLS, MAX_STATES, Floats
from maxentq.solver.discretise.grid import Grid, Integrand
from maxentq.solver.discretise.integrals import NEGLIGIBLE, Integrals, integrate
from maxentq.solver.discretise.quadrature import FEWEST_POINTS, Points, every_integer
from maxentq.solver.discretise.scan import SEARCH
from maxentq.solver.solution import Solution

# An audit cuts the grid into this many pieces for each panel, within these limits. A grid to which
# one audit has added panels therefore gets a closer one.
_PIECES, _PIECES_IN_ALL = 8, (512, 8192)
_AUDIT_TOLERANCE = (
    100 * NEGLIGIBLE
)  # The change that counts, since a panel adds up its pieces' errors.
_GOLDEN = (5**0.5 - 1) / 2
_MAX_SMOOTH_PANELS = (
    1000  # Functions that need this many panels of integers are summed term by term.
)
_MAX_PANEL_TERMS = (
    2048  # The widest panel that is summed term by term, so that a cdf inside it stays cheap.
)
_ATOM = 1e-9  # A single float with a larger share than the promised accuracy is an atom.


def audit(found: Integrals, integrand: Integrand, centre: float) -> Grid | None:
    """Integrate again on many more points, and return a better grid if any panel's sum changes.

    Two rules agree on a panel whose narrow windows fall between all of their nodes. The new points
    are placed half by mass and half by length.
    """
    grid, low, high = found.grid, found.grid.edges[:-1], found.grid.edges[1:]
    if not (ruled := grid.divisible()).any():
        return None
    masses, widths = found.importance(), (high - low) * ruled
    pieces = np.clip(_PIECES * low.size, *_PIECES_IN_ALL)
    counts = np.ceil((masses / masses.sum() + widths / widths.sum()) * pieces / 2) * ruled
    counts = np.minimum(
        counts, grid.max_pieces() // 4
    )  # The thinnest piece is a quarter of the mean.
    owners = np.repeat(np.arange(low.size), counts.astype(np.intp))
    # The cuts are uneven, so that they cannot keep step with a periodic function.
    places = every_integer(0 * counts, counts)[0] + 0.25 + np.arange(owners.size) * _GOLDEN % 1 / 2
    cuts = low[owners] + places / counts[owners] * widths[owners]
    closer = core = grid.with_edges(cuts)
    if grid.discrete:
        core = _with_core(grid, centre)
        # Each cut begins a run so short that all of it is visited.
        closer = core.with_edges(
            np.append(cuts, np.minimum(cuts + FEWEST_POINTS - 1, high[owners]))
        )
    close = integrate(closer, integrand)
    sums = close.sums * np.exp(close.level - found.level.max())
    sums = np.add.reduceat(sums, np.searchsorted(close.grid.edges, low), axis=1)
    changed = found.shares(np.abs(sums - found.sums * found.units)) > _AUDIT_TOLERANCE
    if not (changed & ruled).any():
        return None
    if not grid.discrete:
        return grid.with_edges(cuts[changed[owners]])
    return core if core.dense != grid.dense else term_by_term(found)


def _with_core(grid: Grid, centre: float) -> Grid:
    """Return the grid that visits every integer near the centre."""
    near = np.clip([centre // 1 - SEARCH, centre // 1 + SEARCH], *grid.edges[[0, -1]])
    dense = min(near[0], grid.dense[0]), max(near[1], grid.dense[1])
    return grid.with_edges(near)._replace(dense=dense)


def may_be_smooth(finer: Integrals, found: Integrals) -> bool:
    """Return False if refining panels of integers from `found` to `finer` seems to have no end."""
    return (
        found.grid.kind is not Points.INTEGER
        or finer.level.size - found.level.size <= _MAX_SMOOTH_PANELS
    )


def term_by_term(found: Integrals) -> Grid:
    """Return the grid that visits every integer with mass."""
    grid = found.grid
    [heavy] = np.nonzero(found.importance() > NEGLIGIBLE / 100)
    first = min(grid.edges[heavy[0]], grid.dense[0])
    last = max(grid.edges[heavy[-1] + 1], grid.dense[1])
    if last - first > min(MAX_STATES, MAX_CELLS / max(len(found.sums) - 2, 1)):
        raise ValueError(
            "support is too large: these functions must be summed term by term, over more states "
            f"than the limit of {MAX_STATES:,} allows, or that of {MAX_CELLS:,} on states × "
            "constraints"
        )
    outside = grid.edges[(grid.edges < first) | (grid.edges > last)]
    edges = np.union1d(outside, np.append(np.arange(first, last, _MAX_PANEL_TERMS), last))
    return Grid(edges, grid.kind, (first, last))


def atom(found: Integrals) -> float | None:
    """Return a single float on which a density has mass, where it stands in for an atom."""
    low, high = found.grid.edges[:-1], found.grid.edges[1:]
    masses = found.importance() * (np.nextafter(low, high) == high)
    return float(low[masses.argmax()]) if masses.max() > _ATOM and not found.grid.discrete else None


def rounding_error_at_jumps(candidate: Solution) -> Floats | float:
    """Return how far each expectation moves if its jumps do, by the one float that is in doubt."""
    if candidate.grid.discrete:
        return 0.0
    edges, (low, high) = np.concatenate(candidate.layout.features.jumps), candidate.layout.span
    edges = edges[(low < edges) & (edges < high)]
    before = np.nextafter(edges, -np.inf)
    below, above = (
        candidate.problem.unchecked(x)[1] * np.exp(candidate.log_density(x))
        for x in (before, edges)
    )
    return np.asarray(np.nan_to_num(np.abs(above - below), posinf=0) @ (edges - before))
