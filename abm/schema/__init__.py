"""The scenario: one validated, immutable description that every model reads."""

from abm.schema.scenario import Scenario

__all__ = ["Scenario"]
