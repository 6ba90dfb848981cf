"""Births to women living with HIV, prophylaxis at birth, and infected children's coming of age."""

from abm import vocabulary as v
from abm.compiling import kernel
from abm.engine import events
from abm.engine.agenda import book
from abm.engine.books import count
from abm.engine.chance import happens, uniform
from abm.engine.clock import offer
from abm.engine.course import draw_incubation, infect
from abm.engine.people import add_person, move
from abm.engine.programmes import count_this_year, strength
from abm.engine.traits import age_effects, is_on_art
from abm.engine.transmission import stage_infectiousness
from abm.engine.world import CASES, NOBODY, World
from abm.schema.records import OMITTED, Record


@kernel
def offer_candidates(world: World) -> None:
    offer(
        world,
        events.BIRTH,
        CASES,
        world.parameters.mother_to_child.birth_rate * world.peak.fertility,
        0,
        NOBODY,
    )


@kernel
def give_birth(world: World, index: int) -> None:
    mother, birth = world.people[index], world.parameters.mother_to_child
    if not happens(world, _birth_rate(world, mother)):
        return
    case = world.cases[mother.case]
    on_art = is_on_art(case)
    risk = min(birth.risk * stage_infectiousness(world, case) * (birth.risk_left_on_art if on_art else 1.0), 1.0)
    if not on_art:
        count(world, mother, v.MOTHERS_IN_NEED)
        covered, protected = _prophylaxis(world)
        luck = uniform(world)
        if luck < covered:
            count(world, mother, v.PMTCT_RECEIVED)
        if luck < protected and case.care == v.UNTREATED:
            risk = 0.0
    if uniform(world) < risk:
        child = add_person(world, v.CHILDREN, world.state.now)
        strain = v.UNTREATED if on_art or case.care == v.UNTREATED else v.RESISTANT
        infect(world, index, child, v.MOTHER_TO_CHILD, v.CHILDHOOD, strain)
        if world.rates.has_ages:
            book(world, world.state.now + v.ADULT_AGE, child)


@kernel
def come_of_age(world: World, index: int) -> None:
    """A child who has survived to 15 joins the adults in the late stage."""
    move(world, index, v.LOW_RISK_MEN if uniform(world) < 0.5 else v.LOW_RISK_WOMEN)
    world.cases[world.people[index].case].stage = v.LATE
    draw_incubation(world, index, False)


@kernel
def hold_round(world: World) -> None:
    """Turn each yearly count of mothers into the coverage that will reach so many."""
    births = 0.0
    for place in range(world.state.sizes[CASES] if len(world.pmtcts) else 0):
        if not is_on_art(world.cases[place]):
            births += _birth_rate(world, world.cases[place])
    for number in range(len(world.pmtcts)):
        supply = count_this_year(world, world.pmtcts[number])
        world.pmtct_coverage[number] = min(supply / births, 1.0) if births > 0 else 0.0


@kernel
def _birth_rate(world: World, person: Record) -> float:
    if person.group != v.LOW_RISK_WOMEN and person.group != v.SEX_WORKERS:
        return 0.0
    return float(world.parameters.mother_to_child.birth_rate * age_effects(world, person).fertility)


@kernel
def _prophylaxis(world: World) -> tuple[float, float]:
    """The shares of mothers in need who receive it, and in whom it would stop a sensitive strain."""
    covered = protected = 0.0
    for number in range(len(world.pmtcts)):
        programme = world.pmtcts[number]
        reached = world.pmtct_coverage[number] if programme.coverage == OMITTED else programme.coverage
        covered += strength(world, programme) * max(reached - covered, 0.0)
        protected += strength(world, programme) * max(reached * programme.protection - protected, 0.0)
    return covered, protected
