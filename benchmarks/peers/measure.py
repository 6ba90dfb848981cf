"""The one way that every peer is measured. A script's only argument, if given, is its number of agents."""

import gc
import json
import os
import resource
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import metadata
from pathlib import Path

import psutil

WARM_UP_AGENTS = 1_000
WARM_UP_YEARS = 3

# Libraries read these as they load, so each script imports this module before its peer.
for _name in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"

# Builds and runs a model of so many agents for so many years; gives the living agents at each monthly step.
Simulate = Callable[[int, int], list[int]]


def measure(name: str, package: str, simulate: Simulate, *, agents: int, years: int) -> None:
    """Print one JSON line for one run. Set-up counts; imports and compilation, done in a warm-up, do not."""
    agents = int(sys.argv[1]) if len(sys.argv) > 1 else agents
    with redirect_stdout(sys.stderr):
        simulate(WARM_UP_AGENTS, WARM_UP_YEARS)
        gc.collect()
        resident = psutil.Process().memory_info().rss
        started = time.process_time()
        living = simulate(agents, years)
        seconds = time.process_time() - started
    line = {
        "name": name,
        "version": metadata.version(package),
        "agents": agents,
        "agent_years": round(sum(living) / 12),
        "cpu_seconds": round(seconds, 3),
        "bytes_per_agent": round((_peak_resident() - resident) / max(living)),
    }
    print(json.dumps(line))


def _peak_resident() -> int:
    if sys.platform == "linux":  # where getrusage would also count the process that started this one
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
