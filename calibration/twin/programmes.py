"""The twin's interventions, at a moment in time."""

import math
from typing import Any

from abm import vocabulary as v
from abm.compiling import kernel
from abm.schema.records import OMITTED, Record, Records
from calibration.twin import factors
from calibration.twin.compartments import NONE, SUSCEPTIBLE
from calibration.twin.model import Model


@kernel
def strength(model: Model, programme: Record, time: float) -> float:
    """0 to 1. Whether it is on is judged where the interval began, so that its end does not see a jump."""
    began = model.stops[model.interval[0]]
    return ramped(programme, time) if programme.start <= began < programme.until else 0.0


@kernel
def ramped(programme: Record, time: float) -> float:
    return float(min((time - programme.start) / programme.ramp, 1.0)) if programme.ramp > 0 else 1.0


@kernel
def condom_use(model: Model, partnership: int, before: float, time: float) -> float:
    use = before
    for programme in model.condoms:
        if programme.partnerships[partnership]:
            use += strength(model, programme, time) * max(programme.use - use, 0.0)
    return use


@kernel
def coverage(model: Model, programmes: Records, time: float) -> float:
    covered = 0.0
    for programme in programmes:
        covered += strength(model, programme, time) * max(programme.coverage - covered, 0.0)
    return covered


@kernel
def risk_left_by_sti_control(model: Model, group: int, time: float) -> float:
    left = 1.0
    for programme in model.sti_controls:
        if programme.groups[group]:
            left *= 1 - strength(model, programme, time) * programme.reduction
    return left


@kernel
def disinhibited(model: Model, client: int, sex_worker: int, time: float) -> tuple[float, float]:
    """Multipliers of contacts, and of contacts with a condom, between two behaviour classes."""
    contacts = with_condom = 1.0
    for change in model.disinhibitions:
        his = change.share * change.groups[v.CLIENTS] * _concerns(change, client)
        hers = change.share * change.groups[v.SEX_WORKERS] * _concerns(change, sex_worker)
        if change.prevails == v.EITHER_PARTNER:
            affected = his + hers - his * hers
        elif change.prevails == v.BOTH_PARTNERS:
            affected = his * hers
        else:
            affected = his if change.prevails == v.THE_CLIENT else hers
        level = strength(model, change, time)
        if level > 0 and change.fade != OMITTED and change.who != v.THE_VACCINATED:
            level *= math.exp((change.start - time) / change.fade)
        more, fewer = 1 + level * change.contact_increase, 1 - level * change.condom_drop
        contacts *= 1 + affected * (more - 1)
        with_condom *= 1 + affected * (more * fewer - 1)
    return contacts, with_condom


@kernel
def _concerns(change: Record, behaviour: int) -> bool:
    return bool(change.who == v.EVERYONE or behaviour & (1 if change.who == v.THE_VACCINATED else 2))


@kernel
def set_fading(model: Model) -> None:
    """The vaccinated return to their old behaviour only once they have left it."""
    for change in model.disinhibitions:
        if change.who == v.THE_VACCINATED:
            model.factors[factors.FADING] = change.start <= model.stops[model.interval[0]]
            return


@kernel
def count_this_year(model: Model, programme: Record) -> float:
    year = int(model.stops[model.interval[0]]) - model.parameters.time.first_year
    return float(model.counts[programme.number, year])


@kernel
def set_dosing(model: Model, people: Any, time: float) -> None:
    for number in range(len(model.prophylaxes)):
        programme = model.prophylaxes[number]
        level = strength(model, programme, time)
        if level == 0 or programme.targeting == v.SPOUSES_OF_TREATED:
            rate = 0.0
        elif programme.rate == OMITTED:
            rate = _rate_from_doses(model, programme, people)
        elif model.stops[model.interval[0]] < programme.start + programme.campaign_years:
            rate = programme.campaign_rate * programme.reach
        else:
            rate = programme.rate * programme.reach
        model.factors[factors.dosing(number)] = level * rate


@kernel
def _rate_from_doses(model: Model, programme: Record, people: Any) -> float:
    offered = eligible = 0.0
    for number in range(len(model.states)):
        state = model.states[number]
        if programme.groups[state.group] and state.stage != v.AIDS:
            offered += people[number]
            if state.stage == SUSCEPTIBLE and (state.vaccine if programme.is_vaccine else state.prep) == NONE:
                eligible += people[number]
    if eligible <= 0:
        return 0.0
    placed = 1 - max(1 - programme.reach * eligible / offered, 0.0) ** v.OFFERS_PER_DOSE
    return float(count_this_year(model, programme) * placed / eligible)


@kernel
def set_uptake(model: Model, time: float) -> None:
    for number in range(len(model.arts)):
        art = model.arts[number]
        if art.rate == OMITTED:
            continue
        for group in range(factors.GROUPS):
            rate = art.rate * strength(model, art, time)
            for other in model.arts:
                if v.PROGRAMME + art.delivery == v.UNSTRUCTURED and other.groups[group]:
                    rate *= 1 - other.displacement * strength(model, other, time)
            model.factors[factors.uptake(number, group, len(model.prophylaxes))] = rate


@kernel
def set_pmtct(model: Model, time: float) -> None:
    covered = prevented = 0.0
    for number in range(len(model.pmtcts)):
        programme = model.pmtcts[number]
        level = strength(model, programme, time)
        reached = model.pmtct_coverage[number] if programme.coverage == OMITTED else programme.coverage
        covered += level * max(reached - covered, 0.0)
        prevented += level * max(reached * programme.protection - prevented, 0.0)
    model.factors[factors.PMTCT_COVERAGE] = covered
    model.factors[factors.PMTCT_RISK_LEFT] = 1 - prevented
