"""How strong interventions are: now, and at most or at least until the calendar's next stop."""

from abm.compiling import kernel
from abm.engine.world import World
from abm.schema.records import Record, Records


@kernel
def is_running(world: World, programme: Record) -> bool:
    return bool(programme.start <= world.state.now < programme.until)


@kernel
def is_full(world: World, programme: Record) -> bool:
    """Whether it is running and past its ramp."""
    return bool(programme.start + programme.ramp <= world.state.now < programme.until)


@kernel
def ramped(world: World, programme: Record) -> float:
    """How far up its ramp a programme that has started is."""
    return float(min((world.state.now - programme.start) / programme.ramp, 1.0)) if programme.ramp > 0 else 1.0


@kernel
def strength(world: World, programme: Record) -> float:
    return ramped(world, programme) if is_running(world, programme) else 0.0


@kernel
def condom_use(world: World, partnership: int, before: float) -> float:
    for programme in world.condoms:
        if programme.partnerships[partnership]:
            before += strength(world, programme) * max(programme.use - before, 0.0)
    return before


@kernel
def least_condom_use(world: World, partnership: int, before: float) -> float:
    for programme in world.condoms:
        if programme.partnerships[partnership] and is_full(world, programme):
            before = max(before, programme.use)
    return before


@kernel
def coverage(world: World, programmes: Records) -> float:
    covered = 0.0
    for programme in programmes:
        covered += strength(world, programme) * max(programme.coverage - covered, 0.0)
    return covered


@kernel
def count_this_year(world: World, programme: Record) -> float:
    """The intervention's yearly count, in agents."""
    year = int(world.state.now) - world.parameters.time.first_year
    return float(world.counts[programme.number, year] / world.rates.people_per_agent)
