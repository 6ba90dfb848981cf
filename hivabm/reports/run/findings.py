"""What a run found, in sentences."""

import math
from collections.abc import Iterator
from typing import Any

from hivabm.reports.run.view import View
from hivabm.reports.run.words import MODELS
from hivabm.reports.style import count, count_range, percent

_MOST_SENTENCES = 4  # about scenarios; the table has them all


def findings(view: View) -> list[str]:
    return [*_the_comparator(view), *_the_others(view), *_the_children(view), *_the_twin(view), *_the_fit(view)]


def definition(view: View) -> str:
    """What the headline measure is."""
    if view.headline[0] == "prevalence":
        return "Prevalence here is the share of people aged 15–49 who are living with HIV, as NACO reports it."
    return (
        "Active prevalence is the measure of Nagelkerke and De Vlas: the share of sexually active adults who are "
        "living with HIV. People with AIDS are left out above and below the line, so it is a little below prevalence."
    )


def _name(view: View) -> str:
    return "prevalence at ages 15–49" if view.headline[0] == "prevalence" else "active prevalence"


def _level(view: View, row: Any) -> str:
    return percent(row[view.headline[0]], 3 if row[view.headline[0]] < 0.002 else 2)


def _the_comparator(view: View) -> Iterator[str]:
    rows = view.overview[view.overview["scenario"] == view.comparator.name]
    levels = [f"{_level(view, row)} in the {MODELS[row['model']]}" for _, row in rows.iterrows()]
    listed = " and ".join(filter(None, [", ".join(levels[:-1]), *levels[-1:]]))
    meaning = "" if view.headline[0] == "prevalence" else " (HIV among adults without AIDS)"
    yield f"In {view.comparator.name}, {_name(view)}{meaning} in {view.last_year} is {listed}."


def _the_others(view: View) -> Iterator[str]:
    rows = view.overview[view.overview["model"] == view.lead_model].dropna(subset="infections_averted")
    if len(rows) > _MOST_SENTENCES:
        yield f"Of the {len(rows)} other scenarios, the next two sentences give the best and the worst."
        rows = rows.sort_values("infections_averted").iloc[[-1, 0]]
    for _, row in rows.iterrows():
        lower, upper = row["averted_lower"], row["averted_upper"]
        verb, sign = ("averts", 1) if row["infections_averted"] >= 0 else ("adds", -1)
        effect = f"{verb} {count(sign * row['infections_averted'])} adult infections"
        if math.isfinite(row["share_averted"]):
            effect += f", or {percent(sign * row['share_averted'], 0)}"
        if lower < upper:
            kind = "95% of replicates" if view.is_calibrated else "95% interval"
            low, high = sorted((sign * lower, sign * upper))
            effect += f" ({kind}: {count_range(low, high)}{', which includes none' * bool(lower < 0 < upper)})"
        ending = f"{_name(view)} ends at {_level(view, row)}"
        yield f"In the {MODELS[view.lead_model]}, {row['scenario']} {effect}, and {ending}."


def _the_children(view: View) -> Iterator[str]:
    """For scenarios that add prophylaxis at birth, which adult infections do not show."""
    rows = view.differences("total_new_infections", "children", from_twin=False)
    for _, row in rows[rows["model"] == view.lead_model].head(_MOST_SENTENCES).iterrows():
        listed = view.scenarios[row["scenario"]].interventions
        if any(each.type == "pmtct" and each not in view.comparator.interventions for each in listed):
            change = "fewer" if row["difference"] <= 0 else "more"
            yield f"In {row['scenario']}, {count(abs(row['difference']))} {change} children are infected."


def _the_twin(view: View) -> Iterator[str]:
    gaps = view.differences(*view.headline, from_twin=True)
    for model, rows in gaps.groupby("model", sort=False):
        judged = rows["explained_by_sampling"].dropna().astype(bool)
        widest = rows.iloc[int(rows["difference"].abs().argmax())]
        unexplained = ", ".join(rows.loc[judged.index[~judged], "scenario"].unique())
        size = f"{abs(100 * widest['difference']):.2g} points {'above' if widest['difference'] > 0 else 'below'} it"
        verdict = (
            "There are too few replicates to say whether that is chance."
            if judged.empty
            else "Sampling error explains every gap."
            if judged.all()
            else f"Sampling error does not explain the gaps in {unexplained}."
        )
        yield (
            f"The {MODELS[str(model)]} is furthest from the twin in {widest['scenario']} in {widest['year']}, "
            f"{size}. {verdict}"
        )


def _the_fit(view: View) -> Iterator[str]:
    rows = view.uncertainty[view.uncertainty["model"] == view.lead_model].dropna()
    if view.lead_model == "ode" or rows.empty:
        return
    row = rows.iloc[-1]
    variance = row["parameter_sd"] ** 2 + row["chance_sd"] ** 2
    if variance > 0:
        outcome = "infections averted by" if row["measure"] == "infections_averted" else "the final prevalence of"
        yield (
            f"Replicates draw their parameters from a fit. That makes about {row['parameter_sd'] ** 2 / variance:.0%} "
            f"of the variance in {outcome} {row['scenario']}, and chance makes the rest."
        )
