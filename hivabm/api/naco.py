"""NACO's published estimates."""

from calibration.naco import naco_table

__all__ = ["naco_table"]
