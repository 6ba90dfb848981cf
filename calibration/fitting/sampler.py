"""Moving an ensemble of points until they are draws from a posterior that is cheap to evaluate."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from calibration.fitting.priors import FURTHEST
from calibration.numerics import Array

LogLikelihood = Callable[[Array], Array]  # of standard normal scores, one point a row


def move(points: Array, log_likelihood: LogLikelihood, steps: int, rng: np.random.Generator) -> Array:
    """The ensemble after so many steps of ter Braak's differential-evolution Markov chain.

    Each half proposes from differences within the other. The first third is burn-in, in which the step
    size is tuned and points that are stranded far below the rest join them.
    """
    points = points.copy()
    count, dimensions = points.shape
    density = _log_posterior(points, log_likelihood)
    halves = np.array_split(np.arange(count), 2)
    size = 1.2 / np.sqrt(dimensions)
    for step in range(steps):
        moving, others = halves[step % 2], halves[1 - step % 2]
        first, second = rng.choice(others, (2, len(moving)))
        jumps = size * rng.lognormal(0, 0.5, (len(moving), 1)) * (points[first] - points[second])
        proposed = points[moving] + jumps + rng.normal(0, 1e-4, jumps.shape)
        proposed_density = _log_posterior(proposed, log_likelihood)
        accepted = -rng.exponential(size=len(moving)) < proposed_density - density[moving]
        points[moving[accepted]], density[moving[accepted]] = proposed[accepted], proposed_density[accepted]
        if step < steps // 3:
            size *= np.exp(0.2 * (accepted.mean() - 0.25))
            if step % 40 == 39:
                stranded = density < np.median(density) - 8 - dimensions
                replacements = rng.choice(np.flatnonzero(~stranded), stranded.sum())
                points[stranded], density[stranded] = points[replacements], density[replacements]
    return points


def mode(points: Array, log_likelihood: LogLikelihood) -> Array:
    """The most probable scores, sought from the best of the ensemble."""

    def cost(point: Array) -> float:
        return -float(_log_posterior(point[None], log_likelihood)[0])

    start: Array = points[_log_posterior(points, log_likelihood).argmax()]
    bounds = [(-FURTHEST, FURTHEST)] * len(start)
    found = minimize(cost, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-4})
    return np.asarray(found.x)


def resampled(points: Array, weights: Array, count: int, rng: np.random.Generator) -> Array:
    """So many equally weighted points, in random order. Systematic resampling repeats as few as it can."""
    marks = (np.arange(count) + rng.random()) / count
    rows = np.searchsorted(np.cumsum(weights)[:-1], marks, side="right")
    return rng.permutation(points[rows])


def _log_posterior(points: Array, log_likelihood: LogLikelihood) -> Array:
    allowed = np.abs(points).max(axis=1) <= FURTHEST
    return np.where(allowed, log_likelihood(points) - (points**2).sum(axis=1) / 2, -np.inf)
