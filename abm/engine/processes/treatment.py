"""ART: starting it at a rate or up to a target, dropping out of it, and its failure."""

from abm import vocabulary as v
from abm.compiling import kernel
from abm.engine import chance, events
from abm.engine.chance import as_uniform, happens, subkey, uniform
from abm.engine.clock import offer
from abm.engine.course import end_art, start_art
from abm.engine.programmes import is_running, ramped, strength
from abm.engine.rosters import member
from abm.engine.traits import is_on_art
from abm.engine.world import CASES, NOBODY, World
from abm.schema.records import OMITTED, Record


@kernel
def offer_candidates(world: World) -> None:
    for number in range(len(world.arts)):
        if is_running(world, world.arts[number]):
            offer(world, events.ART_START, CASES, world.arts[number].rate, number, NOBODY)
    if world.state.art_given:
        treatment = world.parameters.treatment
        inside = treatment.programme_dropout_rate + treatment.programme_failure_rate
        outside = treatment.unstructured_dropout_rate + treatment.unstructured_failure_rate
        offer(world, events.ART_END, CASES, max(inside, outside), 0, NOBODY)


@kernel
def _is_eligible(art: Record, case: Record) -> bool:
    return bool(case.care == v.UNTREATED and _is_aimed_at(art, case))


@kernel
def start(world: World, index: int, number: int) -> None:
    art, person = world.arts[number], world.people[index]
    if not _is_eligible(art, world.cases[person.case]):
        return
    rate, care = art.rate * strength(world, art), v.PROGRAMME + art.delivery
    for other in world.arts:
        if care == v.UNSTRUCTURED and other.groups[person.group]:
            rate *= 1 - other.displacement * strength(world, other)
    if happens(world, rate):
        start_art(world, index, care)


@kernel
def end(world: World, index: int) -> None:
    treatment, case = world.parameters.treatment, world.cases[world.people[index].case]
    if not is_on_art(case):
        return
    inside = case.care == v.PROGRAMME
    dropout = treatment.programme_dropout_rate if inside else treatment.unstructured_dropout_rate
    failure = treatment.programme_failure_rate if inside else treatment.unstructured_failure_rate
    if happens(world, dropout + failure):
        failed = v.FAILED_PROGRAMME if inside else v.FAILED_UNSTRUCTURED
        end_art(world, index, v.UNTREATED if uniform(world) * (dropout + failure) < dropout else failed)


@kernel
def hold_round(world: World) -> None:
    for art in world.arts:
        if art.rate == OMITTED and art.start < world.state.now <= art.until:
            places = _free_places(world, art)
            for stage in range(v.CHILDHOOD, v.EARLY - 1, -1):
                if places > 0 and (art.groups[v.CHILDREN] if stage == v.CHILDHOOD else art.stages[stage]):
                    places -= _enrol(world, art, stage, places)


@kernel
def _is_aimed_at(art: Record, case: Record) -> bool:
    return bool(art.groups[case.group] and (case.stage == v.CHILDHOOD or art.stages[case.stage]))


@kernel
def _free_places(world: World, art: Record) -> int:
    aimed_at = treated = 0
    for place in range(world.state.sizes[CASES]):
        case = world.cases[place]
        if _is_aimed_at(art, case) or (art.coverage == OMITTED and art.groups[case.group]):
            aimed_at += 1
            treated += case.care == v.PROGRAMME + art.delivery
    target = _count_now(world, art) if art.coverage == OMITTED else art.coverage * aimed_at
    # One fixed draw rounds the target every month. Fresh draws would ratchet it up, as nobody is taken off.
    rounding = as_uniform(subkey(subkey(world.state.trait_key, chance.ROUNDING), art.identity))
    return int(ramped(world, art) * target + rounding) - treated


@kernel
def _count_now(world: World, art: Record) -> float:
    year = int(world.state.now)
    counts = world.counts[art.number, year - 1 - world.parameters.time.first_year :]
    elapsed = 1 - (year + 1 - world.state.now) / (year + 1 - max(year, art.start))
    return float((counts[0] + elapsed * (counts[1] - counts[0])) / world.rates.people_per_agent)


@kernel
def _enrol(world: World, art: Record, stage: int, places: int) -> int:
    """The number started, chosen at random among those waiting in one stage."""
    waiting = 0
    for place in range(world.state.sizes[CASES]):
        waiting += _is_waiting(world, art, stage, place)
    enrolled = 0
    for place in range(world.state.sizes[CASES]):
        if _is_waiting(world, art, stage, place):
            if uniform(world) * waiting < places - enrolled:
                start_art(world, member(world, CASES, place), v.PROGRAMME + art.delivery)
                enrolled += 1
            waiting -= 1
    return enrolled


@kernel
def _is_waiting(world: World, art: Record, stage: int, place: int) -> bool:
    case = world.cases[place]
    return bool(case.stage == stage and _is_eligible(art, case))
