"""What each scenario uses beyond the comparator, per adult infection that it averts."""

import math
import numbers
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from abm.errors import InputError, require_choice
from scenarios.batches import Batch
from scenarios.comparison import against_comparator, shares_draws
from scenarios.statistics import Array, range_of, ratio_interval

# The name of a unit in `--cost`, and the measure that counts it.
UNITS = {
    "dose": ("vaccinations", "adults"),
    "prep_start": ("prep_starts", "adults"),
    "condom": ("condoms_used", "adults"),
    "art_year": ("art_years", "all_ages"),
}
_SOLVER_NOISE = 1e-6  # relative
_INFECTIONS = ("new_infections", "adults")
_COLUMNS = [
    "scenario",
    "model",
    "resource",
    "extra",
    "infections_averted",
    "per_infection_averted",
    "lower",
    "upper",
]


def check_costs(unit_costs: Mapping[str, float], discount_rate: float) -> None:
    """Refuse an unknown unit, or a cost or rate that makes no sense."""
    for unit, cost in unit_costs.items():
        require_choice("unit of cost", unit, UNITS)
        if isinstance(cost, bool) or not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"The cost of a {unit} is {cost!r}, but must be a number, 0 or more.")
    if not 0 <= discount_rate < 1:
        raise InputError(f"The discount rate is {discount_rate:g}, but must be a fraction a year: 3% is 0.03.")
    if discount_rate and not unit_costs:
        raise InputError("A discount rate needs costs to discount. Add one, as in --cost dose=10.")


def resources(batches: Sequence[Batch], unit_costs: Mapping[str, float], discount_rate: float) -> pd.DataFrame:
    """The table `resources.csv`. Only the `cost` rows are discounted: both costs and infections, from mid-year."""
    rows = []
    for batch, comparator in against_comparator(batches):
        averted = _excess(comparator, batch, _INFECTIONS)
        extra = {unit: _excess(batch, comparator, key) for unit, key in UNITS.items()}
        totals = {unit: (used.sum(axis=1), averted.sum(axis=1)) for unit, used in extra.items() if used.any()}
        if unit_costs:
            worth = (1 + discount_rate) ** -_years_since_start(batch, comparator)
            cost = np.sum([price * extra[unit] for unit, price in unit_costs.items()], axis=0)
            totals["cost"] = (cost @ worth, averted @ worth)
        for resource, (used, gained) in totals.items():
            ratio = _per_infection(used, gained, is_calibrated=shares_draws(batch, comparator))
            rows.append((batch.scenario.name, batch.model, resource, used.mean(), gained.mean(), *ratio))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _excess(batch: Batch, other: Batch, key: tuple[str, str]) -> Array:
    """By replicate and year; all zeros if it is no more than the twin's solver could make."""
    excess = batch.yearly[key] - other.yearly[key]
    return excess if np.abs(excess).mean() > _SOLVER_NOISE * other.yearly[key].mean() else np.zeros_like(excess)


def _per_infection(used: Array, averted: Array, *, is_calibrated: bool) -> tuple[float, float, float]:
    """The ratio and its bounds. With a posterior they are the replicates' range, which more of them do not shrink."""
    if not averted.mean() > 0:
        return np.nan, np.nan, np.nan
    if not is_calibrated:
        return used.mean() / averted.mean(), *ratio_interval(used, averted)
    lower, upper = range_of(used / averted) if (averted > 0).all() else (np.nan, np.nan)
    return used.mean() / averted.mean(), float(lower), float(upper)


def _years_since_start(batch: Batch, comparator: Batch) -> Array:
    """From the first intervention that the comparator lacks to the middle of each year."""
    time = batch.scenario.time
    added = [each.start for each in batch.scenario.interventions if each not in comparator.scenario.interventions]
    return np.arange(time.first_year, time.last_year + 1) + 0.5 - min(added, default=time.begins)
