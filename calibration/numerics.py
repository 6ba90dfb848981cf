"""What the published estimators share: estimates with bounds, quadrature and checks of their arguments."""

from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abm.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Interval:
    """Estimates with their lower and upper bounds, which are NaN where there are none."""

    value: Array
    lower: Array
    upper: Array

    @classmethod
    def unbounded(cls, value: Array) -> Self:
        return cls(value, np.full_like(value, np.nan), np.full_like(value, np.nan))

    def __getitem__(self, where: int | slice) -> Self:
        return type(self)(*(np.asarray(part[where]) for part in (self.value, self.lower, self.upper)))

    def widened(self, below: Array, above: Array) -> Self:
        """The interval with an independent error of these half-widths added to it."""
        return type(self)(
            self.value,
            self.value - np.hypot(self.value - self.lower, below),
            self.value + np.hypot(self.upper - self.value, above),
        )

    def covers(self, truth: ArrayLike) -> NDArray[np.bool_]:
        """Whether each true value lies within its bounds."""
        return (self.lower <= np.asarray(truth)) & (np.asarray(truth) <= self.upper)

    def columns(self, name: str) -> dict[str, Array]:
        """The columns `name`, `name_lower` and `name_upper` of a table."""
        return {name: self.value, f"{name}_lower": self.lower, f"{name}_upper": self.upper}


def quadrature(years: float, panels_per_year: int, order: int = 4) -> tuple[Array, Array]:
    """Nodes and weights that integrate over (0, years), with a panel's edge at every whole period.

    The first panel is halved again and again, because powers of time are not smooth at zero.
    """
    whole = np.arange(1, round(years * panels_per_year) + 1) / panels_per_year
    edges = np.concatenate([[0], whole[0] * 0.5 ** np.arange(12, 0, -1), whole])
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def require_between(what: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse anything but a number from `low` to `high`."""
    if not isinstance(value, Real) or not low <= float(value) <= high or (whole and float(value) % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"The {what} must be {kind} from {low:.12g} to {high:.12g}, not {value!r}.")


def checked_counts(values: ArrayLike, what: str) -> Array:
    """The values as one row of numbers, none of them negative or missing."""
    try:
        counts = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must be numbers: {error}.") from error
    if counts.ndim != 1:
        raise InputError(f"The {what} must be one row of numbers, not an array of shape {counts.shape}.")
    for row in np.flatnonzero(~np.isfinite(counts) | (counts < 0)):
        raise InputError(f"Row {row + 1} of the {what} is {counts[row]:g}. Each must be zero or more.")
    return counts


def checked_series(years: ArrayLike, values: ArrayLike, what: str, *, at_least: int) -> tuple[Array, Array]:
    """The years and their values, once there is one value for each year in turn."""
    when, counts = checked_counts(years, "years"), checked_counts(values, f"series of {what}")
    if len(when) != len(counts):
        raise InputError(f"There are {len(when)} years but {len(counts)} numbers of {what}.")
    if len(when) < at_least:
        listed = f" ({', '.join(f'{year:g}' for year in when)})" if len(when) else ""
        raise InputError(f"Too few years of {what}: {len(when)}{listed}. At least {at_least} are needed.")
    for row in np.flatnonzero(when != np.round(when[0]) + np.arange(len(when))):
        raise InputError(
            f"The series of {what} has no row for {np.round(when[0]) + row:g}: its row {row + 1} is for "
            f"{when[row]:g}. Give each year once, in order, with none missing."
        )
    return when, counts


def effective_size(weights: Array) -> float:
    """How many equally weighted points are worth as much as these weights, which add up to 1."""
    return float(1 / (weights**2).sum())
