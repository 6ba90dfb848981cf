"""Which compartments a scenario needs, and the flows between them.

This depends only on a scenario's `Shape`, so it is worked out once and reused for any values.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from abm import vocabulary as v
from abm.schema import Scenario
from abm.schema.interventions import Art, Disinhibition, Prep, Prophylaxis, Vaccine

SUSCEPTIBLE = -1
NONE = -1


class State(NamedTuple):
    """A compartment of the twin."""

    group: int
    band: int  # age band; for a child, years of age
    stage: int = SUSCEPTIBLE
    step: int = 0  # position in the chain that stands for a Weibull stage
    care: int = v.UNTREATED
    vaccine: int = NONE  # position among the scenario's vaccines and PrEP
    prep: int = NONE
    dosed: bool = False
    responder: int = 0  # class, where response belongs to the person


class Flow(NamedTuple):
    """People per year = size of `source` × the constant × the varying factor."""

    source: State | None  # None: the varying factor is the whole flow
    target: State | None
    constant: tuple[Any, ...]  # a method of `Constants`, and its arguments
    varying: tuple[Any, ...] = ("one",)  # a block of `Factors`, and a position in it
    counted_as: int = NONE
    moves: bool = True


@dataclass(frozen=True)
class Shape:
    """All that decides which compartments and flows exist."""

    high_risk: tuple[int, ...]
    bands: int
    steps: int
    routes: tuple[int, ...]
    prophylaxes: tuple[tuple[bool, tuple[int, ...]], ...]  # whether it is a vaccine, and for whom
    arts: tuple[tuple[int, tuple[int, ...], tuple[int, ...]], ...]  # its care, for whom, in which stages
    responders: int
    remembers_doses: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Shape":
        optional = ((v.MSM, v.BETWEEN_MEN, scenario.msm), (v.IDU, v.INJECTING, scenario.injecting))
        return cls(
            high_risk=(v.CLIENTS, v.SEX_WORKERS, *(group for group, _, table in optional if table)),
            bands=len(v.AGE_BANDS) if scenario.age else 1,
            steps=steps_per_stage(scenario),
            routes=(v.COMMERCIAL, v.MARITAL, v.CASUAL, *(route for _, route, table in optional if table))
            + (v.TRANSFUSION,) * bool(scenario.transfusion),
            prophylaxes=tuple(
                (not isinstance(each, Prep), each.compartments) for each in scenario.interventions_of(Prophylaxis)
            ),
            arts=tuple(
                (v.CARE.index(art.delivery), art.compartments, tuple(map(v.STAGES.index, art.stages)))
                for art in scenario.interventions_of(Art)
            ),
            responders=len(response_thresholds(scenario)) - 1,
            remembers_doses=any(each.who == "vaccinated" for each in scenario.interventions_of(Disinhibition)),
        )


def steps_per_stage(scenario: Scenario) -> int:
    """The steps in each of the two stages that come closest to the variance of the incubation period."""
    disease = scenario.disease
    if disease.progression == "exponential":
        return 1
    shape = disease.weibull_shape
    squared_variation = math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1
    early = disease.late_to_aids_rate / (disease.early_to_late_rate + disease.late_to_aids_rate)
    return max(1, round((early**2 + (1 - early) ** 2) / squared_variation))


def response_thresholds(scenario: Scenario) -> list[float]:
    """Limits of the responder classes. A class responds to a vaccine whose response is at least its upper limit."""
    personal = {each.response for each in scenario.interventions_of(Vaccine) if each.non_response == "person"}
    return sorted({0.0, 1.0, *personal})


def initial_states(shape: Shape) -> Iterator[State]:
    """The compartments that can be occupied at the start."""
    for group in (v.LOW_RISK_MEN, v.LOW_RISK_WOMEN, *shape.high_risk):
        for band in range(shape.bands):
            yield from (State(group, band, responder=responder) for responder in range(shape.responders))
            yield from (State(group, band, stage, n) for stage in (v.EARLY, v.LATE) for n in range(shape.steps))


def entry_flows(shape: Shape) -> Iterator[Flow]:
    """New adults."""
    for group in (v.LOW_RISK_MEN, v.LOW_RISK_WOMEN):
        for responder in range(shape.responders):
            yield Flow(None, State(group, 0, responder=responder), ("entry", group, responder), ("adults",))


def flows_from(state: State, shape: Shape) -> Iterator[Flow]:
    """Everything that can happen to the people in one compartment."""
    if state.stage == v.CHILDHOOD:
        yield from _childhood(state, shape)
    else:
        yield from _life(state, shape)
    if state.stage == SUSCEPTIBLE:
        yield from _infection(state, shape)
        yield from _prophylaxis(state, shape)
    else:
        yield from _treatment(state, shape)
    if state.stage in (v.EARLY, v.LATE):
        yield from _progression(state, shape)
        if state.group >= v.LOW_RISK_WOMEN:
            yield from _births(state)
    if state.stage == v.AIDS:
        yield Flow(state, None, ("aids_death", is_on_art(state)), counted_as=v.AIDS_DEATHS)


def is_on_art(state: State) -> bool:
    return state.care in (v.PROGRAMME, v.UNSTRUCTURED)


def behaviour_class(state: State) -> int:
    """0 to 3: bit 0 is having had a dose, and bit 1 is taking ART, whether or not it still works."""
    return state.dosed + 2 * (state.care >= v.PROGRAMME)


def _life(state: State, shape: Shape) -> Iterator[Flow]:
    infected = state.stage != SUSCEPTIBLE
    yield Flow(
        state,
        None,
        ("death", state.group, state.band, infected),
        counted_as=v.OTHER_DEATHS if infected else NONE,
    )
    if state.band + 1 < shape.bands:
        yield Flow(state, state._replace(band=state.band + 1), ("ageing", state.band))
    if state.dosed:
        yield Flow(state, state._replace(dosed=False), ("forgetting",), ("fading",))
    for group in shape.high_risk:
        low_risk = v.LOW_RISK_WOMEN if group == v.SEX_WORKERS else v.LOW_RISK_MEN
        if state.group == low_risk:
            demand = ("demand",) if group == v.SEX_WORKERS else ("one",)
            yield Flow(state, state._replace(group=group), ("risk_entry", group, state.band), demand)
        elif state.group == group:
            yield Flow(state, state._replace(group=low_risk), ("risk_exit", group))


def _infection(state: State, shape: Shape) -> Iterator[Flow]:
    exposed = {
        v.COMMERCIAL: (v.CLIENTS, v.SEX_WORKERS),
        v.MARITAL: (v.LOW_RISK_MEN, v.LOW_RISK_WOMEN),
        v.CASUAL: (v.LOW_RISK_MEN, v.LOW_RISK_WOMEN),
        v.BETWEEN_MEN: (v.MSM,),
        v.INJECTING: (v.IDU,),
        v.TRANSFUSION: v.ACTIVE,
    }
    for route in (route for route in shape.routes if state.group in exposed[route]):
        for strain in (v.UNTREATED, v.RESISTANT) if shape.arts else (v.UNTREATED,):
            yield Flow(
                state,
                State(state.group, state.band, v.EARLY, care=strain, dosed=state.dosed),
                ("susceptibility", route, state.group, state.band, state.vaccine, state.prep),
                ("force", route, state.group, int(state.dosed), strain),
                v.INFECTIONS_BY_ROUTE + route,
            )


def _prophylaxis(state: State, shape: Shape) -> Iterator[Flow]:
    for number, (is_vaccine, groups) in enumerate(shape.prophylaxes):
        held = state.vaccine if is_vaccine else state.prep
        if held == number:
            lost = state._replace(vaccine=NONE) if is_vaccine else state._replace(prep=NONE)
            yield Flow(state, lost, ("loss", number))
        elif held == NONE and state.group in groups:
            dosing = ("dosing", number)
            if is_vaccine:
                dosed = state._replace(dosed=shape.remembers_doses)
                for takes, outcome in ((True, dosed._replace(vaccine=number)), (False, dosed)):
                    yield Flow(state, outcome, ("response", number, state.responder, takes), dosing, v.VACCINATIONS)
            else:
                yield Flow(state, state._replace(prep=number), ("one",), dosing, v.PREP_STARTS)


def _progression(state: State, shape: Shape) -> Iterator[Flow]:
    if is_on_art(state):
        return
    rate = ("progression", state.stage)
    if state.step + 1 < shape.steps:
        yield Flow(state, state._replace(step=state.step + 1), rate)
    elif state.stage == v.EARLY:
        yield Flow(state, state._replace(stage=v.LATE, step=0), rate)
    else:
        group = v.WOMEN_WITH_AIDS if state.group >= v.LOW_RISK_WOMEN else v.MEN_WITH_AIDS
        yield Flow(state, State(group, state.band, v.AIDS, care=state.care), rate, counted_as=v.AIDS_CASES)


def _treatment(state: State, shape: Shape) -> Iterator[Flow]:
    if is_on_art(state):
        failed = v.FAILED_PROGRAMME if state.care == v.PROGRAMME else v.FAILED_UNSTRUCTURED
        yield Flow(state, state._replace(care=v.UNTREATED), ("dropout", state.care))
        yield Flow(state, state._replace(care=failed), ("failure", state.care))
        yield Flow(state, None, ("one",), counted_as=v.ART_YEARS, moves=False)
    elif state.care == v.UNTREATED:
        for number, (care, groups, stages) in enumerate(shape.arts):
            if state.group in groups and state.stage in (*stages, v.CHILDHOOD):
                uptake = ("uptake", number, state.group)
                yield Flow(state, state._replace(care=care), ("one",), uptake, v.ART_STARTS)


def _births(mother: State) -> Iterator[Flow]:
    births = ("births", mother.band)
    if not is_on_art(mother):
        yield Flow(mother, None, births, counted_as=v.MOTHERS_IN_NEED, moves=False)
        yield Flow(mother, None, births, ("pmtct_coverage",), v.PMTCT_RECEIVED, moves=False)
    resistant = mother.care != v.UNTREATED and not is_on_art(mother)
    yield Flow(
        mother,
        State(v.CHILDREN, 0, v.CHILDHOOD, care=v.RESISTANT if resistant else v.UNTREATED),
        ("infected_births", mother.band, mother.stage, is_on_art(mother)),
        ("pmtct_risk_left",) if mother.care == v.UNTREATED else ("one",),
        v.INFECTIONS_BY_ROUTE + v.MOTHER_TO_CHILD,
        moves=False,
    )


def _childhood(child: State, shape: Shape) -> Iterator[Flow]:
    yield Flow(child, None, ("child_death", is_on_art(child)), counted_as=v.AIDS_DEATHS)
    if shape.bands == 1:
        return
    if child.band + 1 < v.ADULT_AGE:
        yield Flow(child, child._replace(band=child.band + 1), ("one",))
    else:
        for group in (v.LOW_RISK_MEN, v.LOW_RISK_WOMEN):
            yield Flow(child, State(group, 0, v.LATE, care=child.care), ("half",))
