"""What each scenario uses beyond the comparator, per adult infection that it averts."""

import math
import numbers
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from abm.errors import InputError, require_choice
from scenarios.batches import Batch
from scenarios.comparison import against_comparator
from scenarios.statistics import Array, ratio_interval

# The name of a unit in `--cost`, and the measure that counts it.
UNITS = {
    "dose": ("vaccinations", "adults"),
    "prep_start": ("prep_starts", "adults"),
    "condom": ("condoms_used", "adults"),
    "art_year": ("art_years", "all_ages"),
}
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
        averted = comparator.yearly[_INFECTIONS] - batch.yearly[_INFECTIONS]
        extra = {unit: batch.yearly[key] - comparator.yearly[key] for unit, key in UNITS.items()}
        totals = {unit: (used.sum(axis=1), averted.sum(axis=1)) for unit, used in extra.items() if used.any()}
        if unit_costs:
            worth = (1 + discount_rate) ** -_years_since_start(batch, comparator)
            cost = np.sum([price * extra[unit] for unit, price in unit_costs.items()], axis=0)
            totals["cost"] = (cost @ worth, averted @ worth)
        for resource, (used, gained) in totals.items():
            ratio, bounds = np.nan, (np.nan, np.nan)
            if gained.mean() > 0:
                ratio = used.mean() / gained.mean()
                bounds = ratio_interval(used, gained, shares_draws=batch.scenario.posterior is not None)
            rows.append((batch.scenario.name, batch.model, resource, used.mean(), gained.mean(), ratio, *bounds))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _years_since_start(batch: Batch, comparator: Batch) -> Array:
    """From the first intervention that the comparator lacks to the middle of each year."""
    time = batch.scenario.time
    added = [each.start for each in batch.scenario.interventions if each not in comparator.scenario.interventions]
    return np.arange(time.first_year, time.last_year + 1) + 0.5 - min(added, default=time.begins)
