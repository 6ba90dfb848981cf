"""A microsimulation of HIV in India, beside its deterministic twin.

>>> import hivabm
>>> results = hivabm.run(["baseline", "vaccine-5-hrg-disinhibited"], replicates=20, seed=1)
>>> results.plot("prevalence")
>>> results.compare()

The names in `__all__` are the public interface. Everything else may change between versions.
"""

from importlib import import_module
from typing import Any

from abm.version import __version__ as __version__

# Each name is imported on first use, so that `import hivabm` and `hivabm --help` take no time.
_PUBLIC = {
    "abm.errors": ["InputError", "ModelWarning", "RunError"],
    "abm.schema": ["Scenario"],
    "abm.simulation": ["Simulation"],
    "hivabm.api.backcalc": ["BackCalculation", "backcalc"],
    "hivabm.api.break_even": ["BreakEven", "break_even"],
    "hivabm.api.calibrate": ["Calibration", "calibrate"],
    "hivabm.api.check_estimators": ["EstimatorCheck", "check_estimators"],
    "hivabm.api.custom": ["Custom"],
    "hivabm.api.epi": ["EpiEstimate", "epi"],
    "hivabm.api.estimate": ["Estimate", "estimate"],
    "hivabm.api.incubation": ["Incubation", "incubation"],
    "hivabm.api.ladder": ["Ladder", "ladder"],
    "hivabm.api.library": ["list_scenarios", "scenario"],
    "hivabm.api.naco": ["naco_table"],
    "hivabm.api.network": ["NetworkSnapshot", "network"],
    "hivabm.api.rao": ["RaoProjection", "rao"],
    "hivabm.api.reproduce": ["Reproduction", "reproduce"],
    "hivabm.api.run": ["Results", "run"],
    "hivabm.api.saved": ["load", "repeat", "report"],
    "hivabm.api.sensitivity": ["Sensitivity", "sensitivity"],
    "hivabm.api.sweep": ["Sweep", "sweep"],
    "hivabm.api.transmissions": ["TransmissionStudy", "transmissions"],
    "hivabm.explorer": ["explore"],
    "hivabm.model": ["HIVModel"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'hivabm' has no attribute '{name}'")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
