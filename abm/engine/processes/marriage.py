"""The network's marriages: forming, separating, and transmission between spouses."""

import math

from abm import vocabulary as v
from abm.compiling import as_index, kernel
from abm.engine import events
from abm.engine.chance import happens, uniform
from abm.engine.clock import offer
from abm.engine.couples import end_marriage, join_singles, marry
from abm.engine.programmes import condom_use, least_condom_use
from abm.engine.rosters import pick
from abm.engine.traits import age_effects, sex_of
from abm.engine.transmission import expose, largest_modifier
from abm.engine.world import CASES, NOBODY, SINGLE_MEN, SINGLE_WOMEN, World

_WOMEN_MET = 100  # a man who meets so many, and none of a suitable age, stays single


@kernel
def offer_candidates(world: World) -> None:
    if not world.rates.is_network:
        return
    offer(world, events.MARRIAGE, SINGLE_MEN, world.rates.marriage * world.peak.marriage, 0)
    for group in range(v.LOW_RISK_WOMEN):
        offer(world, events.SEPARATION, group, world.parameters.network.separation_rate, 0)
    rate = max(world.rates.spousal[v.MALE], world.rates.spousal[v.FEMALE]) * world.peak.sexual_activity
    rate *= 1 - least_condom_use(world, v.MARITAL, world.parameters.condoms.marital)
    offer(world, events.SPOUSAL_CONTACT, CASES, rate * largest_modifier(world, v.MARITAL), 0)


@kernel
def court(world: World, man: int) -> None:
    if happens(world, world.rates.marriage * age_effects(world, world.people[man]).marriage):
        find_bride(world, man)


@kernel
def find_bride(world: World, man: int) -> None:
    if world.state.sizes[SINGLE_WOMEN] == 0:
        return
    age = world.parameters.age
    for _ in range(_WOMEN_MET):
        woman = pick(world, SINGLE_WOMEN)
        if world.rates.has_ages:
            misfit = (
                world.people[woman].born - world.people[man].born - age.spouse_gap
            ) / age.spouse_gap_spread
            if abs(misfit) > 5 or uniform(world) >= math.exp(-misfit * misfit / 2):
                continue
        marry(world, man, woman)
        return


@kernel
def separate(world: World, man: int) -> None:
    if world.people[man].spouse >= 0:
        end_marriage(world, world.people[man])
        join_singles(world, man)


@kernel
def spousal_contact(world: World, index: int) -> None:
    person = world.people[index]
    if person.spouse > NOBODY:
        rate = world.rates.spousal[sex_of(person)] * age_effects(world, person).sexual_activity
        rate *= 1 - condom_use(world, v.MARITAL, world.parameters.condoms.marital)
        expose(world, index, as_index(person.spouse), v.MARITAL, rate)
