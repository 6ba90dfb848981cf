"""The deterministic twin: Annex 1 of Nagelkerke and De Vlas 2003, extended to the rest of the schema.

It shares the `Scenario` with the microsimulation, and no dynamics, so that their agreement is evidence.
"""

from calibration.twin.solver import solve
from calibration.twin.substitutions import substitutions

__all__ = ["solve", "substitutions"]
