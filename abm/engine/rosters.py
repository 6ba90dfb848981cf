"""Dense lists of people, with removal by moving the last member into the gap."""

from abm.compiling import as_index, kernel
from abm.engine.chance import uniform
from abm.engine.world import World


@kernel
def member(world: World, roster: int, place: int) -> int:
    return as_index(world.members[roster * world.rates.capacity + place])


@kernel
def pick(world: World, roster: int) -> int:
    """A member at random. The roster must not be empty."""
    return member(world, roster, int(uniform(world) * world.state.sizes[roster]))


@kernel
def pick_partner(world: World, roster: int) -> int:
    """The same, but taking the place drawn ahead for this candidate if it is occupied. Once per event."""
    place = world.state.partner
    return member(world, roster, place) if place < world.state.sizes[roster] else pick(world, roster)


@kernel
def resize(world: World, roster: int, change: int) -> None:
    """Change a roster's size. Candidates were offered for a range of sizes, and leaving it needs a new plan."""
    state = world.state
    size = state.sizes[roster] + change
    state.sizes[roster] = size
    if size > state.ceiling[roster] or size < state.floor[roster]:
        state.needs_planning = True


@kernel
def enlist(world: World, roster: int, index: int) -> int:
    """The place at which the person was added."""
    place: int = world.state.sizes[roster]
    world.members[roster * world.rates.capacity + place] = index
    resize(world, roster, 1)
    return place


@kernel
def delist(world: World, roster: int, place: int) -> int:
    """The person who now has `place`. If it was the last place, that is the person who left."""
    resize(world, roster, -1)
    moved = member(world, roster, world.state.sizes[roster])
    world.members[roster * world.rates.capacity + place] = moved
    return moved


@kernel
def watch_room(world: World, used: int, capacity: int) -> None:
    """Ask for more storage while there is still enough to finish the present event."""
    if used + 8 > capacity:
        world.state.needs_room = True
