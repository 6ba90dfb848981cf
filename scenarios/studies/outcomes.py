"""What a study measures in a replicate, and the means of those measures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from abm.parallel import Arrays
from abm.replicates import Replicate
from abm.trajectory import Trajectory
from calibration.models import run_replicate
from scenarios.experiment import headline_of
from scenarios.statistics import Array, mean_of

TOTALS = ("new_infections", "aids_deaths", "contacts_per_client")
_ROUNDING = 1e-7  # of the twin's infections. A smaller difference is its solver's, not the intervention's


def measure(replicate: Replicate) -> Arrays:
    """The headline `prevalence` by year, the adults' `TOTALS`, and the effort. Little, since there may be a million."""
    result = run_replicate(replicate)
    trajectory = Trajectory.from_counts(replicate.scenario, result.pop("counts"))
    infections, deaths, contacts = (
        trajectory.get(name).sum() for name in ("new_infections", "aids_deaths", "commercial_contacts")
    )
    client_years = np.trapezoid(trajectory.get("population", "clients"))
    return {
        **result,
        "prevalence": trajectory.get(*headline_of(replicate.scenario)),
        "totals": np.array([infections, deaths, contacts / client_years if client_years else np.nan]),
        "extinct": np.asarray(trajectory.get("plhiv", "all_ages")[-1] == 0),
    }


@dataclass(frozen=True)
class Outcomes:
    """Each outcome of one scenario in one model, with replicates along the first axis."""

    values: Mapping[str, Array]
    shares_draws: bool

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def against(self, comparator: "Outcomes", *, is_twin: bool) -> "Outcomes":
        """These outcomes, and the infections averted."""
        without = comparator["new_infections"]
        averted = without - self["new_infections"]
        if is_twin:
            averted = np.where(np.abs(averted) < _ROUNDING * without, 0.0, averted)
        impact = {"infections_averted": averted, "share_averted": _ratio_terms(averted, without)}
        return Outcomes({**self.values, **impact}, self.shares_draws or comparator.shares_draws)

    def summary(self, *names: str) -> dict[str, float]:
        """The columns of `mean_columns` for each of these outcomes that there is."""
        row: dict[str, float] = {}
        for name in names:
            if name in self.values:
                row |= mean_columns(name, self[name], shares_draws=self.shares_draws)
                if not name.endswith("averted"):  # the others cannot be negative
                    row[f"{name}_lower"] = float(np.maximum(row[f"{name}_lower"], 0))
        return row


def mean_columns(name: str, values: Array, *, shares_draws: bool) -> dict[str, float]:
    """The mean as `name`, and its 95% confidence interval as `name_lower` and `name_upper`."""
    mean = mean_of(values, shares_draws=shares_draws)
    lower, upper = mean.interval
    return {name: float(mean.value), f"{name}_lower": float(lower), f"{name}_upper": float(upper)}


def _ratio_terms(numerators: Array, denominators: Array) -> Array:
    """One term per replicate, whose mean is the ratio of the means and whose spread is its delta-method error."""
    if not denominators.mean() > 0:
        return np.full_like(numerators, np.nan)
    ratio = numerators.mean() / denominators.mean()
    return np.asarray(ratio + (numerators - ratio * denominators) / denominators.mean())
