"""The other ways to solve a moment problem, each in every set-up that might be its best."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from maxentq._arguments import Floats

SCALINGS = ("unit interval", "standardised", "centred interval")


@dataclass(frozen=True)
class Task:
    """A problem as a peer needs it: on given points, with their quadrature weights."""

    points: Floats
    weights: Floats
    moments: list[float]


def features(task: Task, scaling: str) -> Floats:
    """Return scaled powers less their targets, one a row."""
    raw, low, high = [1.0, *task.moments], task.points[0], task.points[-1]
    if scaling == "standardised":
        centre, unit = raw[1], math.sqrt(raw[2] - raw[1] ** 2) if len(raw) > 2 else raw[1]
    elif scaling == "unit interval":
        centre, unit = 0.0, high
    else:
        centre, unit = (low + high) / 2, (high - low) / 2
    scaled = (task.points - centre) / unit
    rows, power = np.empty((len(task.moments), scaled.size)), np.ones(1)
    for k in range(1, len(raw)):
        target = sum(math.comb(k, j) * raw[j] * (-centre) ** (k - j) for j in range(k + 1))
        power = power * scaled
        rows[k - 1] = power - target / unit**k
    return rows


def trust_exact(task: Task, scaling: str, tolerance: float) -> Floats:
    """Minimise the dual with its exact gradient and Hessian, which share one exponential."""
    rows, base = features(task, scaling), np.log(task.weights)
    cache: dict[bytes, tuple[float, Floats, Floats]] = {}

    def state(theta: Floats) -> tuple[float, Floats, Floats]:
        if (key := theta.tobytes()) not in cache:
            logs = base - theta @ rows
            top = logs.max()
            masses = np.exp(logs - top)
            total = masses.sum()
            masses /= total
            cache.clear()
            cache[key] = top + math.log(total), -(rows @ masses), masses
        return cache[key]

    def hessian(theta: Floats) -> Floats:
        _, gradient, masses = state(theta)
        return (rows * masses) @ rows.T - np.outer(gradient, gradient)

    result = optimize.minimize(
        lambda theta: state(theta)[:2],
        np.zeros(len(rows)),
        jac=True,
        hess=hessian,
        method="trust-exact",
        options={"gtol": tolerance},
    )
    return state(result.x)[2]


def with_maxentropy(task: Task, scaling: str, algorithm: str) -> Floats:
    """Solve with the maxentropy package."""
    from maxentropy import MinDivergenceModel

    model = MinDivergenceModel(
        features(task, scaling),
        task.points,
        prior_log_pdf=lambda _: np.log(task.weights),
        matrix_format="ndarray",
        algorithm=algorithm,
    )
    model.tol = 1e-12
    model.fit(np.zeros((1, len(task.moments))))
    return np.asarray(model.probdist())


def with_cvxpy(task: Task, scaling: str) -> Floats:
    """Solve the primal with CVXPY and Clarabel."""
    import cvxpy

    masses = cvxpy.Variable(task.points.size)
    entropy = cvxpy.sum(cvxpy.entr(masses)) + np.log(task.weights) @ masses
    conditions = [cvxpy.sum(masses) == 1, features(task, scaling) @ masses == 0]
    cvxpy.Problem(cvxpy.Maximize(entropy), conditions).solve(solver="CLARABEL")
    return np.asarray(masses.value, dtype=float)


def set_ups() -> Iterator[tuple[str, str, Callable[[Task], Floats]]]:
    """Yield the name of a peer, a description of one set-up, and the solver so set up."""
    for scaling in SCALINGS:
        for tolerance in (1e-6, 1e-9, 1e-12):
            solver = partial(trust_exact, scaling=scaling, tolerance=tolerance)
            yield "SciPy trust-exact", f"{scaling}, gtol {tolerance:g}", solver
        for algorithm in ("BFGS", "L-BFGS-B", "CG"):
            solver = partial(with_maxentropy, scaling=scaling, algorithm=algorithm)
            yield "maxentropy", f"{scaling}, {algorithm}", solver
        yield "CVXPY", scaling, partial(with_cvxpy, scaling=scaling)


def reference(task: Task) -> Floats:
    """Return the answer to full precision: SciPy's, with plain Newton steps after it."""
    rows, masses = features(task, "standardised"), trust_exact(task, "standardised", 1e-9)
    for _ in range(3):
        gradient = rows @ masses
        masses = masses * np.exp(-np.linalg.solve((rows * masses) @ rows.T, gradient) @ rows)
        masses /= masses.sum()
    return masses


def error(task: Task, masses: Floats, right: Floats) -> float:
    """Return the larger of the worst relative miss of a moment and the total variation."""
    misses = [abs(masses @ task.points**k / m - 1) for k, m in enumerate([1.0, *task.moments])]
    return float(np.nan_to_num(np.max([*misses, np.abs(masses - right).sum() / 2]), nan=1))


def brentq_loop(means: Floats, capacity: int) -> Floats:
    """Return the multiplier for each mean, from the truncated geometric's closed form."""

    def excess(beta: float, mean: float) -> float:
        if beta == 0:
            return capacity / 2 - mean
        return 1 / math.expm1(beta) - (capacity + 1) / math.expm1((capacity + 1) * beta) - mean

    return np.array([optimize.brentq(excess, -4, 4, args=(mean,)) for mean in means.tolist()])
