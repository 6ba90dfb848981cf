"""What the reports of the published estimators share: bands, bounds in words, and reported counts."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from hivabm.reports.style import COLOURS, INK, count, count_ticks, year_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def between(lower: float, upper: float, text: Callable[[float], str] = count) -> str:
    """A pair of bounds in words, or a dash if there are none."""
    return "–" if math.isnan(lower) else f"{text(lower)} to {text(upper)}"


def bounded(row: Any, name: str, text: Callable[[float], str] = count) -> str:
    """The row's `name`, followed by `name_lower` and `name_upper` in brackets if it has them."""
    lower, upper = row[f"{name}_lower"], row[f"{name}_upper"]
    return text(row[name]) + ("" if math.isnan(lower) else f" ({between(lower, upper, text)})")


def band(axes: Axes, x: Any, table: pd.DataFrame, name: str, colour: str = COLOURS[0], **line: Any) -> None:
    """Draw the column `name` as a line, over the band between its bounds."""
    axes.fill_between(x, table[f"{name}_lower"], table[f"{name}_upper"], color=colour, alpha=0.16, linewidth=0)
    axes.plot(x, table[name], color=colour, **line)


def people_by_year(axes: Axes, title: str, *, from_zero: bool = True) -> None:
    """Finish a plot of numbers of people against the calendar."""
    axes.set_title(title)
    count_ticks(axes.yaxis)
    year_ticks(axes.xaxis)
    if from_zero:
        axes.set_ylim(bottom=0)


def reported_and_fitted(axes: Axes, fit: pd.DataFrame) -> None:
    """Draw each reported count as a point, and the fitted counts as a line."""
    per_year = fit["periods_per_year"].iloc[0]
    times = fit["year"] + (fit["period"] - 1) / per_year
    axes.plot(times, fit["expected_cases"], color=COLOURS[0], label="Fitted")
    axes.plot(times, fit["observed_cases"], "o", color=INK, markersize=4 if per_year == 1 else 2, label="Reported")
