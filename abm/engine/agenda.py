"""Events at fixed times, such as the end of a Weibull stage, in a binary heap."""

import math

from abm.compiling import as_index, kernel
from abm.engine.rosters import watch_room
from abm.engine.world import DEAD, NOBODY, World


@kernel
def next_appointment(world: World) -> float:
    return float(world.agenda[0].time) if world.state.appointments else math.inf


@kernel
def book(world: World, time: float, index: int) -> None:
    agenda = world.agenda
    slot = world.state.appointments
    world.state.appointments += 1
    watch_room(world, world.state.appointments, len(agenda))
    while slot > 0 and agenda[(slot - 1) // 2].time > time:
        agenda[slot] = agenda[(slot - 1) // 2]
        slot = (slot - 1) // 2
    agenda[slot].time, agenda[slot].person, agenda[slot].serial = time, index, world.people[index].serial


@kernel
def take_next(world: World) -> int:
    """The person whose appointment is first, or NOBODY if they have died. The appointment is removed."""
    agenda = world.agenda
    index, serial = as_index(agenda[0].person), agenda[0].serial
    world.state.appointments -= 1
    last = world.state.appointments
    slot = 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        if child + 1 < last and agenda[child + 1].time < agenda[child].time:
            child += 1
        if agenda[child].time >= agenda[last].time:
            break
        agenda[slot] = agenda[child]
        slot = child
    agenda[slot] = agenda[last]
    return index if world.people[index].serial == serial and world.people[index].group != DEAD else NOBODY
