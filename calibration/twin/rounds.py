"""The twin's monthly clinic rounds, for ART and prophylaxis that work to a target."""

from typing import Any

from abm import vocabulary as v
from abm.compiling import kernel
from abm.schema.records import OMITTED, Record
from calibration.twin.compartments import SUSCEPTIBLE
from calibration.twin.model import Model
from calibration.twin.programmes import count_this_year, ramped


@kernel
def hold_round(model: Model, people: Any, time: float) -> None:
    for number in range(len(model.arts)):
        art = model.arts[number]
        if art.rate == OMITTED and art.start < time <= art.until:
            places = _free_places(model, art, people, time)
            for stage in range(v.CHILDHOOD, v.EARLY - 1, -1):
                places -= _enrol(model, number, stage, places, people)

    mothers = 0.0
    for number in range(len(model.states)):
        state = model.states[number]
        on_art = state.care == v.PROGRAMME or state.care == v.UNSTRUCTURED
        if v.LOW_RISK_WOMEN <= state.group <= v.SEX_WORKERS and state.stage != SUSCEPTIBLE and not on_art:
            mothers += people[number] * model.births[state.band]
    for number in range(len(model.pmtcts)):
        supply = count_this_year(model, model.pmtcts[number])
        model.pmtct_coverage[number] = min(supply / mothers, 1.0) if mothers > 0 else 0.0


@kernel
def _free_places(model: Model, art: Record, people: Any, time: float) -> float:
    in_stages = treated_in_stages = treated = 0.0
    for number in range(len(model.states)):
        state = model.states[number]
        if art.groups[state.group] and state.stage != SUSCEPTIBLE:
            on_this = people[number] * (state.care == v.PROGRAMME + art.delivery)
            treated += on_this
            if state.stage == v.CHILDHOOD or art.stages[state.stage]:
                in_stages += people[number]
                treated_in_stages += on_this
    if art.coverage != OMITTED:
        return float(ramped(art, time) * art.coverage * in_stages - treated_in_stages)
    year = int(time) - model.parameters.time.first_year
    before, after = model.counts[art.number, year - 1], model.counts[art.number, year]
    since = max(float(int(time)), art.start)
    target = before + (after - before) * (time - since) / (int(time) + 1 - since)
    return float(ramped(art, time) * target - treated)


@kernel
def _enrol(model: Model, art: int, stage: int, places: float, people: Any) -> float:
    """The people enrolled from one stage."""
    waiting = 0.0
    for row in range(len(model.enrolments)):
        source = model.enrolments[row, 1]
        if model.enrolments[row, 0] == art and model.states[source].stage == stage:
            waiting += people[source]
    if places <= 0 or waiting <= 0:
        return 0.0
    share = min(places / waiting, 1.0)
    for row in range(len(model.enrolments)):
        source, target, counter = model.enrolments[row, 1], model.enrolments[row, 2], model.enrolments[row, 3]
        if model.enrolments[row, 0] == art and model.states[source].stage == stage:
            enrolled = share * people[source]
            people[source] -= enrolled
            people[target] += enrolled
            people[counter] += enrolled
    return share * waiting
