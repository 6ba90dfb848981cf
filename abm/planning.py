"""What can be settled about a run before any of it is simulated. Nothing here needs the compiler."""

import math
import numbers
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from abm.errors import InputError
from abm.schema import Scenario

STOCHASTIC_MODELS = ("well-mixed", "network")
MODELS = ("ode", *STOCHASTIC_MODELS)

FEWEST_AGENTS = 10
MOST_RECORDS = 2**31 - 1  # people are indexed in 32 bits
_BYTES_PER_AGENT = 40  # docs/performance.md measures a little less
_FEW_SEX_WORKERS = 50


def check_whole(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number, at least {least}.")


def expected_peak(scenario: Scenario, agents: int) -> float:
    """The most agents that would be alive at once without AIDS."""
    population = scenario.population
    growth = population.male_entry_rate + population.female_entry_rate
    growth -= min(population.death_rate, population.death_rate_infected)
    return agents * math.exp(max(growth, 0) * (scenario.time.last_year - scenario.time.first_year))


def check_agents(scenario: Scenario, agents: int, at_once: int = 1) -> None:
    """Refuse a number of agents that this machine's memory cannot hold, in `at_once` replicates."""
    check_whole("agents", agents, FEWEST_AGENTS)
    peak = expected_peak(scenario, min(agents, 10**15))
    needed = peak * _BYTES_PER_AGENT * at_once
    if needed < 1e8:
        return
    most = min(_memory() / (_BYTES_PER_AGENT * at_once), 0.9 * MOST_RECORDS)
    if peak > most:
        fewer_jobs = f", or fewer than {at_once} --jobs" if at_once > 1 else ""
        raise InputError(
            f"{agents:,} agents would grow to about {peak:,.0f} and need {needed / 1e9:,.1f} GB of memory; "
            f"this machine has {_memory() / 1e9:.1f} GB. "
            f"Use at most {float(f'{0.95 * most * min(agents, 10**15) / peak:.2g}'):,.0f} --agents{fewer_jobs}."
        )


def small_number_cautions(scenario: Scenario, agents: int) -> Iterator[str]:
    """Warnings that so few agents leave a key group too small for the twin to be a fair comparison."""
    population = scenario.population
    women = agents * population.women / (population.men + population.women)
    sex_workers = women * scenario.initial.sex_worker_share
    if 0 < sex_workers < _FEW_SEX_WORKERS:
        enough = math.ceil(agents * _FEW_SEX_WORKERS / sex_workers / 1000) * 1000
        yield (
            f"{agents:,} agents include only about {sex_workers:.0f} sex workers, so chance weighs heavily and "
            f"the mean falls below the twin's. Use at least {enough:,} agents."
        )


def draw_number(replicate: int) -> int:
    """Which posterior draw a replicate takes. Replicates share one in pairs, which lets chance be told from it."""
    return replicate // 2


def posterior_row(scenario: Scenario, seed: int, replicate: int) -> int:
    """The row of the scenario's posterior for a replicate. No row is taken again until all have been."""
    if scenario.posterior is None:
        return 0
    order = np.random.default_rng(seed).permutation(len(scenario.posterior.draws))
    return int(order[draw_number(replicate) % len(order)])


def _memory() -> float:
    import psutil

    total = float(psutil.virtual_memory().total)
    try:  # a container or a batch job may be allowed less
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total
