"""A run's tables, as its report looks at them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from abm.schema import Scenario
from scenarios.experiment import headline_of


@dataclass(frozen=True)
class View:
    """The stored tables and record, and what several parts of the report derive from them."""

    summary: pd.DataFrame
    comparison: pd.DataFrame
    resources: pd.DataFrame
    uncertainty: pd.DataFrame
    record: Mapping[str, Any]

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        return {each["name"]: Scenario.from_dict(each, origin="run.json") for each in self.record["scenarios"]}

    @property
    def comparator(self) -> Scenario:
        return next(iter(self.scenarios.values()))

    @property
    def models(self) -> list[str]:
        return list(self.record["models"])

    @property
    def stochastic_models(self) -> list[str]:
        return [model for model in self.models if model != "ode"]

    @property
    def lead_model(self) -> str:
        """The most detailed model that was run."""
        return self.models[-1]

    @property
    def last_year(self) -> int:
        return self.comparator.time.last_year

    @cached_property
    def headline(self) -> tuple[str, str]:
        """The measure and group to lead with, which every scenario must have."""
        choices = {headline_of(scenario) for scenario in self.scenarios.values()}
        return choices.pop() if len(choices) == 1 else ("active_prevalence", "adults")

    @property
    def is_calibrated(self) -> bool:
        return any(scenario.posterior for scenario in self.scenarios.values())

    def rows(self, measure: str, group: str) -> pd.DataFrame:
        """The summary of one measure for one group."""
        return self.summary.take(self._positions.get((measure, group), []))

    def differences(self, measure: str, group: str, *, from_twin: bool) -> pd.DataFrame:
        """The comparison's rows for one measure and group: against the twin, or else against the comparator."""
        table = self.comparison
        kind = (table["model"] != table["against_model"]) == from_twin
        return table[kind & (table["measure"] == measure) & (table["group"] == group)]

    def totals(self, measure: str, group: str = "adults") -> pd.Series:
        """The mean of a measure, added up over the run, by scenario and model."""
        return self.rows(measure, group).groupby(["scenario", "model"], sort=False)["mean"].sum()

    @cached_property
    def overview(self) -> pd.DataFrame:
        """By scenario and model. Where parameters are drawn, the bounds are the range of the replicates."""
        measure, group = self.headline
        last = self.rows(measure, group).query(f"year == {self.last_year}").set_index(["scenario", "model"])
        averted = self.differences("total_new_infections", "adults", from_twin=False).set_index(["scenario", "model"])
        lower, upper = ("range_lower", "range_upper") if self.is_calibrated else ("lower", "upper")
        infections = self.totals("new_infections")
        columns = {
            measure: last["mean"],
            f"{measure}_lower": last["lower"],
            f"{measure}_upper": last["upper"],
            "new_infections": infections,
            "infections_averted": 0 - averted["difference"],
            "averted_lower": 0 - averted[upper],
            "averted_upper": 0 - averted[lower],
            "share_averted": 0 - averted["difference"] / averted["reference"].where(averted["reference"] > 0),
        }
        return pd.DataFrame(columns, index=infections.index).astype(float).reset_index()

    @cached_property
    def _positions(self) -> dict[Any, Any]:
        return dict(self.summary.groupby(["measure", "group"]).indices)
