"""The live population that a Python intervention is given."""

from abm.simulation import Simulation

__all__ = ["Simulation"]
