"""A Gaussian process that stands in for a model, with one kernel for all outputs. It knows its error."""

import numpy as np
from scipy.linalg import helmert

from calibration.numerics import Array

_LENGTHS = (1.0, 2.0, 4.0)  # in units of the spread of the points
_NUGGETS = np.logspace(-8, 2, 31)
_POINTS_PER_SLOPE = 5  # with fewer, slopes are too noisy to say which inputs matter


class Emulator:
    """A constant, a linear trend and a smooth remainder, tuned by restricted maximum likelihood.

    Attributes:
        residuals: By point and output, the error in predicting each point from all the others.
        leverage: By point, the share of its residual's variance that is not the point's own noise.
    """

    def __init__(self, points: Array, outputs: Array) -> None:
        count = len(points)
        standard = (outputs - outputs.mean(axis=0)) / (outputs.std(axis=0) + 1e-9)
        self._centre, self._scale = points.mean(axis=0), _relevance(points, standard)
        self._points = (points - self._centre) * self._scale

        contrasts = helmert(count)  # they leave out the constant, which is so estimated without shrinkage
        candidates = []
        for length in _LENGTHS:
            variances, vectors = np.linalg.eigh(contrasts @ self._kernel(self._points, length) @ contrasts.T)
            basis = contrasts.T @ vectors
            totals = np.maximum(variances, 0) + _NUGGETS[:, None]
            squares = ((basis.T @ standard) ** 2).mean(axis=1) + 1e-30
            deviance = (count - 1) * np.log((squares / totals).sum(axis=1)) + np.log(totals).sum(axis=1)
            best = deviance.argmin()
            candidates.append((deviance[best], length, _NUGGETS[best], (basis / totals[best]) @ basis.T))
        _, self._length, nugget, precision = min(candidates, key=lambda candidate: candidate[0])

        self._weights = precision @ (outputs - outputs.mean(axis=0))
        self._constant = (outputs - self._kernel(self._points, self._length) @ self._weights).mean(axis=0)
        self.residuals: Array = self._weights / precision.diagonal()[:, None]
        self.leverage: Array = np.clip(1 - nugget * precision.diagonal(), 0, 1)

    def __call__(self, points: Array) -> Array:
        """The expected outputs, one row a point."""
        scaled = (points - self._centre) * self._scale
        return np.asarray(self._constant + self._kernel(scaled, self._length) @ self._weights)

    def _kernel(self, scaled: Array, length: float) -> Array:
        products = scaled @ self._points.T
        distances = (scaled**2).sum(axis=1)[:, None] + (self._points**2).sum(axis=1) - 2 * products
        return np.asarray(0.1 * products + np.exp(distances * (-0.5 / length**2)))


def _relevance(points: Array, outputs: Array) -> Array:
    """Factors that stretch the inputs that matter, and leave the points with a total variance of 1."""
    centred = points - points.mean(axis=0)
    scale = np.ones(points.shape[1])
    if len(points) >= _POINTS_PER_SLOPE * points.shape[1]:
        slopes = np.linalg.norm(np.linalg.lstsq(centred, outputs)[0], axis=1) + 1e-12
        scale = np.sqrt(slopes / slopes.max() + 0.002)
    return np.asarray(scale / np.sqrt((centred * scale).var(axis=0).sum()))
